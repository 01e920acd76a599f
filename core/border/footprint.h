// What other frames saw beyond the edges of the one that is being shown.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "core/base/geometry.h"

namespace steadyd::core {

enum Side { kLeft, kRight, kTop, kBottom };

inline constexpr std::array kSides{kLeft, kRight, kTop, kBottom};

template <typename T>
using PerSide = std::array<T, kSides.size()>;

/// The two sides that meet `side`.
constexpr std::array<Side, 2> adjacent(Side side) {
    return side < kTop ? std::array{kTop, kBottom} : std::array{kLeft, kRight};
}

constexpr Point outwards(Side side) {
    return PerSide<Point>{{{-1, 0}, {1, 0}, {0, -1}, {0, 1}}}[side];
}

/// The point `share` of the way along a side, counted from the left or from the top.
inline Point edge_point(Size size, Side side, double share) {
    const Point last = size.centre() * 2;
    return side < kTop ? Point{side == kLeft ? 0 : last.x, share * last.y}
                       : Point{share * last.x, side == kTop ? 0 : last.y};
}

/// The inverse of edge_point().
inline double share_along(Size size, Side side, Point at) {
    return side < kTop ? at.y / (size.height - 1) : at.x / (size.width - 1);
}

/// How far `at` lies beyond each side of the picture; negative within it.
inline PerSide<double> beyond_each_edge(Size size, Point at) {
    return {-at.x, at.x - (size.width - 1), -at.y, at.y - (size.height - 1)};
}

inline double beyond_edge(Size size, Side side, Point at) {
    return beyond_each_edge(size, at)[side];
}

/// The same for the side where that is most.
inline double beyond_edges(Size size, Point at) {
    const auto [left, right, top, bottom] = beyond_each_edge(size, at);
    return std::max({left, right, top, bottom});
}

/// The picture's width for the left and the right side, and its height for the others.
inline double extent_across(Size size, Side side) {
    return side < kTop ? size.width : size.height;
}

/// A quantity that varies along a side.
struct Profile {
    static constexpr int kKnots = 7;
    static constexpr double share_of(int knot) { return knot / (kKnots - 1.0); }

    /// Linear between the knots, and beyond the ends.
    double at(double share) const {
        const double place = share * (kKnots - 1);
        const int knot = static_cast<int>(std::clamp(place, 0.0, kKnots - 2.0));
        return values[knot] + (values[knot + 1] - values[knot]) * (place - knot);
    }

    std::array<double, kKnots> values{};
};

/// The outline of one frame, as seen from the shown one.
struct Footprint {
    double seconds = 0;       ///< After the shown frame; negative for an earlier one.
    PerSide<Profile> beyond;  ///< Pixels by which it reaches beyond each of that frame's edges.

    /// How far within its edge on `side` a point of the shown frame lies.
    double clearance(Size size, Side side, Point at) const {
        return beyond[side].at(share_along(size, side, at)) - beyond_edge(size, side, at);
    }
};

/// What the view may show besides the frame itself. The default is nothing.
struct Surroundings {
    std::vector<Footprint> frames;
    /// How many pixels beyond each edge those frames can be trusted to be right.
    PerSide<double> trusted_depth{};
    Point deepest;             ///< The most that it may ever be, across and down.
    double fresh_seconds = 0;  ///< For how long a frame will stay of use.
};

}  // namespace steadyd::core
