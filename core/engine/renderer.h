// Makes the output's pixels: one warp along the plan, and the border where that leaves the sensor.
// A round mask stays in its place.
#pragma once

#include <span>

#include "core/border/fill.h"
#include "core/engine/denoiser.h"
#include "core/path/view_planner.h"
#include "core/warp/warp.h"

namespace steadyd::core {

class Renderer {
public:
    Renderer(const FieldBasis& basis, Workers& workers) : basis_(basis), workers_(workers) {}

    /// The result has `report`, completed with the plan and with what was done.
    FramePtr render(const Denoised& clean, const Shutter& shutter, const ViewPlan& plan,
                    std::span<const Neighbour> border, const Holes& holes,
                    Interpolation interpolation, FrameReport report);

private:
    ConstFramePtr unsteadied(const ConstFramePtr& picture, const FrameFormat& format);

    const FieldBasis& basis_;
    Workers& workers_;
    Warp warp_;
    Warp scaling_;
    BorderFill fill_;
    FramePool pool_;
};

}  // namespace steadyd::core
