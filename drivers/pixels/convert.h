// Pictures as devices lay them out, to and from frames.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "core/image/frame.h"

namespace steadyd::drivers {

inline constexpr std::uint8_t kNeutralChroma = 128;

/// The RGB names give the order of the bytes in memory, X being unused. V4L2's RGB24 is Rgb; DRM's
/// and libcamera's RGB888 is Bgr, and their XRGB8888 is Bgrx.
enum class PixelFormat {
    Grey,
    I420,
    Yv12,
    I422,
    I444,
    Nv12,
    Nv21,
    Yuyv,
    Uyvy,
    Rgb,
    Bgr,
    Rgbx,
    Bgrx,
    Xrgb,
    Xbgr,
};

/// Borrowed pixels. Planes are in the order that the format gives them: Y, Cr, Cb for Yv12.
template <typename Byte>
struct BasicPixelView {
    PixelFormat format = PixelFormat::I420;
    core::Size size;
    std::array<Byte*, 3> planes{};
    std::array<int, 3> strides{};  ///< Bytes from one row to the next.
};
using PixelView = BasicPixelView<std::uint8_t>;
using ConstPixelView = BasicPixelView<const std::uint8_t>;

/// Where the planes lie in one buffer.
struct PixelLayout {
    PixelFormat format = PixelFormat::I420;
    core::Size size;
    int plane_count = 0;
    std::array<std::size_t, 3> offsets{};
    std::array<int, 3> strides{};
    std::size_t bytes = 0;

    template <typename Byte>
    BasicPixelView<Byte> view(Byte* buffer) const {
        return {format, size, {buffer, buffer + offsets[1], buffer + offsets[2]}, strides};
    }
};

/// One plane after the other, as in V4L2's single-planar formats. `stride` is that of the first
/// plane, and is raised to the length of a row if it is less.
PixelLayout pixel_layout(PixelFormat format, core::Size size, int stride = 0);

bool is_rgb(PixelFormat format);

/// Fills a frame of the same size; mono and colour convert either way. YUV values are kept, so the
/// frame's format must carry their range and matrix. RGB becomes limited-range BT.601, which is
/// FrameFormat's default.
void unpack_pixels(const ConstPixelView& from, core::Frame& to);

/// Fills pixels of an 8-bit frame's size. YUV values are kept; RGB follows the frame's range and
/// matrix.
void pack_pixels(const core::Frame& from, const PixelView& to);

/// The same from a 10-bit 4:2:0 frame, with two bytes for a sample. The format is I420, I444, or
/// Nv12, which then has the samples in the high bits and is known as P010.
void pack_deep_pixels(const core::Frame& from, const PixelView& to);

enum class ScaleFilter { Bilinear, Box };

/// Between equal sizes it copies.
void scale_plane(core::PlaneView<const std::uint8_t> from, core::PlaneView<std::uint8_t> to,
                 ScaleFilter filter);
void scale_plane(core::PlaneView<const std::uint16_t> from, core::PlaneView<std::uint16_t> to,
                 ScaleFilter filter);

inline bool is_hdr(const core::FrameFormat& format) {
    return format.transfer == core::ColourTransfer::Pq ||
           format.transfer == core::ColourTransfer::Hlg;
}

/// The matrix that players assume for video that names none: BT.709 for high definition.
core::ColourMatrix customary_matrix(core::Size size);

}  // namespace steadyd::drivers
