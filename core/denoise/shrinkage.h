// Turns the denoiser's estimate into the picture that is shown.
//
// What is left of luma's noise goes by wavelet shrinkage, in the Haar wavelet at all four shifts.
// A detail counts as noise if those around it are no larger than noise would make them. The
// estimate itself keeps such details, or faint ones that are real could never come out.
#pragma once

#include <vector>

#include "core/base/workers.h"
#include "core/denoise/shrink_kernels.h"
#include "core/denoise/step.h"

namespace steadyd::core {

class Shrinkage {
public:
    /// The edges of the estimate's luma must repeat this far.
    static constexpr int kBorder = 2;

    /// Writes the planes of `out` that `settings` name.
    void show(const History& estimate, const StepSettings& settings, Workers& workers, Frame& out);

private:
    /// One thread's pass down a band of luma. The result does not depend on where bands end.
    class Pass {
    public:
        explicit Pass(int width);

        void run(const History& estimate, const StepSettings& settings, Band band, Frame& out);

    private:
        Samples details_;  ///< The latest three rows of quads.
        Samples sizes_;
        Samples noise_;
        Samples thresholds_;
        Samples shown_;
    };

    std::vector<Pass> passes_;
};

}  // namespace steadyd::core
