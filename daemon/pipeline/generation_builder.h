// Turns settings into a generation whose inputs and outputs are open, and known to work.
#pragma once

#include <stop_token>
#include <vector>

#include "config/settings.h"
#include "daemon/pipeline/capture.h"
#include "daemon/pipeline/endpoints.h"
#include "daemon/pipeline/output_set.h"

namespace steadyd::daemon {

/// One thread at a time may use it.
class GenerationBuilder {
public:
    /// `stop` is the pipeline's.
    GenerationBuilder(OutputSet& outputs, std::stop_token stop)
        : outputs_(outputs), stop_(std::move(stop)) {}

    /// Makes the generation after the last, whose inputs are `old`, and configures the outputs for
    /// it. If this throws, nothing has changed. It throws Stopped when `deadline` comes.
    Capture::Assignment build(const config::Settings& settings, Inputs old,
                              const std::stop_token& deadline);

private:
    Generation successor(const config::Settings& settings, bool live, bool new_source) const;
    void warn_of_eight_bit_outputs(const std::vector<OutputSpec>& specs,
                                   const config::Settings& settings) const;
    void try_outputs(const std::vector<OutputSpec>& specs, const core::FrameFormat& format,
                     bool new_format) const;

    OutputSet& outputs_;
    std::stop_token stop_;

    /// The last generation, null at first, and what it was made from.
    GenerationPtr last_;
    config::Settings settings_;
    Endpoints endpoints_;
    std::vector<OutputSpec> specs_;
};

}  // namespace steadyd::daemon
