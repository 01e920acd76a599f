// Puts the overlays of an input frame on the output, with their own pixels and in their own place.
//
// They are scaled as an unsteadied picture would be. Where an output of another shape would cut one
// off, it moves in as far as it takes, together with those that it touches.
#pragma once

#include <deque>
#include <span>

#include "core/image/frame.h"
#include "core/warp/warp.h"

namespace steadyd::core {

class OverlayPaster {
public:
    /// `overlays` are areas of `in`.
    void paste(const Frame& in, std::span<const Area> overlays, Frame& out, Workers& workers);

private:
    /// Each overlay has its own, so that the pools keep one format.
    struct Scaler {
        FramePool sources;
        FramePool results;
        Warp warp;
    };

    std::deque<Scaler> scalers_;
};

}  // namespace steadyd::core
