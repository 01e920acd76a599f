// The adaptive denoiser's steps on whole frames, in floating point, as docs/algorithm.md states
// them. They document the fast ones and are their oracles, so the two share no code.
#pragma once

#include <array>

#include "core/base/grid.h"
#include "core/denoise/step.h"

namespace steadyd::core::plain {

/// Samples in levels.
using Image = Grid<float>;

struct DenoiserState {
    int cell = kSmallCell;  ///< Its side.
    std::array<Image, 3> x;
    Image n;      ///< How many frames each cell has averaged.
    Image noise;  ///< Its deviation in each cell.
    std::array<Image, 3> xi;
    Image trust;  ///< The share of each cell's predicted frames that counted.
};

void denoise_step(const Frame& frame, const BlockMotion& motion, const StepSettings& settings,
                  DenoiserState& state);

/// Corrects `state` by the one of the frame after it, which has been corrected already. `back` is
/// the inverse of that frame's motion, and `later_frames` what its own correction was worth.
/// Returns what this one is worth.
Image smooth_step(const DenoiserState& later, const Image& later_frames, const BlockMotion& back,
                  const StepSettings& settings, DenoiserState& state);

/// What is shown of luma: x after the shrinkage.
Image luma_output(const DenoiserState& state, const StepSettings& settings);

}  // namespace steadyd::core::plain
