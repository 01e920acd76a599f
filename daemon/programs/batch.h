// `steadyd --batch`: each video of a folder, into another folder.
#pragma once

#include <string>

#include "daemon/programs/configuration.h"

namespace steadyd::daemon {

/// `flags` name the output folder. Returns the exit status, or throws if it cannot begin. Call it
/// before any thread is started.
int run_batch(const std::string& folder, ConfigFlags flags);

}  // namespace steadyd::daemon
