// Decides what each output frame shows, from the camera's steps alone. It needs no pixels.
//
// Each shot has a virtual camera of its own, which sees no frame of another. So a shot starts and
// ends as a clip of its own would, while the delay of look-ahead stays the same.
#pragma once

#include <deque>
#include <optional>

#include "core/path/view.h"
#include "core/path/virtual_camera.h"

namespace steadyd::core {

class ViewPlanner {
public:
    explicit ViewPlanner(const FieldBasis& basis) : basis_(basis) {}

    /// Whether frames are steadied: they are until the view has eased back to the whole picture.
    bool steadying(const StabiliseTuning& tuning) const {
        return tuning.enabled || strength_.value() > 0;
    }

    /// The first step must be a cut.
    void add(const CameraStep& step);

    /// Plans the oldest step that has no plan yet. Later ones are the look-ahead. The times in
    /// `around` are real ones.
    ViewPlan next(Size output, Surroundings around, const StabiliseTuning& tuning);

private:
    /// Follows a setting without a jump in its value or its speed. The first value is taken at
    /// once.
    class Eased {
    public:
        double follow(double wanted, double seconds, double time_constant);
        double value() const { return value_.value_or(0); }

    private:
        std::optional<double> value_;
        double leader_ = 0;
    };

    struct Shot {
        explicit Shot(const FieldBasis& basis) : camera(basis) {}

        VirtualCamera camera;
        Eased crop;
    };

    const FieldBasis& basis_;
    std::deque<CameraStep> steps_;
    std::deque<Shot> shots_;  ///< From that of the last plan on.
    Eased strength_;
    PathPoint shot_start_;                    ///< The reported paths go on from shot to shot.
    std::optional<PathPoint> last_measured_;  ///< Empty before the first plan.
};

}  // namespace steadyd::core
