// Parts of a picture: rectangles of pixels, and the circle of a round mask.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "core/base/geometry.h"

namespace steadyd::core {

/// The least area within `picture` that has even edges and covers all from `first` to `last`, which
/// count from the picture's corner and not from a pixel's centre. It may be empty.
Area covering(Point first, Point last, Size picture);

/// The pixels that the regions touch. Regions outside the picture are left out.
std::vector<Area> areas_of(std::span<const Region> regions, Size picture);
Region region_of(const Area& area, Size picture);

inline Point far_corner(const Area& area) {
    return area.corner() + Point{1.0 * area.size.width, 1.0 * area.size.height};
}

inline bool is_empty(const Area& area) {
    return area.size.width <= 0 || area.size.height <= 0;
}

/// `area` with a margin, as far as the picture has room for it.
Area grown(const Area& area, double margin, Size picture);

/// The least area that holds both.
Area joined(const Area& a, const Area& b);

/// Whether they overlap or share an edge.
bool touch(const Area& a, const Area& b);

/// A rectangle around each group of `areas` that touch once they are grown by `margin`.
std::vector<Area> groups_of(std::span<const Area> areas, double margin, Size picture);

/// How far a position lies outside `area`, across or down; negative within it.
inline double distance_outside(const Area& area, Point at) {
    const Point before = area.corner() - at;
    const Point after = at - far_corner(area);
    return std::max({before.x - 0.5, before.y - 0.5, after.x + 0.5, after.y + 0.5});
}

inline bool any_holds(std::span<const Area> areas, Point at) {
    return std::ranges::any_of(areas,
                               [&](const Area& area) { return distance_outside(area, at) < 0; });
}

/// The picture shows only within this circle.
struct RoundMask {
    Point centre;
    double radius = 0;
    double rim = 0;  ///< How far within the circle the mask may still darken the picture.

    /// How far a position lies within the circle; negative outside it.
    double depth_of(Point at) const { return radius - (at - centre).norm(); }

    RoundMask moved_to(Point place, double scale) const {
        return {place, radius * scale, rim * scale};
    }
};

}  // namespace steadyd::core
