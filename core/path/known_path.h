// The smoothest view along a path that is known, with all that each of its frames can show.
//
// It minimises the view's acceleration, plus a small cost for its distance from the camera:
//
// 1. Plan each mode that bends the picture by itself, within its share of the room.
// 2. Plan the shifts, the roll and the zoom together, so each takes room when it needs it most.
//    Each point of the view's edge must stay within the frame that covers it best.
// 3. Do both again, since that frame and the motion under the view depend on the plan.
#pragma once

#include <span>
#include <vector>

#include "core/border/footprint.h"
#include "core/path/constraints.h"
#include "core/path/horizon.h"
#include "core/tuning/tuning.h"

namespace steadyd::core {

/// What one frame can show.
struct Sight {
    Bounds picture;  ///< The part of the frame itself that holds picture.
    Surroundings around;
};

/// A frame in which the view may move.
struct Waypoint {
    double seconds = 0;  ///< Since the one before.
    Modes motion{};      ///< Of the content since then.
    Tilt tilt;
    std::vector<Sight> sights;  ///< Of this frame, and of the repeats that keep its view.
    Modes correction{};
};

/// Improves the corrections of all waypoints but the first `fixed`; there must be others.
///
/// Returns the roughness, in radii of the picture a second squared: the view's mean acceleration,
/// or the root of the cost where that is more. Showing other frames adds to it.
double plan_known_path(const FieldBasis& basis, const Window& window, const StabiliseTuning& tuning,
                       std::span<Waypoint> waypoints, int fixed);

}  // namespace steadyd::core
