// What one step of the adaptive denoiser is told, besides the frame and its motion.
#pragma once

#include "core/denoise/denoise_kernels.h"
#include "core/denoise/history.h"
#include "core/denoise/lighting.h"

namespace steadyd::core {

struct StepSettings {
    int planes = 1;       ///< Luma alone, or all three.
    bool fresh = false;   ///< The history counts for nothing.
    bool kept = true;     ///< The result becomes the history.
    bool spatial = true;  ///< Without it, the step ends with the blend.
    const FilterBank* filter = nullptr;
    int count_rounding = 0;  ///< See Predictor.
    Lighting lighting;
    Detector detector{};
    Alpha alpha{};
    float shrinkage = 0;     ///< Its threshold, in deviations of the noise that is left.
    float least_frames = 0;  ///< What the prediction beyond the edge is worth.
    float memory = 1;
    float chroma_memory = 1;  ///< Less than `memory` while chroma catches up after a pause.
};

}  // namespace steadyd::core
