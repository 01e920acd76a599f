// Sets up spdlog's default logger, which writes to standard error.
#pragma once

#include "config/settings.h"

namespace steadyd::daemon {

/// On a terminal, log lines start with this, so that they replace a job's progress line.
inline constexpr const char* kEraseLine = "\r\x1b[K";

/// Of any address, the log shows only the host and the port.
void start_logging();

/// As spdlog::info(), but for an address that the user is meant to have.
void log_verbatim(const std::string& text);

/// While one lives, its thread logs nothing.
class MutedLog {
public:
    MutedLog();
    MutedLog(const MutedLog&) = delete;
    MutedLog& operator=(const MutedLog&) = delete;
    ~MutedLog();
};

void set_log_level(config::LogLevel level);
bool logging_to_journal();

/// Whether standard error is a terminal that can rewrite its last line.
bool logging_to_terminal();

}  // namespace steadyd::daemon
