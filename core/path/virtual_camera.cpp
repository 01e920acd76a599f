#include "core/path/virtual_camera.h"

#include <numbers>
#include <utility>

#include "core/statistics.h"

namespace steadyd {
namespace {

/// How a kind of mode is steadied.
struct Temper {
    double seconds;  ///< The time constant with which it follows the real camera.
    double share;    ///< How much of the margin it may take.
};

constexpr double kShiftSeconds = 1.6;
constexpr double kRollSeconds = 0.9;
constexpr double kRollShare = 0.18;
constexpr double kZoomSeconds = 0.2;
constexpr double kZoomShare = 0.3;
constexpr double kBendSeconds = 0.1;
constexpr double kBendShare = 0.08;

/// Damps the path, so that it comes to rest without swinging past.
constexpr double kVelocityCost = 2.5;
/// At the start and after a cut the camera's intent is unknown. The time constant is at most this
/// share of the time for which the path is known.
constexpr double kSecondsPerSecond = 1;
/// Shake below this share of the picture's radius shortens the time constant: there is little to
/// gain, and a steady pan should not be made to lag and catch up.
constexpr double kFullShake = 0.004;
constexpr double kLeastPatience = 0.1;

/// The forecast reaches this far, in steps that grow.
constexpr double kHorizonSeconds = 0.8;
constexpr double kStepGrowth = 1.25;
/// Along it, the margin narrows by this many forecast errors for each second.
constexpr double kCaution = 6.5;
constexpr double kCautionSeconds = 0.7;
/// Weights of the margin, against that of the acceleration, in 1/s^4.
constexpr double kHardWall = 1e7;
constexpr double kSoftWall = 8000;
constexpr double kSoftWallSeconds = 0.3;

/// A lock lets go when the mean correction takes this share of the margin, and takes hold again
/// when the view is back near the middle.
constexpr double kLockReleaseShare = 0.5;
constexpr double kLockEngageShare = 0.05;
constexpr double kLockMeanSeconds = 0.7;
constexpr double kLockVelocityCost = 400.0;

constexpr double kDriftMeanSeconds = 1.5;
constexpr double kDriftTrust = 1.0;
constexpr double kCautionPower = 0.7;
constexpr double kRelief = 1.2;
constexpr double kPressure = 0.3;
constexpr double kWallPower = 0.7;

Temper temper_of(int mode) {
    switch (mode) {
        case kShiftX:
        case kShiftY:
            return {kShiftSeconds, 1};
        case kRoll:
            return {kRollSeconds, kRollShare};
        case kZoom:
            return {kZoomSeconds, kZoomShare};
        default:
            return {kBendSeconds, kBendShare};
    }
}

}  // namespace

Modes VirtualCamera::advance_of(const CameraStep& step) const {
    // The correction that would keep the view on the same content, less the present one.
    const Modes& correction = shown_.back().correction;
    Modes advance = basis_.project(
        [&](Point at) { return basis_.moved(step.motion, basis_.moved(correction, at)); });
    for (int mode = 0; mode < kModeCount; ++mode) {
        advance[mode] -= correction[mode];
    }
    return advance;
}

void VirtualCamera::add(const CameraStep& step) {
    Pending& pending = pending_.emplace_back(Pending{step});
    if (step.repeated) {
        repeated_seconds_ += step.seconds;
        return;
    }
    const double seconds = pending.step.seconds += std::exchange(repeated_seconds_, 0);
    const double rate = step.confidence * (1 - std::exp(-seconds / kDriftMeanSeconds));
    for (int mode = 0; mode < kModeCount; ++mode) {
        double& motion = pending.step.motion[mode];
        motion = std::lerp(drift_[mode] * seconds, motion, step.confidence);
        drift_[mode] += rate * (motion / seconds - drift_[mode]);
    }
    pending.advance = advance_of(pending.step);
    forecast_.add(pending.advance, seconds);
}

Framing VirtualCamera::frame_next(const Bounds& view, const StabiliseTuning& tuning) {
    const Margin margin(basis_, view);
    Pending& next = pending_.front();
    if (!next.step.repeated) {
        const double seconds = next.step.seconds;
        if (shown_.front().time == shown_.back().time) {
            for (int i = 0; i < kPastPoints; ++i) {
                shown_[i].time = (i - kPastPoints) * seconds;
            }
        }
        sighted_seconds_ = next.step.confidence > 0 ? sighted_seconds_ + seconds : 0;
        next.advance = advance_of(next.step);
        update_lock(margin, tuning, seconds);
        lay_out_times();
        // The shifts come last, and get what the other modes leave of the margin.
        for (int mode = kModeCount - 1; mode >= 0; --mode) {
            plan_mode(mode, margin, tuning);
        }
        Shown now{shown_.back().time + seconds, shown_.back().measured, planned_.front()};
        for (int mode = 0; mode < kModeCount; ++mode) {
            now.measured[mode] += next.advance[mode];
        }
        std::shift_left(shown_.begin(), shown_.end(), 1);
        shown_.back() = now;
    }
    Shown& now = shown_.back();
    now.correction = margin.confine(now.correction, next.step.picture);
    pending_.pop_front();

    Modes steadied = now.measured;
    for (int mode = 0; mode < kModeCount; ++mode) {
        steadied[mode] -= now.correction[mode];
    }
    return {now.correction, path_point(now.measured), path_point(steadied),
            margin.used(now.correction)};
}

void VirtualCamera::lay_out_times() {
    points_.clear();
    for (const Shown& shown : shown_) {
        points_.push_back({.time = shown.time - shown_.back().time});
    }
    seen_.clear();
    for (const Pending& pending : pending_) {
        if (!pending.step.repeated) {
            seen_.push_back(&pending);
            points_.push_back({.time = points_.back().time + pending.step.seconds});
        }
    }
    const double last_seen = points_.back().time;
    forecast_seconds_.clear();
    for (double step = seen_.back()->step.seconds, ahead = 0; ahead < kHorizonSeconds;
         step *= kStepGrowth) {
        ahead += step;
        forecast_seconds_.push_back(ahead);
        points_.push_back({.time = last_seen + ahead});
    }
    forecast_.predict(forecast_seconds_, forecast_moves_);
    planned_.assign(points_.size() - kPastPoints, {});
}

void VirtualCamera::plan_mode(int mode, const Margin& margin, const StabiliseTuning& tuning) {
    for (int i = 0; i < kPastPoints; ++i) {
        points_[i].measured = shown_[i].measured[mode] - shown_.back().measured[mode];
        points_[i].correction = shown_[i].correction[mode];
    }
    const PathCosts weights = costs(mode, tuning);
    const double pressure = std::max(forecast_.error(kShiftX) / (margin.reach(kShiftX) + 1e-9),
                                     forecast_.error(kShiftY) / (margin.reach(kShiftY) + 1e-9));
    const double relief = 1 + kRelief / (1 + square(pressure / kPressure));
    const bool wanted = tuning.rolling_shutter || mode < kSkew;
    const double reach =
        wanted ? std::min(1.0, temper_of(mode).share * relief) * margin.reach(mode) : 0;
    const double caution =
        locked_
            ? 0
            : kCaution * std::pow(forecast_.error(mode) / (reach + 1e-9), kCautionPower) * reach;

    double seen_position = 0;
    for (std::size_t i = 0; i < planned_.size(); ++i) {
        PlanPoint& point = points_[i + kPastPoints];
        const Pending& nearest = *seen_[std::min(i, seen_.size() - 1)];
        const Interval room = mode <= kShiftY
                                  ? margin.shift_room(mode, planned_[i], nearest.step.picture)
                                  : Interval{-reach, reach};
        double narrowing = 0;
        if (i < seen_.size()) {
            point.measured = seen_position += nearest.advance[mode];
            point.wall = kHardWall;
        } else {
            const double ahead = forecast_seconds_[i - seen_.size()];
            point.measured = seen_position + forecast_moves_[i - seen_.size()][mode];
            point.wall = kSoftWall * std::pow(kSoftWallSeconds / ahead, kWallPower);
            narrowing = caution * kCautionSeconds * (1 - std::exp(-ahead / kCautionSeconds));
        }
        const double middle = (room.lowest + room.highest) / 2;
        point.lowest = std::min(middle, room.lowest + narrowing);
        point.highest = std::max(middle, room.highest - narrowing);
    }
    // Velocity costs only where it differs from the pan's.
    for (PlanPoint& point : points_) {
        point.measured -= locked_ ? 0 : kDriftTrust * drift_[mode] * point.time;
    }
    planner_.solve(weights, points_);
    for (std::size_t i = 0; i < planned_.size(); ++i) {
        planned_[i][mode] = points_[i + kPastPoints].correction;
    }
}

PathCosts VirtualCamera::costs(int mode, const StabiliseTuning& tuning) const {
    if (locked_) {
        return {0, kLockVelocityCost};
    }
    const double shake =
        std::hypot(forecast_.shake(kShiftX), forecast_.shake(kShiftY), forecast_.shake(kRoll));
    const double patience =
        std::clamp(std::sqrt(shake / (kFullShake * basis_.radius())), kLeastPatience, 1.0);
    const double known_seconds = sighted_seconds_ + points_[kPastPoints + seen_.size() - 1].time;
    const double seconds = std::min(temper_of(mode).seconds * tuning.smoothness * patience,
                                    kSecondsPerSecond * known_seconds);
    return {1 / square(square(seconds)), kVelocityCost / square(seconds)};
}

void VirtualCamera::update_lock(const Margin& margin, const StabiliseTuning& tuning,
                                double seconds) {
    const double rate = 1 - std::exp(-seconds / kLockMeanSeconds);
    for (int mode = 0; mode < kModeCount; ++mode) {
        mean_correction_[mode] += rate * (shown_.back().correction[mode] - mean_correction_[mode]);
    }
    locked_ = tuning.mode == StabiliseMode::Lock &&
              margin.used(mean_correction_) < (locked_ ? kLockReleaseShare : kLockEngageShare);
}

PathPoint VirtualCamera::path_point(const Modes& modes) const {
    return {modes[kShiftX], modes[kShiftY],
            modes[kRoll] / basis_.radius() * 180 / std::numbers::pi};
}

}  // namespace steadyd
