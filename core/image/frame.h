// A picture in planar YUV with all that travels with it, and the pool that recycles it.
#pragma once

#include <array>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <tuple>
#include <vector>

#include "core/base/geometry.h"
#include "core/base/grid.h"
#include "core/image/gyro_window.h"
#include "core/image/plane.h"
#include "core/image/report.h"
#include "core/image/sample.h"

namespace steadyd::core {

/// The longest side and the largest area of a picture; 8192x4320 fits either way up.
inline constexpr int kMaxSide = 8192;
inline constexpr std::int64_t kMaxPixels = std::int64_t{8192} * 4320;

/// Throws std::runtime_error, naming the limit, for a size that is empty or too large.
void check_size(std::int64_t width, std::int64_t height);

enum class Sampling { Mono, Yuv420 };
enum class ColourRange { Limited, Full };
enum class ColourMatrix { Bt601, Bt709, Bt2020 };

/// The values are the code points of ITU-T H.273, which codecs and libav use too. Those that have
/// no name here pass through unchanged.
enum class ColourTransfer : std::uint8_t {
    Bt709 = 1,
    Unspecified = 2,
    Srgb = 13,
    Pq = 16,
    Hlg = 18
};
enum class ColourPrimaries : std::uint8_t { Bt709 = 1, Unspecified = 2, Bt2020 = 9 };

/// Where a chroma sample lies among its four luma samples.
enum class ChromaSiting { Centre, Left, TopLeft };

struct Ratio {
    int numerator = 1;
    int denominator = 1;

    bool operator==(const Ratio&) const = default;
};

struct FrameFormat {
    Size size;
    Sampling sampling = Sampling::Yuv420;
    ColourRange range = ColourRange::Limited;
    ColourMatrix matrix = ColourMatrix::Bt601;
    ChromaSiting siting = ChromaSiting::Centre;
    Ratio rate{30, 1};  ///< Nominal frames a second; each frame's own time is what counts.
    Ratio pixel_aspect;
    int depth = 8;  ///< Bits in a sample: 8 or 10. Levels are named in 8 bits at either depth.
    ColourTransfer transfer = ColourTransfer::Unspecified;
    ColourPrimaries primaries = ColourPrimaries::Unspecified;
    /// Within the engine: the factor by which all planes were averaged down. It brings chroma that
    /// much nearer to the centre than `siting` says.
    int shrunk_by = 1;

    bool operator==(const FrameFormat&) const = default;
    float black() const { return range == ColourRange::Limited ? 16 : 0; }
    /// A pixel's width by its height. Anything beyond four to one is taken for a wrong tag.
    double pixel_width() const {
        const double width = 1.0 * pixel_aspect.numerator / pixel_aspect.denominator;
        return width >= 0.25 && width <= 4 ? width : 1;
    }
    Area whole() const { return {0, 0, size}; }
    int plane_count() const { return sampling == Sampling::Mono ? 1 : 3; }
    Size plane_size(int plane) const {
        return plane == 0 ? size : Size{(size.width + 1) / 2, (size.height + 1) / 2};
    }
};

/// One of the eight ways to turn and mirror a picture: first transpose, then flip.
struct PictureTurn {
    bool transpose = false;
    bool flip_x = false;
    bool flip_y = false;

    bool operator==(const PictureTurn&) const = default;
    /// Where it takes a direction.
    Point operator()(Point way) const {
        return {(transpose ? way.y : way.x) * (flip_x ? -1 : 1),
                (transpose ? way.x : way.y) * (flip_y ? -1 : 1)};
    }
};

/// What a source knows about a frame. The engine passes it on to the frame that it makes.
struct CaptureInfo {
    /// Of the middle row: CLOCK_MONOTONIC for a live source, the stream's own time for a file.
    std::chrono::nanoseconds time{};
    std::uint64_t sequence = 0;  ///< Counts captured frames from 0; a gap means dropped frames.
    std::chrono::steady_clock::time_point arrival;  ///< When the source had the frame.
    /// Exposure time times gain, in any unit, where the camera reports them.
    std::optional<double> exposure;
    std::optional<double> exposure_seconds;  ///< The time alone, where the camera reports it.
    /// The sum of the given displacements up to this frame, so that a dropped frame loses none.
    std::optional<Point> position;
    PictureTurn turned;        ///< What a file's rotation tag has had done to the stored picture.
    bool placeholder = false;  ///< A drawn notice that stands in for a missing camera.
};

/// Y, Cb, Cr; the last two are empty for mono.
template <typename T>
using Planes = std::array<Plane<T>, 3>;
template <typename T>
using PlaneViews = std::array<PlaneView<T>, 3>;

/// The part of `planes` that shows `area` of the picture.
template <typename T>
PlaneViews<T> part_of(PlaneViews<T> planes, const Area& area) {
    for (int plane = 0; plane < 3 && planes[plane].data != nullptr; ++plane) {
        const int pitch = plane == 0 ? 1 : 2;
        planes[plane] = {&planes[plane].at(area.left / pitch, area.top / pitch),
                         pieces(area.size.width, pitch), pieces(area.size.height, pitch),
                         planes[plane].stride};
    }
    return planes;
}

/// Copies as many samples as `to` has.
template <typename Sample>
void copy_planes(const PlaneViews<const Sample>& from, const PlaneViews<Sample>& to) {
    for (std::size_t plane = 0; plane < to.size(); ++plane) {
        for (int y = 0; y < to[plane].height; ++y) {
            std::copy_n(from[plane].row(y), to[plane].width, to[plane].row(y));
        }
    }
}

/// A frame whose pixels belong to someone else. Rows may have any stride, a negative one too, and
/// need no slack or alignment.
struct BorrowedFrame {
    FrameFormat format;
    PlaneViews<const std::uint8_t> planes;  ///< Read if the depth is 8.
    CaptureInfo capture;
    GyroWindow gyro;
    /// Read if it is 10. The samples are in the low bits, and one above 1023 counts as 1023.
    PlaneViews<const std::uint16_t> deep_planes;
};

/// Calls `work` with a value of the type that holds a sample of `format`.
template <typename Work>
decltype(auto) with_sample_type(const FrameFormat& format, Work&& work) {
    return format.depth == 8 ? work(std::uint8_t{}) : work(std::uint16_t{});
}

struct Frame {
    explicit Frame(const FrameFormat& frame_format);

    PlaneViews<std::uint8_t> view() {
        return {planes[0].view(), planes[1].view(), planes[2].view()};
    }
    PlaneViews<const std::uint8_t> view() const {
        return {planes[0].view(), planes[1].view(), planes[2].view()};
    }

    /// `Sample` must be that of the format's depth.
    template <typename Sample>
    Planes<Sample>& planes_as() {
        return std::get<Planes<Sample>&>(std::tie(planes, deep_planes));
    }
    template <typename Sample>
    const Planes<Sample>& planes_as() const {
        return std::get<const Planes<Sample>&>(std::tie(planes, deep_planes));
    }
    template <typename Sample>
    PlaneViews<Sample> view_as() {
        auto& own = planes_as<Sample>();
        return {own[0].view(), own[1].view(), own[2].view()};
    }
    template <typename Sample>
    PlaneViews<const Sample> view_as() const {
        const auto& own = planes_as<Sample>();
        return {own[0].view(), own[1].view(), own[2].view()};
    }

    FrameFormat format;
    Planes<std::uint8_t> planes;        ///< Empty unless the depth is 8.
    Planes<std::uint16_t> deep_planes;  ///< Empty unless it is 10. The samples are in the low bits.
    CaptureInfo capture;
    GyroWindow gyro;
    FrameReport report;  ///< Filled in on the engine's output.
};

/// Copies the samples of one frame to another of the same size, sampling and depth.
void copy_picture(const Frame& from, Frame& to);

/// The same from `part` of the one to `place` in the other, which have the same size.
void copy_part(const Frame& from, const Area& part, Frame& to, const Area& place);

using FramePtr = std::shared_ptr<Frame>;
using ConstFramePtr = std::shared_ptr<const Frame>;

/// Recycles frames. It grows to the most that were ever in use at once, and then allocates no more.
///
/// One thread acquires. Any thread may release a frame, also after the pool is gone.
class FramePool {
public:
    /// A frame with stale pixels and default values for all else.
    FramePtr acquire(const FrameFormat& format);

    /// Throws std::invalid_argument if the planes do not fit the format.
    FramePtr copy_of(const BorrowedFrame& borrowed);

    std::size_t size() const { return slots_.size(); }

private:
    struct Slot {
        explicit Slot(const FrameFormat& format) : frame(format) {}

        Frame frame;
        std::atomic<bool> busy = false;
    };

    std::vector<std::shared_ptr<Slot>> slots_;
};

}  // namespace steadyd::core
