// Picks libyuv's routine for each format. libyuv names RGB formats by the bits of a little-endian
// word, so its names read backwards against ours.
#include "drivers/pixels/convert.h"

#include <libyuv.h>

#include <algorithm>
#include <tuple>
#include <utility>

namespace steadyd::drivers {
namespace {

using ChromaRow = std::array<std::uint8_t, core::kMaxSide / 2>;

/// The arguments by which libyuv takes the first N planes of a view: address, stride, address...
template <int N, typename Byte>
auto plane_arguments(const BasicPixelView<Byte>& view) {
    if constexpr (N == 0) {
        return std::tuple<>();
    } else {
        return std::tuple_cat(plane_arguments<N - 1>(view),
                              std::tuple(view.planes[N - 1], view.strides[N - 1]));
    }
}

template <int FromPlanes, int ToPlanes, typename Routine, typename... Extra>
void run_libyuv(Routine routine, const ConstPixelView& from, const PixelView& to, Extra... extra) {
    std::apply(routine,
               std::tuple_cat(plane_arguments<FromPlanes>(from), plane_arguments<ToPlanes>(to),
                              std::tuple(extra..., from.size.width, from.size.height)));
}

/// A mono frame gets `spare_row` as each of its chroma rows.
template <typename AnyFrame, typename Byte>
BasicPixelView<Byte> i420_view(AnyFrame& frame, Byte* spare_row) {
    BasicPixelView<Byte> view{
        PixelFormat::I420, frame.format.size, {nullptr, spare_row, spare_row}};
    for (int i = 0; i < frame.format.plane_count(); ++i) {
        view.planes[i] = frame.planes[i].row(0);
        view.strides[i] = frame.planes[i].stride();
    }
    return view;
}

template <typename Byte>
BasicPixelView<Byte> chroma_swapped(BasicPixelView<Byte> view) {
    std::swap(view.planes[1], view.planes[2]);
    std::swap(view.strides[1], view.strides[2]);
    return view;
}

/// The second of a pair is for swapped chroma planes, and so swaps red and blue.
std::pair<const libyuv::YuvConstants*, const libyuv::YuvConstants*> rgb_constants(
    const core::FrameFormat& format) {
    using namespace libyuv;
    const bool full = format.range == core::ColourRange::Full;
    switch (format.matrix) {
        case core::ColourMatrix::Bt709:
            return full ? std::pair(&kYuvF709Constants, &kYvuF709Constants)
                        : std::pair(&kYuvH709Constants, &kYvuH709Constants);
        case core::ColourMatrix::Bt2020:
            return full ? std::pair(&kYuvV2020Constants, &kYvuV2020Constants)
                        : std::pair(&kYuv2020Constants, &kYvu2020Constants);
        default:
            return full ? std::pair(&kYuvJPEGConstants, &kYvuJPEGConstants)
                        : std::pair(&kYuvI601Constants, &kYvuI601Constants);
    }
}

libyuv::FilterMode libyuv_filter(ScaleFilter filter) {
    return filter == ScaleFilter::Box ? libyuv::kFilterBox : libyuv::kFilterBilinear;
}

int first_plane_row_bytes(PixelFormat format, int width) {
    using enum PixelFormat;
    if (format == Yuyv || format == Uyvy) {
        return (width + 1) / 2 * 4;
    }
    if (format == Rgb || format == Bgr) {
        return width * 3;
    }
    return is_rgb(format) ? width * 4 : width;
}

}  // namespace

PixelLayout pixel_layout(PixelFormat format, core::Size size, int stride) {
    using enum PixelFormat;
    PixelLayout layout{.format = format, .size = size};
    const auto add_plane = [&](int plane_stride, int rows) {
        layout.offsets[layout.plane_count] = layout.bytes;
        layout.strides[layout.plane_count++] = plane_stride;
        layout.bytes += static_cast<std::size_t>(plane_stride) * rows;
    };

    stride = std::max(stride, first_plane_row_bytes(format, size.width));
    const int half_stride = stride / 2 + stride % 2;
    const int half_height = (size.height + 1) / 2;
    add_plane(stride, size.height);
    if (format == Nv12 || format == Nv21) {
        add_plane(2 * half_stride, half_height);
    } else if (format == I420 || format == Yv12 || format == I422 || format == I444) {
        for (int i = 0; i < 2; ++i) {
            add_plane(format == I444 ? stride : half_stride,
                      format == I422 || format == I444 ? size.height : half_height);
        }
    }
    return layout;
}

bool is_rgb(PixelFormat format) {
    return format >= PixelFormat::Rgb;
}

void unpack_pixels(const ConstPixelView& from, core::Frame& to) {
    using namespace libyuv;
    ChromaRow discarded;
    const PixelView i420 = i420_view(to, discarded.data());
    switch (from.format) {
        case PixelFormat::Grey:
            return run_libyuv<1, 3>(I400ToI420, from, i420);
        case PixelFormat::I420:
            return run_libyuv<3, 3>(I420Copy, from, i420);
        case PixelFormat::Yv12:
            return run_libyuv<3, 3>(I420Copy, chroma_swapped(from), i420);
        case PixelFormat::I422:
            return run_libyuv<3, 3>(I422ToI420, from, i420);
        case PixelFormat::I444:
            return run_libyuv<3, 3>(I444ToI420, from, i420);
        case PixelFormat::Nv12:
            return run_libyuv<2, 3>(NV12ToI420, from, i420);
        case PixelFormat::Nv21:
            return run_libyuv<2, 3>(NV21ToI420, from, i420);
        case PixelFormat::Yuyv:
            return run_libyuv<1, 3>(YUY2ToI420, from, i420);
        case PixelFormat::Uyvy:
            return run_libyuv<1, 3>(UYVYToI420, from, i420);
        case PixelFormat::Rgb:
            return run_libyuv<1, 3>(RAWToI420, from, i420);
        case PixelFormat::Bgr:
            return run_libyuv<1, 3>(RGB24ToI420, from, i420);
        case PixelFormat::Rgbx:
            return run_libyuv<1, 3>(ABGRToI420, from, i420);
        case PixelFormat::Bgrx:
            return run_libyuv<1, 3>(ARGBToI420, from, i420);
        case PixelFormat::Xrgb:
            return run_libyuv<1, 3>(BGRAToI420, from, i420);
        case PixelFormat::Xbgr:
            return run_libyuv<1, 3>(RGBAToI420, from, i420);
    }
}

void pack_pixels(const core::Frame& from, const PixelView& to) {
    using namespace libyuv;
    ChromaRow neutral;
    neutral.fill(kNeutralChroma);
    const ConstPixelView i420 = i420_view(from, std::as_const(neutral).data());
    const auto [bgr, rgb] = rgb_constants(from.format);
    switch (to.format) {
        case PixelFormat::Grey:
            return run_libyuv<1, 1>(CopyPlane, i420, to);
        case PixelFormat::I420:
            return run_libyuv<3, 3>(I420Copy, i420, to);
        case PixelFormat::Yv12:
            return run_libyuv<3, 3>(I420Copy, i420, chroma_swapped(to));
        case PixelFormat::I422:
            return run_libyuv<3, 3>(I420ToI422, i420, to);
        case PixelFormat::I444:
            return run_libyuv<3, 3>(I420ToI444, i420, to);
        case PixelFormat::Nv12:
            return run_libyuv<3, 2>(I420ToNV12, i420, to);
        case PixelFormat::Nv21:
            return run_libyuv<3, 2>(I420ToNV21, i420, to);
        case PixelFormat::Yuyv:
            return run_libyuv<3, 1>(I420ToYUY2, i420, to);
        case PixelFormat::Uyvy:
            return run_libyuv<3, 1>(I420ToUYVY, i420, to);
        case PixelFormat::Rgb:
            return run_libyuv<3, 1>(I420ToRGB24Matrix, chroma_swapped(i420), to, rgb);
        case PixelFormat::Bgr:
            return run_libyuv<3, 1>(I420ToRGB24Matrix, i420, to, bgr);
        case PixelFormat::Rgbx:
            return run_libyuv<3, 1>(I420ToARGBMatrix, chroma_swapped(i420), to, rgb);
        case PixelFormat::Bgrx:
            return run_libyuv<3, 1>(I420ToARGBMatrix, i420, to, bgr);
        case PixelFormat::Xrgb:
            return run_libyuv<3, 1>(I420ToRGBAMatrix, chroma_swapped(i420), to, rgb);
        case PixelFormat::Xbgr:
            return run_libyuv<3, 1>(I420ToRGBAMatrix, i420, to, bgr);
    }
}

void pack_deep_pixels(const core::Frame& from, const PixelView& to) {
    const auto samples = [&](int i) { return reinterpret_cast<std::uint16_t*>(to.planes[i]); };
    const auto& [luma, blue, red] = from.deep_planes;
    if (to.format == PixelFormat::Nv12) {
        libyuv::ConvertToMSBPlane_16(luma.row(0), luma.stride(), samples(0), to.strides[0] / 2,
                                     luma.width(), luma.height(), from.format.depth);
        libyuv::MergeUVPlane_16(blue.row(0), blue.stride(), red.row(0), red.stride(), samples(1),
                                to.strides[1] / 2, blue.width(), blue.height(), from.format.depth);
        return;
    }
    for (int i = 0; i < 3; ++i) {
        const core::Plane<std::uint16_t>& plane = from.deep_planes[i];
        const core::Size size = from.format.plane_size(to.format == PixelFormat::I444 ? 0 : i);
        scale_plane(plane.view(), {samples(i), size.width, size.height, to.strides[i] / 2},
                    ScaleFilter::Bilinear);
    }
}

void scale_plane(core::PlaneView<const std::uint8_t> from, core::PlaneView<std::uint8_t> to,
                 ScaleFilter filter) {
    libyuv::ScalePlane(from.data, from.stride, from.width, from.height, to.data, to.stride,
                       to.width, to.height, libyuv_filter(filter));
}

void scale_plane(core::PlaneView<const std::uint16_t> from, core::PlaneView<std::uint16_t> to,
                 ScaleFilter filter) {
    libyuv::ScalePlane_16(from.data, from.stride, from.width, from.height, to.data, to.stride,
                          to.width, to.height, libyuv_filter(filter));
}

core::ColourMatrix customary_matrix(core::Size size) {
    const auto [shorter, longer] = std::minmax(size.width, size.height);
    return longer >= 1280 || shorter > 576 ? core::ColourMatrix::Bt709 : core::ColourMatrix::Bt601;
}

}  // namespace steadyd::drivers
