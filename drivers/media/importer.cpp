// Range and matrix are carried along, not converted, so black and white stay where they were.
#include "drivers/media/importer.h"

extern "C" {
#include <libavutil/opt.h>
#include <libavutil/pixdesc.h>
}
#include <libyuv.h>

#include <cstdlib>
#include <cstring>
#include <utility>

#include "drivers/pixels/convert.h"

namespace steadyd::drivers {
namespace {

std::span<const std::uint8_t> display_tag(const AVStream& stream) {
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(60, 31, 0)
    const AVPacketSideData* tag =
        av_packet_side_data_get(stream.codecpar->coded_side_data,
                                stream.codecpar->nb_coded_side_data, AV_PKT_DATA_DISPLAYMATRIX);
    return tag != nullptr ? std::span(tag->data, tag->size) : std::span<std::uint8_t>();
#else
    std::size_t size = 0;
    const std::uint8_t* tag = av_stream_get_side_data(&stream, AV_PKT_DATA_DISPLAYMATRIX, &size);
    return {tag, tag != nullptr ? size : 0};
#endif
}

/// The display matrix takes (x, y) to (m0 x + m3 y, m1 x + m4 y).
core::PictureTurn display_turn(const AVFrame& picture, const AVStream& stream) {
    std::array<std::int32_t, 9> m{1, 0, 0, 0, 1};
    const AVFrameSideData* own = av_frame_get_side_data(&picture, AV_FRAME_DATA_DISPLAYMATRIX);
    const auto tag =
        own != nullptr ? std::span<const std::uint8_t>(own->data, own->size) : display_tag(stream);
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
    set("dst_format", to.sampling == core::Sampling::Mono ? AV_PIX_FMT_GRAY8 : AV_PIX_FMT_YUV420P);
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
            turn_plane(unturned->planes[i], turn, frame->planes[i]);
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
    for (int i = 0; i < frame.format.plane_count(); ++i) {
        planes[i] = frame.planes[i].row(0);
        strides[i] = frame.planes[i].stride();
    }
    sws_scale(scaler_.get(), picture.data, picture.linesize, 0, picture.height, planes.data(),
              strides.data());
}

}  // namespace steadyd::drivers
