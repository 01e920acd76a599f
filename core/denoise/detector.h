// Turns the measured noise into the tests by which the denoiser's step detects change.
//
// Under noise alone, each test's square has a chi-squared distribution, whose mean follows from the
// noise's spectrum and whose degrees of freedom from the test's box. All tests raise an alarm at
// the same number of deviations above that mean, so they have about the same false-alarm rate.
#pragma once

#include "core/denoise/noise.h"
#include "core/tuning/tuning.h"

namespace steadyd::core {

Detector detector_for(const Noise& noise, float least_noise, const DenoiseTuning& tuning, int cell);

/// The variance of brightness between cells grows with their area. This takes it back to that
/// between small cells.
float structure_scale(int cell);

}  // namespace steadyd::core
