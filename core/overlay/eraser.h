// Takes the overlays out of a frame before any stage sees it.
//
// So the denoiser cannot drag them into the scene, and the warp has no copy of them to move.
#pragma once

#include <span>

#include "core/image/frame.h"

namespace steadyd::core {

class OverlayEraser {
public:
    /// A copy of `frame` in which `overlays` are inpainted, or the frame itself if there are none.
    ConstFramePtr erase(const ConstFramePtr& frame, std::span<const Area> overlays);

private:
    FramePool pool_;
};

}  // namespace steadyd::core
