// What the pipeline says about itself.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/engine/engine.h"

namespace steadyd::daemon {

enum class PipelineState {
    Starting,  ///< No frame yet.
    Running,
    NoCamera,  ///< Placeholders go out; `source_fault` says why.
    Resting,   ///< Capture is on demand, and nobody watches.
    Finished,
    Planning,  ///< The first of two passes over a file.
};

struct PipelineStatus {
    PipelineState state = PipelineState::Starting;
    bool live = false;
    std::string source_fault;
    std::vector<std::string> output_faults;  ///< Why outputs have ended, or reach nobody.

    std::uint64_t frames_planned = 0;  ///< In a first pass.
    std::uint64_t frames_in = 0;
    std::uint64_t frames_out = 0;
    std::uint64_t frames_dropped = 0;  ///< Before the engine thread, which was too slow.
    std::uint64_t frames_dropped_by_sinks =
        0;  ///< Summed over outputs that were too slow, or given up.
    std::uint64_t frames_damaged = 0;
    std::optional<std::uint64_t> frames_total;  ///< Of the whole job; may be an estimate.

    double fps = 0;                      ///< Frames out, over the last second or so.
    std::chrono::nanoseconds latency{};  ///< From a frame's arrival to the outputs, smoothed.
    core::Size input_size;
    core::Size output_size;
    core::FrameReport report;  ///< Of the last frame out.
    core::Effort effort = core::Effort::Full;
};

}  // namespace steadyd::daemon
