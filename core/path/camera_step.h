// What the planning of the view is told about each frame, and what it answers.
#pragma once

#include <deque>
#include <numbers>
#include <optional>

#include "core/gyro/rotation.h"
#include "core/image/area.h"
#include "core/image/report.h"
#include "core/motion/field.h"

namespace steadyd::core {

/// What happened between two frames.
struct CameraStep {
    Verdict verdict = Verdict::Continues;
    double seconds = 0;       ///< Above zero, and paced: less than the real time in a time-lapse.
    double real_seconds = 0;  ///< Above zero.
    /// Of the content since the last frame that was news, weighted by the confidence.
    Modes motion{};
    double confidence = 0;
    Bounds picture;                ///< The part of this frame that holds picture.
    double error = 0;              ///< The deviation of the measured shift, in pixels.
    std::optional<Vec3> vertical;  ///< Along gravity, if the horizon is to be level.
};

struct Framing {
    Modes correction{};  ///< Moves a point of the view to where it is found in the frame.
    PathPoint measured;
    PathPoint steadied;
    double margin_used = 0;
};

/// How one frame is to be shown.
struct ViewPlan {
    Size output;
    double crop = 0;
    Framing framing;
    double strength = 0;    ///< The share of the correction to apply; it eases between 0 and 1.
    bool steadied = false;  ///< False once the view has eased back to the whole picture.
    std::optional<RoundMask> mask;  ///< The first that a first pass has found in the shot.
};

/// How each frame of a file is to be shown, in order.
using WholePlan = std::deque<ViewPlan>;

/// How far `motion` moves the measured path, for a view that has `correction` before it. That is
/// the correction which would keep the view on the same content, less the present one.
inline Modes advance_by(const FieldBasis& basis, const Modes& motion, const Modes& correction) {
    return basis.project([&](Point at) {
        return basis.moved(motion, basis.moved(correction, at));
    }) - correction;
}

inline PathPoint path_point(const FieldBasis& basis, const Modes& modes) {
    return {modes[kShiftX], modes[kShiftY], modes[kRoll] / basis.radius() * 180 / std::numbers::pi};
}

}  // namespace steadyd::core
