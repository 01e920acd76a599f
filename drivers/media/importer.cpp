// Range and matrix are carried along, not converted, so black and white stay where they were.
#include "drivers/media/importer.h"

extern "C" {
#include <libavutil/opt.h>
#include <libavutil/pixdesc.h>
}
#include <libyuv.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <opencv2/core.hpp>
#include <utility>

#include "drivers/media/side_data.h"
#include "drivers/pixels/convert.h"

namespace steadyd::drivers {
namespace {

/// The display matrix takes (x, y) to (m0 x + m3 y, m1 x + m4 y).
core::PictureTurn display_turn(const AVFrame& picture, const AVStream& stream) {
    std::array<std::int32_t, 9> m{1, 0, 0, 0, 1};
    const auto own = side_data(picture, AV_FRAME_DATA_DISPLAYMATRIX);
    const auto tag = own.empty() ? side_data(stream, AV_PKT_DATA_DISPLAYMATRIX) : own;
    if (tag.size() >= sizeof m) {
        std::memcpy(m.data(), tag.data(), sizeof m);
    }
    if (std::llabs(m[1]) > std::llabs(m[0])) {
        return {true, m[3] < 0, m[1] < 0};
    }
    return {false, m[0] < 0, m[4] < 0};
}

core::FrameFormat turned_format(core::FrameFormat format, core::PictureTurn turn) {
    if (turn.transpose) {
        std::swap(format.size.width, format.size.height);
        std::swap(format.pixel_aspect.numerator, format.pixel_aspect.denominator);
    }
    format.siting = core::ChromaSiting::Centre;  // The nearest that there is a name for.
    return format;
}

void turn_plane(const core::Plane<std::uint8_t>& from, core::PictureTurn turn,
                core::Plane<std::uint8_t>& to) {
    std::uint8_t* const target = to.row(turn.flip_y ? to.height() - 1 : 0);
    const int stride = turn.flip_y ? -to.stride() : to.stride();
    if (turn.transpose) {
        libyuv::TransposePlane(from.row(turn.flip_x ? from.height() - 1 : 0),
                               turn.flip_x ? -from.stride() : from.stride(), target, stride,
                               from.width(), from.height());
    } else {
        (turn.flip_x ? libyuv::MirrorPlane : libyuv::CopyPlane)(
            from.row(0), from.stride(), target, stride, from.width(), from.height());
    }
}

void turn_plane(core::Plane<std::uint16_t>& from, core::PictureTurn turn,
                core::Plane<std::uint16_t>& to) {
    const auto as_matrix = [](core::Plane<std::uint16_t>& plane) {
        return cv::Mat(plane.height(), plane.width(), CV_16U, plane.row(0), 2 * plane.stride());
    };
    cv::Mat target = as_matrix(to);
    if (turn.transpose) {
        cv::transpose(as_matrix(from), target);
    }
    if (turn.flip_x || turn.flip_y) {
        const int axes = !turn.flip_x ? 0 : turn.flip_y ? -1 : 1;
        cv::flip(turn.transpose ? target : as_matrix(from), target, axes);
    }
}

/// The nearest depth that the scaler can write without a loss.
int scaled_bits(AVPixelFormat format) {
    const int bits = av_pix_fmt_desc_get(format)->comp[0].depth;
    return std::clamp(bits + bits % 2, 8, 16);
}

core::ColourMatrix picture_matrix(const AVFrame& picture) {
    switch (picture.colorspace) {
        case AVCOL_SPC_BT470BG:
        case AVCOL_SPC_SMPTE170M:
        case AVCOL_SPC_FCC:
            return core::ColourMatrix::Bt601;
        case AVCOL_SPC_BT709:
        case AVCOL_SPC_SMPTE240M:
            return core::ColourMatrix::Bt709;
        case AVCOL_SPC_BT2020_NCL:
        case AVCOL_SPC_BT2020_CL:
            return core::ColourMatrix::Bt2020;
        default:
            return customary_matrix({picture.width, picture.height});
    }
}

/// A transfer or a set of primaries: the picture's, or else the container's. H.273 numbers both
/// alike, with 2 for "unspecified" and with 0 and 3 reserved.
template <typename Tag>
Tag colour_tag(int of_picture, int of_stream) {
    for (const int code : {of_picture, of_stream}) {
        if (code == 1 || code > 3) {
            return static_cast<Tag>(code);
        }
    }
    return Tag::Unspecified;
}

core::FrameFormat picture_format(const AVFrame& picture, const AVStream& stream, core::Ratio rate) {
    core::FrameFormat format{.size = {picture.width, picture.height}, .rate = rate};
    const AVCodecParameters& tags = *stream.codecpar;
    format.transfer = colour_tag<core::ColourTransfer>(picture.color_trc, tags.color_trc);
    format.primaries =
        colour_tag<core::ColourPrimaries>(picture.color_primaries, tags.color_primaries);
    for (const AVRational aspect : {picture.sample_aspect_ratio, stream.sample_aspect_ratio}) {
        if (aspect.num > 0 && aspect.den > 0) {
            format.pixel_aspect = {aspect.num, aspect.den};
        }
    }
    format.depth = std::min(scaled_bits(AVPixelFormat(picture.format)), 10);
    const AVPixFmtDescriptor& pixels = *av_pix_fmt_desc_get(AVPixelFormat(picture.format));
    if ((pixels.flags & (AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_PAL)) != 0) {
        format.matrix = customary_matrix(format.size);
        return format;
    }

    const bool mono = pixels.nb_components < 3;
    const bool full = picture.color_range == AVCOL_RANGE_JPEG ||
                      std::string_view(pixels.name).starts_with("yuvj") ||
                      (mono && picture.color_range != AVCOL_RANGE_MPEG);
    format.sampling = mono ? core::Sampling::Mono : core::Sampling::Yuv420;
    format.range = full ? core::ColourRange::Full : core::ColourRange::Limited;
    format.matrix = picture_matrix(picture);
    if (pixels.log2_chroma_w > 0 && picture.chroma_location == AVCHROMA_LOC_LEFT) {
        format.siting = core::ChromaSiting::Left;
    } else if (pixels.log2_chroma_w > 0 && picture.chroma_location == AVCHROMA_LOC_TOPLEFT) {
        format.siting =
            pixels.log2_chroma_h > 0 ? core::ChromaSiting::TopLeft : core::ChromaSiting::Left;
    }
    return format;
}

/// The `yuvj` formats are the `yuv` ones in full range, which the scaler takes as an option.
AVPixelFormat without_range(AVPixelFormat format) {
    std::string name = av_get_pix_fmt_name(format);
    return name.starts_with("yuvj") ? av_get_pix_fmt(name.erase(3, 1).c_str()) : format;
}

/// Between equal formats, the scaler only copies.
AvPtr<SwsContext> make_scaler(AVPixelFormat from, const core::FrameFormat& to) {
    const int full = to.range == core::ColourRange::Full ? 1 : 0;
    AvPtr<SwsContext> scaler = av_own(sws_alloc_context());
    const auto set = [&](const char* option, int value) {
        av_opt_set_int(scaler.get(), option, value, 0);
    };
    set("srcw", to.size.width);
    set("dstw", to.size.width);
    set("srch", to.size.height);
    set("dsth", to.size.height);
    set("src_range", full);
    set("dst_range", full);
    set("src_format", without_range(from));
    const std::string layout = to.sampling == core::Sampling::Mono ? "gray" : "yuv420p";
    const std::string bits = to.depth == 8 ? "" : std::to_string(scaled_bits(from));
    set("dst_format", av_get_pix_fmt((layout + bits).c_str()));
    set("sws_flags", SWS_BILINEAR | SWS_ACCURATE_RND | SWS_BITEXACT);
    av_check(sws_init_context(scaler.get(), nullptr, nullptr), "convert from",
             av_get_pix_fmt_name(from));

    // The same matrix on both sides, so that it acts on RGB alone.
    const int* matrix =
        sws_getCoefficients(to.matrix == core::ColourMatrix::Bt709 ? SWS_CS_ITU709 : SWS_CS_ITU601);
    constexpr int kUnity = 1 << 16;
    sws_setColorspaceDetails(scaler.get(), matrix, full, matrix, full, 0, kUnity, kUnity);
    return scaler;
}

}  // namespace

core::FramePtr FrameImporter::import(const AVFrame& picture, const AVStream& stream,
                                     core::Ratio rate) {
    const core::FrameFormat format = picture_format(picture, stream, rate);
    const core::PictureTurn turn = display_turn(picture, stream);
    core::FramePtr frame = (turn == core::PictureTurn{} ? pool_ : unturned_pool_).acquire(format);
    convert(picture, *frame);
    if (turn != core::PictureTurn{}) {
        const core::FramePtr unturned =
            std::exchange(frame, pool_.acquire(turned_format(format, turn)));
        for (int i = 0; i < format.plane_count(); ++i) {
            if (format.depth == 8) {
                turn_plane(unturned->planes[i], turn, frame->planes[i]);
            } else {
                turn_plane(unturned->deep_planes[i], turn, frame->deep_planes[i]);
            }
        }
    }
    frame->capture.turned = turn;
    frame->capture.arrival = std::chrono::steady_clock::now();
    return frame;
}

void FrameImporter::convert(const AVFrame& picture, core::Frame& frame) {
    const std::pair conversion(static_cast<AVPixelFormat>(picture.format), frame.format);
    if (conversion != conversion_) {
        scaler_ = make_scaler(conversion.first, frame.format);
        conversion_ = conversion;
    }
    std::array<std::uint8_t*, 4> planes{};
    std::array<int, 4> strides{};
    core::with_sample_type(frame.format, [&]<typename Sample>(Sample) {
        for (int i = 0; i < frame.format.plane_count(); ++i) {
            const core::PlaneView<Sample> plane = frame.view_as<Sample>()[i];
            planes[i] = reinterpret_cast<std::uint8_t*>(plane.data);
            strides[i] = plane.stride * sizeof(Sample);
        }
    });
    sws_scale(scaler_.get(), picture.data, picture.linesize, 0, picture.height, planes.data(),
              strides.data());
    if (frame.format.depth > 8) {
        deep_samples_.to_ten_bits(frame, scaled_bits(conversion.first));
    }
}

}  // namespace steadyd::drivers
