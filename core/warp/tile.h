// Samples one cell of the warp's mesh by itself, from any frame.
#pragma once

#include "core/warp/warp.h"
#include "core/warp/warp_kernels.h"

namespace steadyd::core {

template <typename Sample>
class TileSampler {
public:
    /// The kMeshStepX by kMeshStepY samples of a plane that lie between `corners`, which are luma
    /// positions in `from`. They are as sharp as those of the last `warp.apply()`. The result lasts
    /// until the next call.
    PlaneView<const Sample> sample(const Frame& from, int plane, const Corners<Point>& corners,
                                   const Warp& warp);

private:
    /// Room for the source of a tile, under the longest step and the steepest row.
    static constexpr int kWindowSide = 96;

    Plane<Sample> window_{kWindowSide, kWindowSide};
    Plane<Sample> lines_{kWindowSide + 2 * kLineBorder, kMeshStepY};
    Plane<float> mesh_{2, 4};
    Plane<Sample> tile_{kMeshStepX, kMeshStepY};
};

}  // namespace steadyd::core
