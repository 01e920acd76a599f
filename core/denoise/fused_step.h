// The denoiser's step as it really runs: in 16 bits, as one sweep for each thread.
#pragma once

#include <vector>

#include "core/denoise/sweep.h"

namespace steadyd::core {

class FusedStep {
public:
    FusedStep(const FrameFormat& format, int cell) : history_(format, cell), next_(format, cell) {}

    /// Makes `in` the history of the planes from `first_plane` up to `planes`. With luma, it then
    /// counts as one frame.
    void start_from(const Frame& in, int first_plane, int planes);

    /// Returns the estimate, which lasts until the next call. The luma of `luma` stands in for
    /// that of `in`. `prediction` may be null.
    const History& run(const Frame& in, const Frame& luma, const BlockMotion& motion,
                       const StepSettings& settings, Workers& workers, Prediction* prediction);

    const History& history() const { return history_; }

private:
    History history_;
    History next_;
    std::vector<Sweep> sweeps_;
};

}  // namespace steadyd::core
