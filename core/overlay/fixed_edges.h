// One search for edges that are fixed to the sensor: they stay as they are while the scene moves.
//
// 1. Take every strong edge of the picture.
// 2. Each time that the scene has moved on, drop those that have changed. Few outlast two looks, so
//    the later ones cost next to nothing.
// 3. An edge that runs along the motion, or repeats, stays too. So a look counts for an edge only
//    if there is none like it where the scene would have taken it.
// 4. After the last look, keep the edges for which most looks have counted, and group them.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/image/area.h"
#include "core/image/plane.h"
#include "core/motion/field.h"
#include "core/motion/vector.h"

namespace steadyd::core {

/// Positions are those of the picture that is searched.
class FixedEdges {
public:
    /// Leaves out the edges in `known`.
    FixedEdges(PlaneView<const float> picture, std::span<const Area> known);

    /// `moved` says where the scene has gone since the last look.
    void look(PlaneView<const float> picture, const PointMap& moved);

    /// Once it is, only the fixed edges are left.
    bool is_done() const;

    std::vector<Point> places() const;

    /// A rectangle around each group of fixed edges that looks like an overlay. Those on `mask`
    /// are left out.
    std::vector<Area> overlays(const std::optional<RoundMask>& mask) const;

private:
    struct Edge {
        int x;
        int y;
        Vector gradient;
        int evidence = 0;  ///< The looks that have counted for it.

        Point place() const { return {1.0 * x, 1.0 * y}; }
    };

    Size size_;
    std::vector<Edge> edges_;
    int looks_ = 0;
};

}  // namespace steadyd::core
