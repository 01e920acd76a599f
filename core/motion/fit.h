// The one smooth motion that fits the background.
//
// 1. Find the background's layer by RANSAC, and how closely it keeps to one motion (ransac.h).
// 2. With that tolerance, refine all modes on all observations by iteratively reweighted least
//    squares, under a Geman-McClure loss and a Gaussian prior that keeps the higher modes small.
// 3. If the camera has been at rest, test the fit against no motion.
#pragma once

#include <vector>

#include "core/motion/field.h"
#include "core/motion/flow.h"

namespace steadyd::core {

struct FitHints {
    /// Motion that is known already, from a gyro for instance; the fit finds what remains, and
    /// prefers observations that leave little. May be empty.
    PointMap known;
    Modes last{};          ///< The fit before this one.
    bool by_place = true;  ///< Prefer the sides and the top, where subjects seldom are.
    bool mounted = false;  ///< The camera has been at rest, so a doubtful fit gives no motion.
};

struct CameraFit {
    Modes modes{};       ///< From the current picture to the reference, on top of the known motion.
    double error = 0;    ///< The deviation of the shift's estimate, in pixels.
    double scatter = 0;  ///< The likely background's median distance from one motion, in pixels.
    // For each observation, from 0 to 1.
    std::vector<float> inlier_weights;
    std::vector<float> texture;  ///< How well its pixels fix its flow; 0 if flat or not credible.
};

/// `weights` has a value from 0 to 1 for each of the flow's observations.
CameraFit fit_camera(const FieldBasis& basis, const Flow& flow, const std::vector<float>& weights,
                     const FitHints& hints);

}  // namespace steadyd::core
