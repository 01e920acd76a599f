// The lines fit 80 columns, for all but the longest jobs.
#include "daemon/status/progress.h"

#include <fmt/core.h>

#include <cmath>
#include <optional>

namespace steadyd::daemon {
namespace {

struct JobProgress {
    std::optional<double> done;  ///< From 0 to 1.
    std::string frames;
    std::string time_left;  ///< With its comma; or empty.
};

JobProgress job_progress(const PipelineStatus& status) {
    const bool planning = status.state == PipelineState::Planning;
    const std::uint64_t frame = planning ? status.frames_planned : status.frames_out;
    const std::uint64_t total = status.frames_total.value_or(0);
    const char* word = planning ? "planning" : "frame";
    if (total == 0 || frame > total) {  // A pipe has no total, and a file's may be an estimate.
        return {.frames = fmt::format("{} {}", word, frame)};
    }
    const std::uint64_t steps = total + (planning ? total : status.frames_planned);
    const std::uint64_t taken = std::min(steps, status.frames_planned + status.frames_out);
    JobProgress progress{static_cast<double>(taken) / static_cast<double>(steps),
                         fmt::format("{} {} of {}", word, frame, total)};
    if (status.fps > 0) {
        const long seconds = std::lround(static_cast<double>(steps - taken) / status.fps);
        progress.time_left = fmt::format(", {}:{:02} left", seconds / 60, seconds % 60);
    }
    return progress;
}

int whole_percent(double share) {
    constexpr double kRounding = 1e-9;
    return static_cast<int>(100 * share + kRounding);
}

}  // namespace

std::string batch_place(const BatchProgress& batch, double done) {
    return fmt::format("video {} of {}, {}% of all", batch.number, batch.videos,
                       whole_percent(batch.share_before + batch.share * done));
}

std::string progress_line(const PipelineStatus& status) {
    constexpr int kBarCells = 20;
    const auto [done, frames, time_left] = job_progress(status);
    const int percent = whole_percent(done.value_or(0));
    const std::string bar = fmt::format(
        "[{:<{}}] {}%  ", std::string(kBarCells * percent / 100, '#'), kBarCells, percent);
    return fmt::format("{}{}, {:.0f} fps{}", done ? bar : "", frames, status.fps, time_left);
}

std::string progress_line(const PipelineStatus& status, const BatchProgress& batch) {
    const auto [done, frames, time_left] = job_progress(status);
    return fmt::format("{}: {}{}{}", batch_place(batch, done.value_or(0)),
                       done ? fmt::format("{}%, ", whole_percent(*done)) : "", frames, time_left);
}

}  // namespace steadyd::daemon
