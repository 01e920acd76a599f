// The only place where the pipeline looks at the text of a name.
#include "daemon/pipeline/endpoints.h"

#include <algorithm>

namespace steadyd::daemon {

Endpoints parse_endpoints(const config::Settings& settings,
                          const std::vector<drivers::SinkName>& known) {
    Endpoints endpoints{drivers::parse_source_name(settings.input.source)};
    for (const std::string& text : settings.output.sinks) {
        const auto same = std::ranges::find_if(known, [&](const drivers::SinkName& name) {
            return name.text == text && name.takes_pictures();
        });
        endpoints.sinks.push_back(same != known.end() ? *same : drivers::parse_sink_name(text));
    }
    if (!settings.output.trace.empty()) {
        endpoints.sinks.push_back(drivers::trace_name(settings.output.trace));
    }
    return endpoints;
}

}  // namespace steadyd::daemon
