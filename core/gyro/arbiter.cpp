#include "core/gyro/arbiter.h"

#include "core/motion/matches.h"
#include "core/motion/parameters.h"

namespace steadyd::core {

MotionArbiter::MotionArbiter(const FieldBasis& basis, const Tuning& tuning)
    : basis_(basis), gyro_(basis.size(), tuning.lens, tuning.gyro, basis.pixel_aspect()) {}

MotionPrior MotionArbiter::predict(const Frame& frame) {
    const GyroPrediction gyro = gyro_.predict(frame.capture.time, frame.gyro, frame.capture.turned);
    MotionPrior prior{.has_readings = !frame.gyro.samples.empty()};
    position_ = frame.capture.position;
    if (position_) {
        const Point by = *position_ - reference_position_.value_or(*position_);
        prior.shift = by;
        prior.to_reference = [by](Point at) { return at - by; };
        prior.from_reference = [by](Point at) { return at + by; };
    } else if (gyro.turn && !after_flash_) {  // Its turn starts at the flash, not at the reference.
        prior.from_gyro = true;
        prior.to_reference = [back = gyro.turn->inverse(), now = gyro.shutter,
                              before = reference_shutter_](Point at) {
            return before.to_sensor(back(now.to_ideal(at)));
        };
        prior.from_reference = [turn = *gyro.turn, now = gyro.shutter, before = reference_shutter_](
                                   Point at) { return now.to_sensor(turn(before.to_ideal(at))); };
    }
    return prior;
}

FusedMotion MotionArbiter::fuse(const MotionPrior& prior, const MotionEstimate& estimate,
                                Verdict verdict, const CameraMotion& seen) {
    const bool moved = is_news(verdict) && verdict != Verdict::Cut;
    // The gyro learns from one frame's interval at a time.
    const bool one_interval = moved && !after_flash_;
    const GyroPrediction weighed = gyro_.observe(
        prior.has_readings && one_interval ? point_matches(estimate) : std::vector<Match>());
    FusedMotion fused{.shutter = weighed.shutter};
    if (weighed.instant) {
        fused.velocity = basis_.project(*weighed.instant) * (1 / GyroPrediction::kInstantSeconds);
    }

    std::optional<double> rolled;
    if (moved || verdict == Verdict::Repeats) {
        // A gyro that this frame has refuted leaves only the picture to vouch for the motion. The
        // fit then counts in full against the gyro, and the confidence weighs the sum of the two.
        const bool refuted = seen.known_was_wrong || (prior.from_gyro && !weighed.turn);
        const Modes fitted =
            seen.to_reference * (refuted && seen.confidence > 0 ? 1 / seen.confidence : 1);
        const bool led = prior.from_reference && !seen.known_was_wrong;
        const Modes motion = basis_.project([&](Point ideal) {
            const Point before = reference_shutter_.to_sensor(ideal);
            return fused.shutter.to_ideal(
                basis_.origin(fitted, led ? prior.from_reference(before) : before));
        });
        fused.motion = motion * (refuted ? seen.confidence : 1);
        fused.confidence = led && !refuted ? 1 : seen.confidence;
        // A doubtful picture must not correct the horizon, unless the gyro is the cause of the
        // doubt.
        if (!after_flash_ && seen.confidence > (refuted ? 0 : kTracker.overruling_match)) {
            rolled = motion[kRoll] / basis_.radius();
        }
    }
    fused.vertical = gyro_.check_vertical(rolled);
    fused.gyro = gyro_.report();

    after_flash_ = verdict == Verdict::Flash;
    if (!after_flash_) {
        reference_position_ = position_;
        reference_shutter_ = fused.shutter;
    }
    return fused;
}

}  // namespace steadyd::core
