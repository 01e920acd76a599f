// Plans the view of a whole file in a first pass, for a second pass to render.
//
// What happens many time constants later has no effect on a smooth path. So a shot is planned in
// stretches that overlap, and only the plans are kept. Time and memory grow linearly.
//
// 1. Collect a stretch of frames, with their motion and all that they can show.
// 2. Where the motion was not seen, take that of the frames on both sides.
// 3. Find the least crop with which the path (known_path.h) is about as smooth as with the most.
// 4. Keep the first part of that path, and let the next stretch join it.
// 5. At its end, the whole shot gets the largest of those crops, so its crop never changes.
#pragma once

#include <optional>
#include <vector>

#include "core/path/analysis.h"
#include "core/path/known_path.h"

namespace steadyd::core {

class WholePlanner {
public:
    /// Appends to `plan`, which is complete after finish().
    WholePlanner(const FieldBasis& basis, Size output, StabiliseTuning tuning, WholePlan& plan);

    /// The first step must be a cut.
    void add(const CameraStep& step, Surroundings around,
             const std::optional<RoundMask>& mask = {});
    void finish();

private:
    /// What the plan needs to know of a waypoint, besides what its path does.
    struct Measurement {
        Modes motion{};  ///< Weighted by the confidence.
        double confidence = 0;
        int frames = 1;  ///< With those that hold its view.
        double held_seconds = 0;
    };

    struct Shot {
        PathAnalysis analysis;
        std::size_t first_plan = 0;
        std::vector<Waypoint> waypoints;
        std::vector<Measurement> measurements;  ///< One for each waypoint.
        int fixed = 0;                          ///< The first waypoints are in the plan already.
        double open_seconds = 0;                ///< The others last this long.
        std::optional<RoundMask> mask;
        bool shakes = false;
        double crop = 0;
        double most_crop = 0;  ///< That an adaptive zoom would have taken.
    };

    void plan_stretch(double kept_seconds);
    void fill_in_motion();
    void plan_with_least_crop();

    const FieldBasis& basis_;
    Size output_;
    StabiliseTuning tuning_;
    WholePlan& plan_;
    std::optional<Shot> shot_;
    Modes measured_{};  ///< The reported paths go on from shot to shot.
};

/// Takes the first frame's plan out of `whole`, and moves it as far as it takes for the frames at
/// hand to cover the view. That is next to nothing if they are those of the first pass. Throws
/// std::runtime_error if there is no plan for such a frame.
ViewPlan take_next(WholePlan& whole, const FieldBasis& basis, Size output, const Sight& sight,
                   const StabiliseTuning& tuning);

}  // namespace steadyd::core
