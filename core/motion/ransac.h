// Picks the layer that the camera's fit starts on, by locally optimised RANSAC.
//
// 1. Draw a sample of the observations, with the odds that each is background. Corners are the
//    likeliest: an edge agrees with any motion along it, and that of a mask stands still.
// 2. Score no motion, the last motion, and similarities through random pairs, by inlier weight.
// 3. Refine the best on the sample, and the best of what it leaves. A similarity fits a face better
//    than a whole scene in perspective, so only the refined scores can be compared.
// 4. Measure how closely the winner's layer keeps to it.
#pragma once

#include "core/motion/samples.h"

namespace steadyd::core {

struct Consensus {
    Modes modes;
    double scatter;  ///< See CameraFit.
};

Consensus find_consensus(const std::vector<FitSample>& samples, const FitPrior& prior);

}  // namespace steadyd::core
