// Where each block of a frame was in the reference, for the denoiser's predictor.
//
// It takes up the flow that the camera's motion was fitted to, and refines it down to the finest
// level. A block keeps the camera's motion unless its pixels clearly say otherwise.
#pragma once

#include "core/motion/estimator.h"

namespace steadyd::core {

/// The results last until the next call.
class BlockFlow {
public:
    BlockFlow(Size frame, const PyramidLevels& levels, Workers& workers);

    /// The camera's motion everywhere.
    const BlockMotion& follow_camera(const CameraMap& camera);

    /// Each block's own motion. `smeared`, unless null, is the reference blurred as the frame is.
    /// While the camera is at rest, a large frame's block stands still unless it or a neighbour
    /// proves otherwise.
    const BlockMotion& measure(const MotionEstimate& estimate, const CameraMap& camera,
                               const Pyramid* smeared);

private:
    void measure_against_smeared(const MotionEstimate& estimate, const Pyramid& smeared);
    const BlockMotion& in_frame_pixels(Vector FlowBlock::*flow);

    Workers& workers_;
    PyramidLevels levels_;
    std::vector<FlowLevel> flows_;
    BlockMotion motion_;
};

}  // namespace steadyd::core
