// Makes any frame suit an output whose format is fixed.
#pragma once

#include <memory>

#include "core/image/frame.h"

namespace steadyd::drivers {

class FrameFitter {
public:
    /// The picture in the size, depth, sampling, range and matrix of `target`: scaled with its
    /// aspect kept, between black bars. Returns `given` itself if it has those already, and
    /// otherwise a frame that is valid until the next call.
    const core::Frame& fit(const core::Frame& given, const core::FrameFormat& target);

private:
    const core::Frame& in_depth(const core::Frame& frame, int depth);

    std::unique_ptr<core::Frame> converted_;  ///< In the target's depth, and otherwise as it came.
    std::unique_ptr<core::Frame> fitted_;
};

}  // namespace steadyd::drivers
