// The tuned values of the warp.
#pragma once

#include "core/base/parameters.h"

namespace steadyd::core {

/// Guard, unless one is named: Warp.ShrinksOnlyWhatItCannotSampleAndHoldsToItsChoice.
struct WarpParameters {
    /// Share of the kernel's longest step at which the input is shrunk further. More is sharper,
    /// and leaves the correction less room to zoom out.
    double shrink_share = 0.92;
    /// The share at which it is shrunk less again. Closer to the first, the sharpness flickers.
    double unshrink_share = 0.82;
    /// Rows share their weights while none is misplaced by more than this. More saves time, and
    /// puts steps into upright edges. Guard: WarpKernel.InterpolatesAsThePlainCodeDoes.
    float misplacement_px = 1.0F / 32;
};
inline constexpr const WarpParameters& kWarp = parameters_in_use<WarpParameters>;

}  // namespace steadyd::core
