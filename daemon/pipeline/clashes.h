// Keeps a job from writing over what it reads, or twice to one place.
#pragma once

#include "config/settings.h"
#include "daemon/pipeline/endpoints.h"

namespace steadyd::daemon {

/// Whether two outputs would get in each other's way, under whatever names.
bool same_place(const drivers::SinkName& a, const drivers::SinkName& b);

/// Throws std::invalid_argument if an output is an input or another output, under any name.
void refuse_clashes(const Endpoints& endpoints, const config::Settings& settings);

}  // namespace steadyd::daemon
