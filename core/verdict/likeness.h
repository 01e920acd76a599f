// How alike a frame and the reference are, with each block under its own flow.
//
// The blocks' own flows count, and not the camera's motion, so that parallax and large subjects do
// not make one scene look like two.
#pragma once

#include "core/motion/estimator.h"

namespace steadyd::core {

struct Resemblance {
    /// From 0 to 1: about the share of the detail that matches closely. Unrelated pictures have
    /// under 0.1 or so, and so have two of nothing but noise.
    double likeness = 0;
    /// The blocks' mean of log2 of the squared residual, at a size where little noise is left.
    double misfit_bits = 0;
    /// The share of that residual which is a difference of whole blocks' brightness.
    double offset_share = 0;
};

Resemblance compare_with_reference(const MotionEstimate& estimate);

}  // namespace steadyd::core
