// The frame rate is counted over windows of a second; the latency is smoothed over a few frames.
#include "daemon/pipeline/meter.h"

namespace steadyd::daemon {
namespace {

constexpr std::chrono::duration<double> kRateWindow{1};
constexpr int kLatencySmoothingFrames = 8;

}  // namespace

void Meter::source_opened(const drivers::Source& source) {
    const std::scoped_lock lock(mutex_);
    status_.live = source.live();
    status_.frames_total = source.length();
    if (status_.frames_total) {
        *status_.frames_total += status_.frames_in;
    }
    damaged_in_old_sources_ = status_.frames_damaged;
}

void Meter::frame_planned(core::Size size) {
    const std::scoped_lock lock(mutex_);
    if (status_.state != PipelineState::Finished) {
        status_.state = PipelineState::Planning;
    }
    status_.input_size = size;
    ++status_.frames_planned;
    count_for_rate(Clock::now());
}

void Meter::plan_finished(std::uint64_t frames) {
    const std::scoped_lock lock(mutex_);
    status_.frames_total = status_.frames_in + frames;
}

void Meter::frame_in(const core::Frame& frame, const drivers::Source& source) {
    std::string fault = source.fault();
    const std::scoped_lock lock(mutex_);
    if (status_.state == PipelineState::Finished) {
        return;
    }
    status_.state = !frame.capture.placeholder ? PipelineState::Running
                    : fault.empty()            ? PipelineState::Resting
                                               : PipelineState::NoCamera;
    status_.source_fault = std::move(fault);
    status_.frames_damaged = damaged_in_old_sources_ + source.damaged();
    status_.input_size = frame.format.size;
    ++status_.frames_in;
}

void Meter::frame_out(const core::Frame& frame, core::Effort effort) {
    const std::scoped_lock lock(mutex_);
    const auto now = Clock::now();
    const auto latency = now - frame.capture.arrival;
    status_.output_size = frame.format.size;
    status_.report = frame.report;
    status_.effort = effort;
    status_.latency +=
        (latency - status_.latency) / (status_.frames_out++ == 0 ? 1 : kLatencySmoothingFrames);
    count_for_rate(now);
}

void Meter::count_for_rate(Clock::time_point now) {
    if (!window_start_) {
        window_start_ = now;
        return;
    }
    ++window_frames_;
    const std::chrono::duration<double> window = now - *window_start_;
    if (window >= kRateWindow || first_window_) {
        status_.fps = window_frames_ / std::max(window.count(), 1e-9);
    }
    if (window >= kRateWindow) {
        window_start_ = now;
        window_frames_ = 0;
        first_window_ = false;
    }
}

void Meter::finished() {
    const std::scoped_lock lock(mutex_);
    status_.state = PipelineState::Finished;
}

PipelineStatus Meter::status() const {
    const std::scoped_lock lock(mutex_);
    PipelineStatus status = status_;
    const auto now = Clock::now();
    const std::chrono::duration<double> window = now - window_start_.value_or(now);
    if (window > 2 * kRateWindow) {
        status.fps = window_frames_ / window.count();  // Frames have stopped coming.
    }
    return status;
}

}  // namespace steadyd::daemon
