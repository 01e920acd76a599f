#include "drivers/pixels/depth.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <utility>

namespace steadyd::drivers {
namespace {

/// A straight line from one scale of levels to another.
struct LevelMap {
    float gain = 1;
    float offset = 0;
};

LevelMap between_depths(int from_bits, int to_bits, core::ColourRange range, int plane) {
    const auto from = static_cast<float>(1 << from_bits);
    const auto to = static_cast<float>(1 << to_bits);
    if (range == core::ColourRange::Limited) {
        return {to / from, 0};
    }
    const float gain = (to - 1) / (from - 1);
    return {gain, plane == 0 ? 0 : (to - gain * from) / 2};
}

/// What is added to each sample of a 2x2 block before its fraction is dropped.
using Thresholds = std::array<std::array<float, 2>, 2>;
constexpr Thresholds kRoundToNearest{{{0.5F, 0.5F}, {0.5F, 0.5F}}};
/// Bayer's ordered dither, whose four steps stand for the two bits that go.
constexpr Thresholds kOrderedDither{{{0.125F, 0.625F}, {0.875F, 0.375F}}};

/// `from` may be `to`. At an odd width, the last pair reaches into the row's slack.
template <typename From, typename To>
void map_levels(const core::Plane<From>& from, LevelMap map, const Thresholds& thresholds,
                core::Plane<To>& to) {
    constexpr int kLargest = sizeof(To) == 1 ? 255 : 1023;
    const int width = from.width();
    for (int y = 0; y < from.height(); ++y) {
        const From* const in = from.row(y);
        To* const out = to.row(y);
        const float even = map.offset + thresholds[y % 2][0];
        const float odd = map.offset + thresholds[y % 2][1];
        for (int x = 0; x < width; x += 2) {
            out[x] = std::clamp(static_cast<int>(map.gain * in[x] + even), 0, kLargest);
            out[x + 1] = std::clamp(static_cast<int>(map.gain * in[x + 1] + odd), 0, kLargest);
        }
    }
}

}  // namespace

void convert_depth(const core::Frame& from, core::Frame& to) {
    for (int i = 0; i < from.format.plane_count(); ++i) {
        const LevelMap map =
            between_depths(from.format.depth, to.format.depth, from.format.range, i);
        if (to.format.depth == 8) {
            map_levels(from.deep_planes[i], map, kOrderedDither, to.planes[i]);
        } else {
            map_levels(from.planes[i], map, kRoundToNearest, to.deep_planes[i]);
        }
    }
    to.capture = from.capture;
    to.report = from.report;
}

void DeepSamples::to_ten_bits(core::Frame& frame, int bits) {
    const core::FrameFormat& format = frame.format;
    core::Plane<std::uint16_t>& luma = frame.deep_planes[0];
    // Grey in limited range is graded video, and not a sensor's counts.
    const bool counts = bits > 10 && format.sampling == core::Sampling::Mono &&
                        format.range == core::ColourRange::Full;
    if (const auto window = counts ? window_.follow(luma.view(), bits) : std::nullopt) {
        if (!std::exchange(told_of_window_, true)) {
            spdlog::warn(
                "{} uses little of its {} bits, as a thermal camera does, so its levels from "
                "{:.0f} to {:.0f} are spread from black to white, and that range slowly follows "
                "the scene; for a fixed scale, map the levels first, as with ffmpeg's lut filter",
                name_, bits, window->black, window->white);
        }
        const float gain = 1023 / (window->white - window->black);
        map_levels(luma, {gain, -gain * window->black}, kRoundToNearest, luma);
        return;
    }
    if (bits > 10 && !std::exchange(told_of_rounding_, true)) {
        spdlog::warn(
            "{} has {} bits a sample, and steadyd keeps 10; if it needs strong grading, do that "
            "first",
            name_, bits);
    }
    for (int i = 0; i < format.plane_count(); ++i) {
        map_levels(frame.deep_planes[i], between_depths(bits, 10, format.range, i), kRoundToNearest,
                   frame.deep_planes[i]);
    }
}

}  // namespace steadyd::drivers
