// Stops small errors from adding up, by checking the summed motion against a keyframe.
#pragma once

#include "core/motion/background.h"
#include "core/motion/flow.h"

namespace steadyd::core {

class Keyframe {
public:
    /// `picture` becomes the keyframe.
    Keyframe(const FieldBasis& basis, const Pyramid& picture, Workers& workers);

    /// Takes the map from `current` to the frame before, and returns what to add to it.
    Modes correct(const Pyramid& current, const PointMap& to_previous, const Background& background,
                  double seconds);

    /// Whether the camera or the scene has changed too much for the keyframe to be of use.
    bool lost() const;

private:
    const FieldBasis& basis_;
    Pyramid picture_;
    Flow flow_;
    Modes to_picture_{};
    Modes drift_{};  ///< The error found at the last check, less what has been corrected.
    double since_check_ = 0;
    double since_match_ = 0;
};

}  // namespace steadyd::core
