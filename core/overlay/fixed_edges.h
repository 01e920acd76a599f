// One search for edges that are fixed to the sensor: they stay as they are while the scene moves.
//
// 1. Take every strong edge of the picture.
// 2. Each time that the scene has moved on, drop those that have changed. Few outlast two looks, so
//    the later ones cost next to nothing.
// 3. An edge that runs along the motion, or repeats, stays too. So a look counts for an edge only
//    if there is none like it where the scene would have taken it.
// 4. After the last look, group the edges for which most looks have counted.
#pragma once

#include <span>
#include <vector>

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

    bool is_done() const;

    /// A rectangle around each group of fixed edges that looks like an overlay.
    std::vector<Area> overlays() const;

private:
    struct Edge {
        int x;
        int y;
        Vector gradient;
        int evidence = 0;  ///< The looks that have counted for it.
    };

    Size size_;
    std::vector<Edge> edges_;
    int looks_ = 0;
};

}  // namespace steadyd::core
