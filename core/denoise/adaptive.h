// The default denoiser: one predictive primal-dual step a frame, with a step length for each cell.
//
// 1. Measure the noise (noise.h). A frame with no noise and no smear passes untouched.
// 2. Predict: move the picture and its count of frames along the flow (history.h).
//    If the frame is smeared, compare it with the smeared prediction from here on (deblur.h).
// 3. Detect change: find where the residual is more than noise (detector.h).
// 4. Set each cell's step length, which is a Kalman gain: 1 where the prediction failed, and
//    1 / memory where it has long been right.
// 5. Blend the frame in, and take one primal-dual step on the total variation.
// 6. With look-ahead, correct the result by the frames after it (smoother.h).
// 7. Take what is left of the noise out of the picture that is shown (shrinkage.h).
//
// step_plain.cpp has steps 2 to 7 as plain mathematics.
#pragma once

#include "core/base/workers.h"
#include "core/denoise/deblur.h"
#include "core/denoise/fused_step.h"
#include "core/denoise/noise.h"
#include "core/denoise/smoother.h"
#include "core/image/verdict.h"
#include "core/tuning/tuning.h"

namespace steadyd::core {

/// How a frame relates to the one before.
struct FrameChange {
    Verdict verdict;
    const BlockMotion& motion;
    Lighting lighting;
    double seconds = 0;
    std::optional<Modes> smear;    ///< To undo.
    std::span<const Area> erased;  ///< Inpainted, and so without noise.
};

class AdaptiveDenoiser {
public:
    /// Both sides must be at least four pixels.
    AdaptiveDenoiser(const FrameFormat& format, const FieldBasis& basis, Workers& workers);

    /// Whether the next frame will pass untouched and unseen, so that its motion is not needed.
    bool rests(bool smeared) const { return rest_frames_ > 0 && !smeared; }

    /// Returns the clean picture, or null if the frame is clean as it is. With look-ahead, the
    /// picture's pixels still change until finish() has been called for it.
    FramePtr step(const ConstFramePtr& in, const FrameChange& change, const DenoiseTuning& tuning);

    void finish(const Frame& picture);
    void finish_all() { smoother_.finish_all(workers_); }

    /// The deviation of single luma pixels, in levels. It is never less than that of rounding to
    /// the frames' depth.
    float noise_level() const;

private:
    FramePtr filter(const Frame& in, const FrameChange& change, const Predictor& predictor,
                    const StepSettings& settings, int lookahead);

    const FieldBasis& basis_;
    Workers& workers_;
    float least_noise_;
    NoiseMeter meter_;
    FusedStep fused_;
    std::optional<Deblur> deblur_;  ///< Made when the first smear comes.
    BackwardSmoother smoother_;
    Shrinkage shrinkage_;
    FramePool pool_;

    int planes_remembered_ = 0;
    float chroma_frames_ = 0;  ///< The most that chroma can have averaged.
    unsigned steps_ = 0;
    /// The last frame, if it passed untouched. It then stands in for the history.
    ConstFramePtr untouched_;
    int rest_frames_ = 0;        ///< Until the noise of clean footage is measured again.
    double rested_seconds_ = 0;  ///< Since it last was.
};

}  // namespace steadyd::core
