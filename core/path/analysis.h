// What the steps of one shot say so far: the pan, the shake, the crop for it, and the tilt.
#pragma once

#include "core/path/camera_step.h"
#include "core/path/horizon.h"
#include "core/path/intent.h"
#include "core/path/zoom.h"

namespace steadyd::core {

struct AnalysedStep {
    /// With the time of the held frames before it, and the pan for what is not seen of the motion.
    CameraStep step;
    bool holds = false;  ///< The view stays as it is in the frame before.
    Point excursion;     ///< As AdaptiveZoom::add() gave it.
    Tilt tilt;
};

class PathAnalysis {
public:
    explicit PathAnalysis(const FieldBasis& basis) : basis_(basis) {}

    /// A view that is `locked` has no pan.
    AnalysedStep add(CameraStep step, bool locked);

    const Intent& intent() const { return intent_; }
    AdaptiveZoom& zoom() { return zoom_; }

private:
    const FieldBasis& basis_;
    Intent intent_{basis_.radius()};
    AdaptiveZoom zoom_{basis_};
    Horizon horizon_;
    double held_seconds_ = 0;
};

}  // namespace steadyd::core
