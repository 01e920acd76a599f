// The daemon's main thread: signals, the control socket, reloads, the watchdog and the preview.
#pragma once

#include <cstdint>
#include <optional>

#include "daemon/programs/configuration.h"
#include "daemon/status/progress.h"

namespace steadyd::daemon {

struct RunOptions {
    std::optional<std::uint64_t> frame_limit;
    std::optional<BatchProgress> batch;
};

enum class Ending { Finished, Stopped };

/// Returns at the end of input, at the frame limit, or on SIGTERM or SIGINT. Otherwise it throws.
Ending run_daemon(const Configuration& configuration, const RunOptions& options);

}  // namespace steadyd::daemon
