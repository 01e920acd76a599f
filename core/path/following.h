// How closely the view follows the camera in each mode.
#pragma once

#include <algorithm>

#include "core/motion/field.h"
#include "core/path/parameters.h"

namespace steadyd::core {

/// The time constant of a mode, under that `stabilise.smoothness`.
inline double following_seconds(int mode, double smoothness) {
    if (mode > kZoom) {
        // A smoother path must not bend the picture more.
        return kCamera.bend_seconds * std::min(smoothness, 1.0);
    }
    return smoothness * (mode == kZoom   ? kCamera.zoom_seconds
                         : mode == kRoll ? kCamera.roll_seconds
                                         : kCamera.shift_seconds);
}

}  // namespace steadyd::core
