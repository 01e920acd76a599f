#include "core/warp/tile.h"

#include <algorithm>
#include <cmath>

namespace steadyd::core {

template <typename Sample>
PlaneView<const Sample> TileSampler<Sample>::sample(const Frame& from, int plane,
                                                    const Corners<Point>& corners,
                                                    const Warp& warp) {
    const int shrink = warp.shrink_factor();
    // Only a window of the source is read, so only that need be shrunk.
    constexpr int kFilterReach = 3;
    const PlaneGeometry geometry(from.format, plane, shrink);
    Corners<Point> at;
    std::ranges::transform(corners, at.begin(), [&](Point p) { return geometry.to_sample(p); });
    const auto span = [&](double Point::*axis, int length) {
        const auto [least, most] = std::ranges::minmax(at, {}, axis);
        const int first =
            static_cast<int>(std::clamp(least.*axis - kFilterReach, 0.0, length - 1.0));
        const int last = static_cast<int>(std::clamp(most.*axis + kFilterReach, 0.0, length - 1.0));
        return std::pair{first, std::min(last + 1 - first, kWindowSide)};
    };
    const Plane<Sample>& levels = from.planes_as<Sample>()[plane];
    const auto [left, width] = span(&Point::x, levels.width() / shrink);
    const auto [top, height] = span(&Point::y, levels.height() / shrink);
    const PlaneView<const Sample> window = shrunk<Sample>(
        {&levels.at(left * shrink, top * shrink), width * shrink, height * shrink, levels.stride()},
        shrink, window_);

    for (int corner = 0; corner < 4; ++corner) {
        mesh_.at(corner % 2, corner / 2 * 2) = static_cast<float>(at[corner].x - left);
        mesh_.at(corner % 2, corner / 2 * 2 + 1) = static_cast<float>(at[corner].y - top);
    }
    warp_band(WarpBand<Sample>{.source = window,
                               .above = {mesh_.row(0), mesh_.row(1)},
                               .below = {mesh_.row(2), mesh_.row(3)},
                               .scratch = lines_.view(),
                               .out = tile_.view(),
                               .interpolation = warp.interpolation(plane)});
    return tile_.view();
}

template class TileSampler<std::uint8_t>;
template class TileSampler<std::uint16_t>;

}  // namespace steadyd::core
