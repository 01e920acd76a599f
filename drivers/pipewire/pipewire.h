// A camera in the user's PipeWire session. In a build without PipeWire, opening one throws and says
// so.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "drivers/base/sink.h"

namespace steadyd::drivers {

struct PipewireName {
    std::string camera;  ///< What applications call it.

    bool operator==(const PipewireName&) const = default;
};

/// `pipewire` or `pipewire:NAME`, and nothing for any other output. Throws std::invalid_argument
/// for an unfit name.
std::optional<PipewireName> parse_pipewire_name(const std::string& output);

/// Of the session's PipeWire. Throws std::runtime_error, with the remedy, if none answers.
std::string pipewire_version();

/// Throws as pipewire_version() does. Once open, it outlasts restarts of PipeWire.
std::unique_ptr<Sink> open_pipewire(const PipewireName& name);

}  // namespace steadyd::drivers
