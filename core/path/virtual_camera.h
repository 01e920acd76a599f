// The camera that the viewer looks through: it follows the real one's intent and not its shake.
//
// It is a receding-horizon controller for one shot. For each frame:
//
// 1. Estimate the pan and the amount of shake (intent.h).
// 2. Forecast the path beyond the frames that look-ahead has seen (forecast.h).
// 3. Choose the crop from the shake (zoom.h).
// 4. Bound the correction by the margin and the remembered border (constraints.h).
// 5. Plan the smoothest path within those bounds, one mode at a time (plan.h). For a level
//    horizon, the roll aims at the tilt and not at zero (horizon.h).
// 6. Take the plan's first step, and clamp it to what has been seen (coverage.h).
#pragma once

#include <array>
#include <deque>
#include <vector>

#include "core/path/analysis.h"
#include "core/path/constraints.h"
#include "core/path/forecast.h"
#include "core/tuning/tuning.h"

namespace steadyd::core {

class VirtualCamera {
public:
    explicit VirtualCamera(const FieldBasis& basis) : basis_(basis) {}

    void add(const CameraStep& step);

    /// The crop that the next frame should ease towards. Call it once before each frame_next().
    double choose_crop(const StabiliseTuning& tuning);

    /// Whether the next frame is held level.
    bool levelling() const { return pending_.front().tilt.weight > 0; }

    /// Frames the oldest step that has not been framed yet. Later ones are the look-ahead.
    Framing frame_next(const Window& window, const Surroundings& around,
                       const StabiliseTuning& tuning);

private:
    struct Shown {
        double time = 0;
        Modes measured{};
        Modes correction{};
    };

    struct Pending : AnalysedStep {
        Modes advance{};  ///< How far it moves the measured path.
    };

    /// What is known or expected of one point of the plan.
    struct Ahead {
        Moment moment;
        Modes correction{};
        Modes level{};  ///< The correction that holds the horizon.
    };

    void plan_next(Constraints& constraints, const StabiliseTuning& tuning);
    void lay_out_moments();
    void aim_at_horizon(const Constraints& constraints, const Tilt& tilt, double seconds);
    Point planned_shift(double time) const;
    void plan_mode(int mode, const Shown& now, const Constraints& constraints,
                   const StabiliseTuning& tuning);
    void free_the_start(int mode, double time);
    PathCosts costs(int mode, const StabiliseTuning& tuning) const;
    void update_lock(const Constraints& constraints, const StabiliseTuning& tuning, double seconds);

    const FieldBasis& basis_;
    Forecast forecast_;
    PathAnalysis analysis_{basis_};
    double level_limit_ = 0;
    std::deque<Pending> pending_;
    std::array<Shown, kPastPoints> shown_{};  ///< Oldest first.
    bool locked_ = true;                      ///< So that a lock takes hold of the very first view.
    Modes mean_correction_{};

    Planner planner_;
    std::vector<PlanPoint> points_;
    std::vector<Ahead> ahead_;  ///< From the frame that is being shown on.
    std::vector<double> forecast_seconds_;
    std::vector<Modes> forecast_moves_;
    std::vector<std::pair<double, Point>> last_plan_;  ///< Times, and the steadied shifts then.
};

}  // namespace steadyd::core
