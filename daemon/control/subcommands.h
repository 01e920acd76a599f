// What steadyctl does for each of its commands.
#pragma once

#include "daemon/command_line.h"

namespace steadyd {

/// Returns the exit status, or throws.
int run_subcommand(const ControlCall& call);

}  // namespace steadyd
