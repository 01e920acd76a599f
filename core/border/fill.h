// Paints the part of the output that lies beyond the sensor or in one of its holes, from the frames
// that saw it.
//
// Each frame is sampled once, by the warp's own kernel, so the border is as sharp and as noisy as
// the rest. Frames are laid under each other from the nearest in time on, with feathered edges.
#pragma once

#include <span>
#include <vector>

#include "core/border/gaps.h"
#include "core/border/memory.h"
#include "core/warp/tile.h"

namespace steadyd::core {

class BorderFill {
public:
    /// `warp` has just made `out` from a frame of size `sensor`. Returns the share of the output
    /// that now comes from `neighbours`. What lies outside `window` will be covered, and is left as
    /// it is.
    double apply(const Warp& warp, Size sensor, std::span<const Neighbour> neighbours,
                 const Holes& holes, const std::optional<RoundMask>& window, Frame& out,
                 Workers& workers);

private:
    template <typename Sample>
    using Samplers = std::vector<TileSampler<Sample>>;

    EachDepth<Samplers> samplers_;  ///< One for each thread.
    std::array<Gaps, 2> gaps_;      ///< Luma's and chroma's.
};

}  // namespace steadyd::core
