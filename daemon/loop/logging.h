// Sets up spdlog's default logger, which writes to standard error.
#pragma once

#include "config/settings.h"

namespace steadyd {

void start_logging();
void set_log_level(LogLevel level);
bool logging_to_journal();

/// Whether standard error is a terminal that can rewrite its last line.
bool logging_to_terminal();

}  // namespace steadyd
