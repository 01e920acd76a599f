#include "core/engine/pace.h"

#include <algorithm>
#include <utility>

#include "core/engine/parameters.h"

namespace steadyd::core {
namespace {

/// Stamps closer than this say nothing about the camera.
constexpr double kShortestFrameSeconds = 0.001;
/// Nor does the motion across a longer stall say anything about its speed.
constexpr double kLongestFrameSeconds = 2;

}  // namespace

Pace::Pace(Ratio nominal_rate) {
    const double nominal = 1.0 * nominal_rate.denominator / nominal_rate.numerator;
    recent_.fill(std::isfinite(nominal) && nominal >= kShortestFrameSeconds ? nominal : 1.0 / 30);
}

FrameInterval Pace::advance(std::chrono::nanoseconds time) {
    const double stamped =
        std::chrono::duration<double>(time - std::exchange(last_, time).value_or(time)).count();
    if (stamped >= kShortestFrameSeconds) {
        std::shift_left(recent_.begin(), recent_.end(), 1);
        recent_.back() = stamped;
    }
    auto sorted = recent_;
    std::ranges::sort(sorted);
    const double usual = sorted[sorted.size() / 2];

    const double real = stamped >= kShortestFrameSeconds ? stamped : usual;
    const double scale = std::min(1.0, kPace.slowest_frame_seconds / usual);
    return {real, scale * (scale * real <= kLongestFrameSeconds ? real : usual)};
}

}  // namespace steadyd::core
