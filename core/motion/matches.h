// The flow as pairs of points, which a gyro is calibrated against.
#pragma once

#include <vector>

#include "core/motion/estimator.h"

namespace steadyd::core {

/// The observations that pin a point down in both directions, the subject's included.
std::vector<Match> point_matches(const MotionEstimate& estimate);

}  // namespace steadyd::core
