#include "core/motion/tracker.h"

#include "core/base/statistics.h"
#include "core/motion/parameters.h"

namespace steadyd::core {

Tracker::Tracker(const FieldBasis& basis, const PyramidLevels& levels, Workers& workers)
    : basis_(basis),
      workers_(workers),
      expected_{{basis.size(), levels}},
      depth_order_(basis, levels) {
    start_shot(levels);
}

void Tracker::start_shot(const PyramidLevels& levels) {
    expected_ = {.background = {basis_.size(), levels}, .mounted = true};
    depth_order_.forget();
    keyframe_.reset();
    last_confidence_ = moving_share_ = 0;
}

CameraMotion Tracker::follow(const MotionEstimate& estimate, Verdict verdict, StabiliseMode mode,
                             double seconds) {
    CameraMotion motion{{&basis_}};
    if (verdict == Verdict::Cut) {
        start_shot(estimate.flow.levels());
        return motion;
    }
    expected_.deep_flicker = estimate.row_gains.depth() > kFlicker.deep_depth;
    if (!is_news(verdict)) {
        expected_.motion = {};
        motion.confidence = verdict == Verdict::Repeats ? last_confidence_ : 0;
        return motion;
    }

    expected_.background = estimate.background;
    motion.map.known = estimate.camera.known;
    if (estimate.match > 0) {
        motion = {.map = estimate.camera,
                  .confidence = learn_from(estimate, seconds),
                  .error = estimate.fit.error,
                  .known_was_wrong = estimate.known_was_wrong};
        if (!motion.map.known && !motion.known_was_wrong) {
            follow_layer_behind(estimate, seconds, motion);
        }
    } else {
        depth_order_.forget();
    }
    expected_.motion = expected_.last_fit = motion.map.fitted;
    expected_.by_place = !depth_order_.overturned();
    expected_.mounted = moving_share_ < kTracker.resting_share;
    last_confidence_ = motion.confidence;

    motion.to_reference = motion.map.fitted * motion.confidence;
    if (mode == StabiliseMode::Lock) {
        motion.to_reference =
            motion.to_reference + drift_correction(estimate.picture, motion, seconds);
    } else {
        keyframe_.reset();
    }
    return motion;
}

double Tracker::learn_from(const MotionEstimate& estimate, double seconds) {
    // The inliers may all lie on a subject that hides the background. A camera that was at rest, or
    // whose motion is known, then ignores the fit. One that shakes uses it, for want of better.
    const CameraFit& fit = estimate.fit;
    const double on_background =
        smoothstep(expected_.background.inlier_probability(fit), kTracker.foreground_probability,
                   kTracker.background_probability);
    const double restless =
        estimate.camera.known
            ? 0
            : smoothstep(moving_share_, kTracker.resting_share, kTracker.restless_share);
    const double confidence = estimate.match * std::max(on_background, restless);

    const double shift =
        std::hypot(fit.modes[kShiftX], fit.modes[kShiftY]) / estimate.flow.observed_pixel();
    const double moving = smoothstep(shift, kTracker.resting_shift_px, kTracker.moving_shift_px);
    moving_share_ +=
        (moving - moving_share_) * confidence * smoothing_rate(seconds, kTracker.rest_seconds);
    expected_.background.learn(
        fit, seconds * std::max({confidence, 1 - moving, kTracker.doubtful_learning_rate}));
    return confidence;
}

void Tracker::follow_layer_behind(const MotionEstimate& estimate, double seconds,
                                  CameraMotion& motion) {
    if (const std::optional<CameraFit> behind =
            depth_order_.check(estimate.picture, *estimate.fitted_flow, estimate.fit,
                               estimate.background.weights(), seconds)) {
        expected_.background.start_from(*behind);
        keyframe_.reset();
        motion.map.fitted = behind->modes;
        motion.confidence = 0;  // So that the pan that was learnt from the subject is let go.
    }
}

Modes Tracker::drift_correction(const Pyramid& picture, const CameraMotion& motion,
                                double seconds) {
    if (!keyframe_ || keyframe_->lost()) {
        keyframe_.emplace(basis_, picture, workers_);
        return {};
    }
    return keyframe_->correct(picture, CameraMap{&basis_, motion.map.known, motion.to_reference},
                              expected_.background, seconds);
}

}  // namespace steadyd::core
