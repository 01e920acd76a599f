// The input and the outputs that the settings name, parsed.
#pragma once

#include <vector>

#include "config/settings.h"
#include "drivers/open/sink_name.h"
#include "drivers/open/source_name.h"

namespace steadyd::daemon {

struct Endpoints {
    drivers::SourceName source;
    std::vector<drivers::SinkName> sinks;  ///< With the trace.
};

/// Opens nothing. Throws std::invalid_argument for a name that makes no sense. An output that is
/// among the `known` keeps its meaning, whatever has become of its file since.
Endpoints parse_endpoints(const config::Settings& settings,
                          const std::vector<drivers::SinkName>& known = {});

}  // namespace steadyd::daemon
