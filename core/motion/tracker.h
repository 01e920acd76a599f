// Follows the camera through a shot: decides how far to believe each estimate, and learns from it.
//
// 1. Rate the confidence in the fit, and update from its inliers the probability that each part
//    of the picture is background (background.h).
// 2. If a second layer proves to lie behind the fitted one, follow that instead (depth_order.h).
// 3. In lock mode, take out drift by comparing with a keyframe (keyframe.h).
#pragma once

#include <optional>

#include "core/image/verdict.h"
#include "core/motion/depth_order.h"
#include "core/motion/estimator.h"
#include "core/motion/keyframe.h"
#include "core/tuning/tuning.h"

namespace steadyd::core {

struct CameraMotion {
    CameraMap map;  ///< The likeliest motion.
    /// For the path: from the frame to the reference, on top of the known motion, weighted by the
    /// confidence and free of drift.
    Modes to_reference{};
    double confidence = 0;         ///< From 0, where the picture shows no motion, to 1.
    double error = 0;              ///< The deviation of the shift, in pixels.
    bool known_was_wrong = false;  ///< Then `to_reference` is the whole motion.
};

class Tracker {
public:
    Tracker(const FieldBasis& basis, const PyramidLevels& levels, Workers& workers);

    const Expectation& expectation() const { return expected_; }

    /// Takes the estimate of a frame that came `seconds` after the one before.
    CameraMotion follow(const MotionEstimate& estimate, Verdict verdict, StabiliseMode mode,
                        double seconds);

private:
    void start_shot(const PyramidLevels& levels);
    /// Returns the confidence in a fit that matches.
    double learn_from(const MotionEstimate& estimate, double seconds);
    void follow_layer_behind(const MotionEstimate& estimate, double seconds, CameraMotion& motion);
    Modes drift_correction(const Pyramid& picture, const CameraMotion& motion, double seconds);

    const FieldBasis& basis_;
    Workers& workers_;
    Expectation expected_;
    DepthOrder depth_order_;
    std::optional<Keyframe> keyframe_;
    double last_confidence_ = 0;
    double moving_share_ = 0;  ///< Of the recent frames, in which the camera moved.
};

}  // namespace steadyd::core
