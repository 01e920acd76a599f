#include "core/motion/estimator.h"

#include <functional>
#include <utility>

#include "core/base/statistics.h"
#include "core/motion/parameters.h"
#include "core/motion/specks.h"

namespace steadyd::core {
namespace {

PointMap known_map(const CameraMap& camera) {
    return [&](Point at) { return camera.known_position(at); };
}

double correlation_of(const MotionEstimate& estimate) {
    return estimate.fitted_flow->correlation(
        std::cref(estimate.camera), [&](Point at) { return estimate.background.weight_at(at); });
}

double match_of(const MotionEstimate& estimate) {
    const double correlation = correlation_of(estimate);
    const double shift = std::hypot(estimate.fit.modes[kShiftX], estimate.fit.modes[kShiftY]);
    // A jolt is measured roughly, which is better than not at all if the pictures bear it out.
    const double borne_out =
        smoothstep(correlation, kTracker.match_correlation, kTracker.close_correlation);
    const double error = estimate.fit.error / (estimate.flow.observed_pixel() +
                                               kTracker.error_by_motion * borne_out * shift);
    // A search that goes far finds some likeness even in noise.
    const double luck =
        kTracker.lucky_correlation * smoothstep(shift / (1 << estimate.flow.levels().check),
                                                kTracker.near_shift_px, kTracker.far_shift_px);
    return smoothstep(correlation - luck, kTracker.chance_correlation, kTracker.match_correlation) *
           smoothstep(error, kTracker.vague_error_px, kTracker.sharp_error_px);
}

CameraFit fit_of(const Expectation& expected, const MotionEstimate& estimate) {
    const CameraMap& camera = estimate.camera;
    return fit_camera(
        *camera.basis, *estimate.fitted_flow, estimate.background.weights(),
        {camera.known, expected.last_fit, expected.by_place, !camera.known && expected.mounted});
}

}  // namespace

MotionEstimator::MotionEstimator(const FieldBasis& basis, const PyramidLevels& levels,
                                 Workers& workers)
    : basis_(basis), workers_(workers), flow_(basis.size(), levels, workers) {}

MotionEstimate MotionEstimator::measure(const Pyramid& picture, const Pyramid& reference,
                                        const PointMap& known, const Expectation& expected,
                                        const std::vector<Region>& ignore, double seconds) {
    MotionEstimate estimate{picture,
                            reference,
                            &reference,
                            flow_,
                            &flow_,
                            {&basis_, known, expected.motion},
                            expected.background};
    // Deep flicker would be taken for motion, so once it is known it is matched roughly first.
    if (expected.deep_flicker) {
        relight(row_gains_under(known_map(estimate.camera), estimate), estimate);
    }
    measure_flow(estimate);
    estimate.background = expected.background.advanced(flow_, ignore, seconds);
    fit(expected, estimate);
    if (known && estimate.match <= kTracker.overruling_match) {
        fit_without_known(expected, estimate);
    }
    // Stars keep to one motion. Flakes at different depths fall at different speeds.
    if (estimate.fit.scatter > kSpeck.least_scatter_px * flow_.observed_pixel() &&
        is_speckled(picture)) {
        fit_behind_specks(expected, estimate);
    }
    return estimate;
}

void MotionEstimator::measure_flow(const MotionEstimate& estimate) {
    flow_.measure(estimate.picture, *estimate.lit_reference, std::cref(estimate.camera));
}

void MotionEstimator::fit(const Expectation& expected, MotionEstimate& estimate) {
    CameraMap& camera = estimate.camera;
    const auto fit_flow = [&] {
        estimate.fit = fit_of(expected, estimate);
        camera.fitted = estimate.fit.modes;
    };
    const auto fit_again = [&](const RowGains& gains) {
        relight(gains, estimate);
        measure_flow(estimate);
        fit_flow();
    };
    fit_flow();

    // A leap up or down may be that of the bands. Then the picture matches far better without it.
    if (!estimate.row_gains.flickers() &&
        std::abs(camera.fitted[kShiftY]) > kFlicker.suspect_leap * basis_.size().height) {
        if (const RowGains gains = row_gains_under(known_map(camera), estimate);
            gains.depth() > kFlicker.deep_depth) {
            const double misfit = 1 - correlation_of(estimate);
            const Modes leap = std::exchange(camera.fitted, {});
            fit_again(gains);
            if (1 - correlation_of(estimate) > kFlicker.better_misfit * misfit) {
                camera.fitted = leap;
                fit_again(gains.inverse());
                estimate.row_gains = {};
            }
        }
    }
    for (int round = 0; round < kFlicker.most_rounds; ++round) {
        const RowGains gains = row_gains_under(std::cref(camera), estimate);
        if (!gains.flickers()) {
            break;
        }
        fit_again(gains);
    }
    estimate.match = match_of(estimate);
}

/// The known motion may be so wrong that it led the search out of reach of the true one.
void MotionEstimator::fit_without_known(const Expectation& expected, MotionEstimate& estimate) {
    CameraMap led = std::exchange(estimate.camera, {&basis_});
    CameraFit led_fit = estimate.fit;
    const double led_match = estimate.match;
    if (led_match == 0) {
        led.fitted = {};
    }
    measure_flow(estimate);
    fit(expected, estimate);
    estimate.known_was_wrong = estimate.match > kTracker.overruling_match;
    if (!estimate.known_was_wrong) {
        estimate.camera = std::move(led);
        estimate.fit = std::move(led_fit);
        estimate.match = led_match;
        measure_flow(estimate);
    }
}

void MotionEstimator::fit_behind_specks(const Expectation& expected, MotionEstimate& estimate) {
    const PyramidLevels& levels = flow_.levels();
    const Size size = basis_.size();
    if (!wiped_) {
        wiped_.emplace(Wiped{{size, levels}, {size, levels}, {size, levels, workers_}});
    }
    wipe_specks(estimate.picture, workers_, wiped_->picture);
    wipe_specks(*estimate.lit_reference, workers_, wiped_->reference);
    MotionEstimate behind = estimate;
    behind.camera.fitted = expected.motion;
    wiped_->flow.measure(wiped_->picture, wiped_->reference, std::cref(behind.camera));
    behind.fitted_flow = &wiped_->flow;
    behind.fit = fit_of(expected, behind);
    behind.camera.fitted = behind.fit.modes;
    behind.match = match_of(behind);
    // Wiping costs detail. So a first fit that is borne out, to within the scatter, is the finer
    // one.
    const Modes apart = behind.fit.modes - estimate.fit.modes;
    const bool borne_out = std::hypot(apart[kShiftX], apart[kShiftY]) < behind.fit.scatter;
    if (behind.match > estimate.match ||
        (behind.match > 0 && behind.match == estimate.match && !borne_out)) {
        estimate.fitted_flow = behind.fitted_flow;
        estimate.camera = std::move(behind.camera);
        estimate.fit = std::move(behind.fit);
        estimate.match = behind.match;
    }
}

RowGains MotionEstimator::row_gains_under(const PointMap& to_reference,
                                          const MotionEstimate& estimate) const {
    const int level = flow_.levels().thumbnail();
    return {estimate.picture[level], (*estimate.lit_reference)[level], 1.0 * (1 << level),
            to_reference, flow_.gain()};
}

void MotionEstimator::relight(const RowGains& gains, MotionEstimate& estimate) {
    const PyramidLevels& levels = flow_.levels();
    Pyramid& relit = relit_ ? *relit_ : relit_.emplace(basis_.size(), levels);
    for (int level = levels.finest; level <= levels.coarsest; ++level) {
        const Plane<float>& from = (*estimate.lit_reference)[level];
        for (int y = -Pyramid::kBorder; y < from.height() + Pyramid::kBorder; ++y) {
            const float gain = gains.at((y + 0.5) * (1 << level) - 0.5 - gains.rise());
            const float* first = &from.at(-Pyramid::kBorder, y);
            std::transform(first, first + from.width() + 2 * Pyramid::kBorder,
                           &relit[level].at(-Pyramid::kBorder, y),
                           [&](float sample) { return sample * gain; });
        }
    }
    estimate.lit_reference = &relit;
    estimate.row_gains *= gains;
}

}  // namespace steadyd::core
