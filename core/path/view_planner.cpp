#include "core/path/view_planner.h"

#include "core/base/statistics.h"
#include "core/path/parameters.h"

namespace steadyd::core {
namespace {

/// The border ages in real time, and the virtual camera plans in paced time.
Surroundings in_paced_time(Surroundings around, const CameraStep& step) {
    const double pace = step.seconds / step.real_seconds;
    around.fresh_seconds *= pace;
    for (Footprint& frame : around.frames) {
        frame.seconds *= pace;
    }
    return around;
}

}  // namespace

double ViewPlanner::Eased::follow(double wanted, double seconds, double time_constant) {
    constexpr double kArrived = 2e-5;
    const double rate = smoothing_rate(seconds, time_constant);
    leader_ = std::lerp(leader_, wanted, rate);
    double value = value_ ? std::lerp(*value_, leader_, rate) : wanted;
    if (std::abs(value - wanted) < kArrived) {
        value = leader_ = wanted;
    }
    value_ = value;
    return value;
}

void ViewPlanner::add(const CameraStep& step) {
    if (step.verdict == Verdict::Cut) {
        shots_.emplace_back(basis_);
    }
    shots_.back().camera.add(step);
    steps_.push_back(step);
}

ViewPlan ViewPlanner::next(Size output, Surroundings around, const StabiliseTuning& tuning) {
    const CameraStep step = steps_.front();
    steps_.pop_front();
    if (step.verdict == Verdict::Cut && last_measured_) {
        shots_.pop_front();
        shot_start_ = *last_measured_;
    }
    auto& [camera, eased_crop] = shots_.front();

    const double seconds = is_news(step.verdict) ? step.seconds : 0;
    const double wanted = camera.choose_crop(tuning);
    const bool adapting = tuning.enabled && tuning.zoom == ZoomMode::Adaptive;
    const double crop = eased_crop.follow(tuning.enabled ? wanted : 0, seconds,
                                          !adapting            ? kCamera.ease_seconds
                                          : camera.levelling() ? kHorizon.closing_seconds
                                                               : kAdaptiveZoom.closing_seconds);
    const double strength = strength_.follow(tuning.enabled ? 1 : 0, seconds, kCamera.ease_seconds);
    const View view(basis_.size(), output, crop);
    const View narrowest(basis_.size(), output, adapting ? std::max(crop, tuning.crop) : crop);
    Framing framing = camera.frame_next({view.bounds(output), narrowest.bounds(output)},
                                        in_paced_time(std::move(around), step), tuning);

    framing.measured = framing.measured + shot_start_;
    framing.steadied = framing.steadied + shot_start_;
    last_measured_ = framing.measured;
    if (!steadying(tuning)) {
        framing.steadied = framing.measured;
        framing.margin_used = 0;
    }
    return {output, crop, framing, strength, steadying(tuning)};
}

}  // namespace steadyd::core
