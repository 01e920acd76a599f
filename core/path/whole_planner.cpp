#include "core/path/whole_planner.h"

#include <stdexcept>
#include <utility>

#include "core/path/constraints.h"
#include "core/path/parameters.h"
#include "core/path/view.h"

namespace steadyd::core {
namespace {

Window window_for(Size input, Size output, double crop, const StabiliseTuning& tuning) {
    return {View(input, output, crop).bounds(output),
            View(input, output, tuning.crop).bounds(output)};
}

}  // namespace

WholePlanner::WholePlanner(const FieldBasis& basis, Size output, StabiliseTuning tuning,
                           WholePlan& plan)
    : basis_(basis), output_(output), tuning_(std::move(tuning)), plan_(plan) {}

void WholePlanner::add(const CameraStep& step, Surroundings around,
                       const std::optional<RoundMask>& mask) {
    if (step.verdict == Verdict::Cut) {
        finish();
        shot_.emplace(Shot{PathAnalysis(basis_), plan_.size()});
    }
    Shot& shot = *shot_;
    shot.mask = shot.mask ? shot.mask : mask;
    const AnalysedStep analysed = shot.analysis.add(step, tuning_.mode == StabiliseMode::Lock);
    if (analysed.holds) {
        Measurement& held = shot.measurements.back();
        ++held.frames;
        held.held_seconds += step.real_seconds;
        // The view must be covered in a repeat too. Once a freeze has outlasted the border, further
        // repeats add no limit. In a flash there is nothing to see.
        if (step.verdict == Verdict::Repeats && held.held_seconds < 2 * around.fresh_seconds) {
            shot.waypoints.back().sights.push_back({step.picture, std::move(around)});
        }
        return;
    }

    if (shot.open_seconds > kWholePlan.stretch_seconds + kWholePlan.overlap_seconds) {
        plan_stretch(kWholePlan.stretch_seconds);
    }
    const double seconds = analysed.step.seconds;
    AdaptiveZoom& zoom = shot.analysis.zoom();
    shot.most_crop =
        std::max(shot.most_crop,
                 zoom.advance(seconds, {.crop = tuning_.crop, .border = BorderMode::Inside}));
    shot.shakes = shot.shakes || !zoom.at_rest();
    shot.open_seconds += seconds;
    shot.measurements.push_back({step.motion, step.confidence});
    shot.waypoints.push_back(
        {.seconds = seconds, .tilt = analysed.tilt, .sights = {{step.picture, std::move(around)}}});
}

void WholePlanner::finish() {
    if (!shot_) {
        return;
    }
    plan_stretch(HUGE_VAL);
    for (std::size_t k = shot_->first_plan; k < plan_.size(); ++k) {
        plan_[k].crop = shot_->crop;
        plan_[k].mask = shot_->mask;
    }
    shot_.reset();
}

void WholePlanner::plan_stretch(double kept_seconds) {
    Shot& shot = *shot_;
    fill_in_motion();
    plan_with_least_crop();

    int next = shot.fixed;
    for (; next < std::ssize(shot.waypoints) && kept_seconds > 0; ++next) {
        const Waypoint& waypoint = shot.waypoints[next];
        if (next > 0) {
            measured_ = measured_ +
                        advance_by(basis_, waypoint.motion, shot.waypoints[next - 1].correction);
        }
        const Framing framing{waypoint.correction, path_point(basis_, measured_),
                              path_point(basis_, measured_ - waypoint.correction)};
        plan_.insert(plan_.end(), shot.measurements[next].frames,
                     {.output = output_, .framing = framing, .strength = 1, .steadied = true});
        kept_seconds -= waypoint.seconds;
        shot.open_seconds -= waypoint.seconds;
    }

    shot.fixed = std::min(next, kPastPoints);
    shot.waypoints.erase(shot.waypoints.begin(), shot.waypoints.begin() + next - shot.fixed);
    shot.measurements.erase(shot.measurements.begin(),
                            shot.measurements.begin() + next - shot.fixed);
}

/// The longer a gap is, the more frames around it are averaged, until only the pan is left.
void WholePlanner::fill_in_motion() {
    Shot& shot = *shot_;
    const int count = static_cast<int>(shot.waypoints.size());
    for (int k = shot.fixed; k < count; ++k) {
        const Measurement& own = shot.measurements[k];
        Modes moved{};
        double seconds = 0;
        double frames = 0;
        for (int reach = 1; own.confidence < 1 && frames < reach && reach < count; ++reach) {
            for (const int other : {k - reach, k + reach}) {
                if (other >= 0 && other < count) {
                    const Measurement& seen = shot.measurements[other];
                    moved = moved + seen.motion;
                    seconds += seen.confidence * shot.waypoints[other].seconds;
                    frames += seen.confidence;
                }
            }
        }
        const double unseen = (1 - own.confidence) * shot.waypoints[k].seconds;
        shot.waypoints[k].motion = own.motion + moved * (seconds > 0 ? unseen / seconds : 0);
    }
}

void WholePlanner::plan_with_least_crop() {
    Shot& shot = *shot_;
    // Each plan improves on the corrections that the last has left in the waypoints.
    const auto plan_with = [&](double crop) {
        return plan_known_path(basis_, window_for(basis_.size(), output_, crop, tuning_), tuning_,
                               shot.waypoints, shot.fixed);
    };
    if (tuning_.zoom == ZoomMode::Fixed) {
        shot.crop = tuning_.crop;
    } else if (!shot.shakes) {
        return;
    }

    // Bisect between the crop so far, which is mostly enough, and the most.
    double enough = std::max(shot.crop, shot.most_crop);
    plan_with(enough);  // Only a start for the next, or the yardstick would be too rough.
    const double tolerated =
        (1 + kWholePlan.spare_roughness) * plan_with(enough) + kWholePlan.unseen_roughness;
    double too_little = shot.crop;
    for (double crop = too_little; enough - too_little > kWholePlan.crop_step;
         crop = (too_little + enough) / 2) {
        (plan_with(crop) <= tolerated ? enough : too_little) = crop;
    }
    shot.crop = enough;
    plan_with(shot.crop);
}

ViewPlan take_next(WholePlan& whole, const FieldBasis& basis, Size output, const Sight& sight,
                   const StabiliseTuning& tuning) {
    if (whole.empty() || whole.front().output != output) {
        throw std::runtime_error(
            "the input is not what it was in the first pass; run steadyd again when nothing "
            "writes to it");
    }
    ViewPlan plan = whole.front();
    whole.pop_front();
    const Constraints constraints(basis, window_for(basis.size(), output, plan.crop, tuning),
                                  sight.picture, sight.around);
    Framing& framing = plan.framing;
    const Modes correction = constraints.confine(framing.correction, false);
    framing.steadied = framing.steadied + path_point(basis, framing.correction - correction);
    framing.correction = correction;
    framing.margin_used = constraints.used(correction);
    return plan;
}

}  // namespace steadyd::core
