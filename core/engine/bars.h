// Finds black bars around the picture, so that only what lies between them is steadied.
//
// Equal bars on opposite sides are taken at once. Anything else must have stood for a while, since
// a night sky over a level roof looks the same for a moment. Bars that picture reaches into are let
// go.
#pragma once

#include "core/image/frame.h"

namespace steadyd::core {

class BarFinder {
public:
    /// The part of `frame` that holds picture. All frames must have the same format.
    const Area& find(const Frame& frame);

    /// Pixels of bar at the left, the right, the top and the bottom.
    using Widths = std::array<int, 4>;

private:
    Area area_;
    Widths bars_{};
    Widths candidate_{};
    int candidate_frames_ = 0;
    double spoilt_frames_ = 0;  ///< Lately, in which there was picture in a bar.
    bool was_wrong_ = false;    ///< From then on, equal bars must stand for a while too.
};

}  // namespace steadyd::core
