#include "core/path/virtual_camera.h"

#include "core/base/statistics.h"
#include "core/path/following.h"
#include "core/path/parameters.h"

namespace steadyd::core {

void VirtualCamera::add(const CameraStep& step) {
    Pending& pending = pending_.emplace_back(Pending{analysis_.add(step, locked_)});
    if (!pending.holds) {
        pending.advance = advance_by(basis_, pending.step.motion, shown_.back().correction);
        forecast_.add(pending.advance, pending.step.seconds);
    }
}

double VirtualCamera::choose_crop(const StabiliseTuning& tuning) {
    const Pending& next = pending_.front();
    const double adapted = analysis_.zoom().advance(next.holds ? 0 : next.step.seconds, tuning);
    return tuning.zoom == ZoomMode::Adaptive ? adapted : tuning.crop;
}

Framing VirtualCamera::frame_next(const Window& window, const Surroundings& around,
                                  const StabiliseTuning& tuning) {
    const Pending& next = pending_.front();
    // A camera at rest gets no border, so that its whole picture can pass untouched.
    const bool resting = tuning.zoom == ZoomMode::Adaptive && analysis_.zoom().at_rest();
    Constraints constraints(basis_, window, next.step.picture, resting ? Surroundings{} : around);
    if (!next.holds) {
        analysis_.zoom().note_border(next.excursion, around, next.step.seconds);
        plan_next(constraints, tuning);
    }
    Shown& now = shown_.back();
    const bool whole = resting && window.view.first == Point{};
    now.correction = constraints.confine(whole ? Modes{} : now.correction, next.holds);
    pending_.pop_front();
    return {now.correction, path_point(basis_, now.measured),
            path_point(basis_, now.measured - now.correction), constraints.used(now.correction)};
}

void VirtualCamera::plan_next(Constraints& constraints, const StabiliseTuning& tuning) {
    Pending& next = pending_.front();
    const double seconds = next.step.seconds;
    const bool first = shown_.front().time == shown_.back().time;
    if (first) {
        for (int i = 0; i < kPastPoints; ++i) {
            shown_[i].time = (i - kPastPoints) * seconds;
        }
    }
    next.advance = advance_by(basis_, next.step.motion, shown_.back().correction);
    update_lock(constraints, tuning, seconds);
    const Shown now{shown_.back().time + seconds, shown_.back().measured + next.advance};

    lay_out_moments();
    for (Ahead& each : ahead_) {
        if (each.moment.seconds > 0) {
            constraints.expect(each.moment);
        }
        // Each shift's room depends on the other shift, so both start from the last plan.
        const Modes measured = now.measured + each.moment.moved;
        const Point steadied = planned_shift(now.time + each.moment.seconds);
        each.correction = {measured[kShiftX] - steadied.x, measured[kShiftY] - steadied.y};
    }

    aim_at_horizon(constraints, next.tilt, first ? HUGE_VAL : seconds);
    if (first) {
        for (Shown& past : shown_) {
            past.correction = ahead_.front().level;
        }
    }

    // The shifts come last, and get the room that the other modes leave.
    for (int mode = kModeCount - 1; mode >= 0; --mode) {
        plan_mode(mode, now, constraints, tuning);
    }

    last_plan_.clear();
    for (const auto& [moment, correction, level] : ahead_) {
        const Modes steadied = now.measured + moment.moved - correction;
        last_plan_.emplace_back(now.time + moment.seconds,
                                Point{steadied[kShiftX], steadied[kShiftY]});
    }
    std::shift_left(shown_.begin(), shown_.end(), 1);
    shown_.back() = {now.time, now.measured, ahead_.front().correction};
}

void VirtualCamera::lay_out_moments() {
    ahead_.clear();
    Moment seen;
    for (const Pending& each : pending_) {
        if (each.holds) {
            continue;
        }
        if (!ahead_.empty()) {
            seen.seconds += each.step.seconds;
            seen.moved = seen.moved + each.advance;
        }
        seen.frame_seconds = each.step.seconds;
        seen.picture = each.step.picture;
        ahead_.push_back({seen});
    }

    forecast_seconds_.clear();
    for (double step = seen.frame_seconds, later = 0; later < kCamera.horizon_seconds;
         step *= kCamera.step_growth) {
        later += step;
        forecast_seconds_.push_back(later);
    }
    forecast_.predict(forecast_seconds_, forecast_moves_);
    for (std::size_t k = 0; k < forecast_seconds_.size(); ++k) {
        const double later = forecast_seconds_[k];
        ahead_.push_back({{seen.seconds + later, later, seen.frame_seconds,
                           seen.moved + forecast_moves_[k], seen.picture}});
    }
}

void VirtualCamera::aim_at_horizon(const Constraints& constraints, const Tilt& tilt,
                                   double seconds) {
    if (tilt.weight == 0) {
        return;
    }
    // The limit jumps as remembered frames come and go.
    level_limit_ += (constraints.level_limit(tilt.angle) - level_limit_) *
                    smoothing_rate(seconds, kHorizon.following_seconds);
    for (Ahead& each : ahead_) {
        const double rolled = each.moment.moved[kRoll] / basis_.radius();
        each.level =
            rolled_by(tilt.correction(each.moment.seconds, rolled, level_limit_), basis_.radius());
    }
}

Point VirtualCamera::planned_shift(double time) const {
    if (last_plan_.size() < 2) {
        return {};
    }
    const auto after = std::find_if(last_plan_.begin() + 1, last_plan_.end() - 1,
                                    [&](const auto& point) { return point.first >= time; });
    const auto& [from_time, from] = after[-1];
    return from + (after->second - from) * ((time - from_time) / (after->first - from_time));
}

void VirtualCamera::plan_mode(int mode, const Shown& now, const Constraints& constraints,
                              const StabiliseTuning& tuning) {
    const double error = locked_ ? 0 : forecast_.error(mode);
    const bool corrected = mode > kShiftY && (mode < kSkew || tuning.rolling_shutter);
    const double reach =
        corrected ? constraints.reach(mode, {forecast_.error(kShiftX), forecast_.error(kShiftY)})
                  : 0;

    points_.clear();
    for (const Shown& past : shown_) {
        points_.push_back({.time = past.time - now.time,
                           .measured = past.measured[mode] - now.measured[mode],
                           .correction = past.correction[mode]});
    }
    if (!locked_) {
        free_the_start(mode, now.time);
    }
    for (const auto& [moment, correction, level] : ahead_) {
        Limits limits = mode <= kShiftY ? constraints.shift_limits(mode, error, moment, correction)
                                        : Constraints::mode_limits(reach, error, moment);
        limits[0].room = {limits[0].room.lowest + level[mode],
                          limits[0].room.highest + level[mode]};
        points_.push_back({.time = moment.seconds,
                           .measured = moment.moved[mode],
                           .limits = limits,
                           .aim = level[mode]});
    }
    planner_.solve(costs(mode, tuning), points_);
    for (std::size_t i = 0; i < ahead_.size(); ++i) {
        ahead_[i].correction[mode] = points_[i + kPastPoints].correction;
    }
}

/// At the start of a shot, the view has no velocity that the plan must join.
void VirtualCamera::free_the_start(int mode, double time) {
    PlanPoint& older = points_[0];
    const PlanPoint& last = points_[1];
    const Moment& furthest = ahead_.back().moment;
    if (time + furthest.seconds - furthest.forecast_seconds >= kCamera.starting_seconds) {
        // Enough has been seen for the plan to choose it. A point so long ago has no effect.
        constexpr double kLongAgo = -1e4;
        older.time = shown_.front().time < 0 ? kLongAgo : older.time;
    } else if (ahead_.front().level[mode] == 0) {
        // The first steps were followed for want of knowing better, and must not carry it away.
        older.correction = older.measured - (last.measured - last.correction) +
                           analysis_.intent().intended_velocity(mode) * (last.time - older.time);
    }
}

PathCosts VirtualCamera::costs(int mode, const StabiliseTuning& tuning) const {
    if (const Tilt& tilt = pending_.front().tilt; mode == kRoll && tilt.weight > 0) {
        const double seconds = kHorizon.following_seconds;
        return {1 / square(square(seconds)), kCamera.velocity_cost / square(seconds),
                std::lerp(analysis_.intent().intended_velocity(mode), tilt.drift * basis_.radius(),
                          tilt.weight)};
    }
    if (locked_) {
        return {0, kCamera.lock_velocity_cost};
    }
    const double seconds = following_seconds(mode, tuning.smoothness) *
                           analysis_.intent().smoothing() *
                           (tuning.mode == StabiliseMode::Lock ? kCamera.recentring_share : 1);
    return {1 / square(square(seconds)), kCamera.velocity_cost / square(seconds),
            analysis_.intent().intended_velocity(mode)};
}

void VirtualCamera::update_lock(const Constraints& constraints, const StabiliseTuning& tuning,
                                double seconds) {
    const double rate = smoothing_rate(seconds, kCamera.lock_mean_seconds);
    for (int mode = 0; mode < kModeCount; ++mode) {
        mean_correction_[mode] += rate * (shown_.back().correction[mode] - mean_correction_[mode]);
    }
    locked_ = tuning.mode == StabiliseMode::Lock &&
              constraints.used(mean_correction_) <
                  (locked_ ? kCamera.lock_release_share : kCamera.lock_engage_share);
}

}  // namespace steadyd::core
