// The default denoiser: one predictive primal-dual step a frame, with a step length for each cell.
//
// 1. Measure the noise (noise.h).
// 2. Predict: move the picture and its count of frames along the flow (history.h).
//    If the frame is smeared, compare it with the smeared prediction from here on (deblur.h).
// 3. Detect change: find where the residual is more than noise.
// 4. Set each cell's step length, which is a Kalman gain: 1 where the prediction failed, and
//    1 / memory where it has long been right.
// 5. Blend the frame in, and take one primal-dual step on the total variation.
// 6. Take what is left of the noise's ripples out of the output.
//
// step_plain.cpp has steps 2 to 6 as plain mathematics, and fused_step.h as they really run.
#pragma once

#include "core/base/workers.h"
#include "core/denoise/deblur.h"
#include "core/denoise/fused_step.h"
#include "core/denoise/noise.h"
#include "core/image/verdict.h"
#include "core/tuning/tuning.h"

namespace steadyd::core {

/// How a frame relates to the one before.
struct FrameChange {
    Verdict verdict;
    const BlockMotion& motion;
    Lighting lighting;
    double seconds = 0;
    std::optional<Modes> smear;  ///< To undo.
};

class AdaptiveDenoiser {
public:
    /// Both sides must be at least four pixels.
    AdaptiveDenoiser(const FrameFormat& format, const FieldBasis& basis);

    /// Writes the planes of `out`, and returns whether the frame had noise or a smear to remove. If
    /// not, `out` is smoothed only of what compression leaves, which is for measuring motion
    /// against and not for showing.
    [[nodiscard]] bool step(const Frame& in, const FrameChange& change, const DenoiseTuning& tuning,
                            Workers& workers, Frame& out);

    /// The deviation of single luma pixels. It is never less than that of rounding to 8 bits.
    float noise_level() const;

private:
    const FieldBasis& basis_;
    FusedStep fused_;
    std::optional<Deblur> deblur_;  ///< Made when the first smear comes.
    int planes_remembered_ = 0;
    float chroma_frames_ = 0;  ///< The most that chroma can have averaged.
    unsigned steps_ = 0;
    NoiseMeter meter_;
};

}  // namespace steadyd::core
