// What the border keeps of a frame: its picture, and how that lies against the frame before.
#pragma once

#include <memory>
#include <optional>

#include "core/border/seam.h"
#include "core/image/frame.h"
#include "core/image/verdict.h"
#include "core/motion/estimator.h"

namespace steadyd::core {

/// How a frame's sensor pixels relate to those of the frame before.
struct FrameLink {
    DisplacementMap to_previous;
    DisplacementMap from_previous;
    double gain = 1;  ///< How much brighter it is.
};

struct LinkedFrame {
    ConstFramePtr picture;
    Thumbnail thumbnail;
    double seconds = 0;             ///< Since the frame before.
    std::optional<FrameLink> link;  ///< Empty where no pixels may be carried over.
};

using LinkedFramePtr = std::shared_ptr<const LinkedFrame>;

/// `picture` is the measured frame, as it is to be shown. Null for a flash, which is not kept.
LinkedFramePtr link_frame(ConstFramePtr picture, const MotionEstimate& estimate, Verdict verdict,
                          const CameraMap& camera, double seconds);

}  // namespace steadyd::core
