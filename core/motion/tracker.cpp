#include "core/motion/tracker.h"

#include <utility>

#include "core/base/statistics.h"
#include "core/motion/local_motion.h"
#include "core/motion/parameters.h"

namespace steadyd::core {

Tracker::Tracker(const FrameFormat& format, const FieldBasis& basis, bool precise, Workers& workers)
    : basis_(basis),
      workers_(workers),
      black_(format.black()),
      levels_(format.size, precise),
      current_(format.size, levels_),
      reference_(format.size, levels_),
      flow_(format.size, levels_, workers),
      background_(format.size, flow_) {}

CameraMotion Tracker::track(const Frame& frame, double seconds, const PointMap& known,
                            const StabiliseTuning& tuning) {
    known_ = known;
    current_.build(frame.planes[0].view(), black_, workers_);
    // Deep flicker would be taken for motion, so once it is known it is matched roughly first.
    if (std::exchange(row_gains_, {}).depth() > kFlicker.deep_depth) {
        relight_reference(row_gains_under([&](Point at) { return known_position(at); }));
    }
    measure_flow();
    const bool repeated =
        repeats_.check(thumbnail(), thumbnail_pixel() / flow_.observed_pixel(), seconds);
    if (!has_reference_) {
        return {};
    }
    if (repeated && last_confidence_ > 0) {
        known_ = {};
        fitted_ = {};
        return {.confidence = last_confidence_, .continuous = true, .repeated = true};
    }

    const CameraFit fit = fit_despite_known(background_.advance(flow_, tuning.ignore, seconds));
    CameraMotion motion;
    if (const double match = match_of(fit); match > 0) {
        motion = {.confidence = learn_from(fit, match, seconds),
                  .continuous = match > kTracker.continuous_match,
                  .error = fit.error,
                  .known_was_wrong = known && !known_};
        if (!known && follow_layer_behind(fit, seconds)) {
            motion.confidence = 0;  // So that the pan that was learnt from the subject is let go.
        }
    } else {
        fitted_ = {};
        depth_order_.forget();
    }
    last_moving_ = fitted_;
    last_confidence_ = motion.confidence;
    for (int mode = 0; mode < kModeCount; ++mode) {
        motion.to_previous[mode] = fitted_[mode] * motion.confidence;
    }
    if (tuning.mode == StabiliseMode::Lock) {
        correct_drift(frame, seconds, motion.to_previous);
    } else {
        keyframe_.reset();
    }
    return motion;
}

void Tracker::measure_flow() {
    flow_.measure(current_, has_reference_ ? reference_ : current_,
                  [&](Point at) { return to_previous(at); });
}

CameraFit Tracker::fit_despite_known(const std::vector<float>& weights) {
    CameraFit fit = fit_under_flicker(weights);
    if (!known_ || match_of(fit) > 0) {
        return fit;
    }
    // The known motion may be so wrong that it led the search out of reach of the true one.
    PointMap known = std::exchange(known_, {});
    fitted_ = {};
    measure_flow();
    if (CameraFit unled = fit_under_flicker(weights); match_of(unled) > kTracker.overruling_match) {
        return unled;
    }
    known_ = std::move(known);
    fitted_ = {};
    measure_flow();
    return fit;
}

CameraFit Tracker::fit_under_flicker(const std::vector<float>& weights) {
    const auto fit_flow = [&] {
        CameraFit fit = fit_camera(basis_, flow_, weights,
                                   {known_, last_moving_, !depth_order_.overturned(),
                                    !known_ && moving_share_ < kTracker.resting_share});
        fitted_ = fit.modes;
        return fit;
    };
    const auto fit_again = [&](const RowGains& gains) {
        relight_reference(gains);
        measure_flow();
        return fit_flow();
    };
    CameraFit fit = fit_flow();

    // A leap up or down may be that of the bands. Then the picture matches far better without it.
    if (!row_gains_.flickers() &&
        std::abs(fitted_[kShiftY]) > kFlicker.suspect_leap * basis_.size().height) {
        if (const RowGains gains = row_gains_under([&](Point at) { return known_position(at); });
            gains.depth() > kFlicker.deep_depth) {
            const double misfit = 1 - correlation();
            const Modes first = std::exchange(fitted_, {});
            fit = fit_again(gains);
            if (1 - correlation() > kFlicker.better_misfit * misfit) {
                fitted_ = first;
                fit = fit_again(gains.inverse());
                row_gains_ = {};
            }
        }
    }
    for (int round = 0; round < kFlicker.most_rounds; ++round) {
        const RowGains gains = row_gains_under([&](Point at) { return to_previous(at); });
        if (!gains.flickers()) {
            break;
        }
        fit = fit_again(gains);
    }
    return fit;
}

RowGains Tracker::row_gains_under(const PointMap& to_previous) const {
    return {current_[levels_.thumbnail()], reference_[levels_.thumbnail()], thumbnail_pixel(),
            to_previous, flow_.gain()};
}

void Tracker::relight_reference(const RowGains& gains) {
    row_gains_ *= gains;
    for (int level = levels_.finest; level <= levels_.coarsest; ++level) {
        Plane<float>& plane = reference_[level];
        for (int y = -Pyramid::kBorder; y < plane.height() + Pyramid::kBorder; ++y) {
            const float gain = gains.at((y + 0.5) * (1 << level) - 0.5 - gains.rise());
            float* first = &plane.at(-Pyramid::kBorder, y);
            std::for_each_n(first, plane.width() + 2 * Pyramid::kBorder,
                            [&](float& sample) { sample *= gain; });
        }
    }
}

double Tracker::correlation() const {
    return flow_.correlation([&](Point at) { return to_previous(at); },
                             [&](Point at) { return background_.weight_at(at); });
}

double Tracker::match_of(const CameraFit& fit) const {
    const double pixel = flow_.observed_pixel();
    return smoothstep(correlation(), kTracker.cut_correlation, kTracker.match_correlation) *
           smoothstep(fit.error / pixel, kTracker.vague_error_px, kTracker.sharp_error_px);
}

double Tracker::learn_from(const CameraFit& fit, double match, double seconds) {
    // The inliers may all lie on a subject that hides the background. A camera that was at rest, or
    // whose motion is known, then ignores the fit. One that shakes uses it, for want of better.
    const double on_background =
        smoothstep(background_.inlier_probability(fit), kTracker.foreground_probability,
                   kTracker.background_probability);
    const double restless =
        known_ ? 0 : smoothstep(moving_share_, kTracker.resting_share, kTracker.restless_share);
    const double confidence = match * std::max(on_background, restless);

    const double shift = std::hypot(fitted_[kShiftX], fitted_[kShiftY]) / flow_.observed_pixel();
    const double moving = smoothstep(shift, kTracker.resting_shift_px, kTracker.moving_shift_px);
    moving_share_ +=
        (moving - moving_share_) * confidence * smoothing_rate(seconds, kTracker.rest_seconds);
    background_.learn(
        fit, seconds * std::max({confidence, 1 - moving, kTracker.doubtful_learning_rate}));
    return confidence;
}

bool Tracker::follow_layer_behind(const CameraFit& fit, double seconds) {
    const std::optional<CameraFit> behind =
        depth_order_.check(current_, flow_, fit, background_.weights(), seconds);
    if (behind) {
        fitted_ = behind->modes;
        background_.start_from(*behind);
        keyframe_.reset();
    }
    return behind.has_value();
}

Point Tracker::to_previous(Point at) const {
    return known_position(at) + basis_.displacement(fitted_, at);
}

PointMap Tracker::local_motion(double reach) const {
    return LocalMotion(
        basis_.size(), flow_, [this](Point at) { return to_previous(at); }, reach);
}

void Tracker::correct_drift(const Frame& frame, double seconds, Modes& motion) {
    if (!keyframe_ || keyframe_->lost()) {
        keyframe_.emplace(basis_, levels_, frame.planes[0].view(), black_, workers_);
        return;
    }
    const Modes correction = keyframe_->correct(
        current_, [&](Point at) { return known_position(at) + basis_.displacement(motion, at); },
        background_, seconds);
    for (int mode = 0; mode < kModeCount; ++mode) {
        motion[mode] += correction[mode];
    }
}

void Tracker::set_reference(const Frame& picture) {
    reference_.build(picture.planes[0].view(), black_, workers_);
    has_reference_ = true;
}

void Tracker::keep_frame_as_reference() {
    std::swap(current_, reference_);
    has_reference_ = true;
}

const std::vector<Match>& Tracker::matches() {
    matches_.clear();
    const auto variance =
        static_cast<float>(kTracker.match_variance_px2 * square(flow_.observed_pixel()));
    const auto& observations = flow_.observations().values;
    for (std::size_t i = 0; has_reference_ && i < observations.size(); ++i) {
        const Observation& seen = observations[i];
        const float sharpness = variance / seen.information.inverse().trace();
        if (sharpness > 1 && background_.weights()[i] > 0) {
            matches_.push_back({seen.at + seen.flow.point(), seen.at, 1 - 1 / sharpness});
        }
    }
    if (const auto found = std::ssize(matches_); found > kTracker.most_matches) {
        for (int i = 0; i < kTracker.most_matches; ++i) {
            matches_[i] = matches_[i * found / kTracker.most_matches];
        }
        matches_.resize(kTracker.most_matches);
    }
    return matches_;
}

void Tracker::retouch_reference(const std::function<void(int, Plane<float>&)>& change) {
    flow_.remeasure([&] {
        for (int level = levels_.finest; level <= levels_.camera; ++level) {
            change(level, reference_[level]);
        }
    });
}

const BlockMotion& Tracker::block_motion(bool local) {
    const PointMap camera = [&](Point at) { return to_previous(at); };
    if (local) {
        flow_.follow_blocks(camera, at_rest(), block_motion_);
    } else {
        flow_.follow_camera(camera, block_motion_);
    }
    return block_motion_;
}

}  // namespace steadyd::core
