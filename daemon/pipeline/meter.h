// Gathers the pipeline's figures from its threads.
#pragma once

#include <chrono>
#include <mutex>
#include <optional>

#include "daemon/pipeline/status.h"
#include "drivers/base/source.h"

namespace steadyd::daemon {

/// Any thread may call.
class Meter {
public:
    void source_opened(const drivers::Source& source);
    void frame_planned(core::Size size);
    /// The second pass will have that many frames.
    void plan_finished(std::uint64_t frames);
    void frame_in(const core::Frame& frame, const drivers::Source& source);
    void frame_out(const core::Frame& frame, core::Effort effort);
    void finished();

    /// All but the counts of dropped frames and the outputs' faults, which their stages keep.
    PipelineStatus status() const;

private:
    using Clock = std::chrono::steady_clock;

    void count_for_rate(Clock::time_point now);

    mutable std::mutex mutex_;
    PipelineStatus status_;
    std::uint64_t damaged_in_old_sources_ = 0;
    std::optional<Clock::time_point> window_start_;  ///< Empty before the first frame.
    int window_frames_ = 0;
    bool first_window_ = true;
};

}  // namespace steadyd::daemon
