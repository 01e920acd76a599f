// What `--output` can name, parsed.
#pragma once

#include <string>
#include <variant>

#include "drivers/address/address.h"
#include "drivers/loopback/loopback.h"
#include "drivers/pipewire/pipewire.h"

namespace steadyd::drivers {

struct Nowhere {
    bool operator==(const Nowhere&) const = default;
};

struct ShmName {
    std::string name;

    bool operator==(const ShmName&) const = default;
};

struct OutputPath {
    enum class Content { Y4m, Media, Trace };

    std::string path;  ///< `-` is standard output.
    Content content = Content::Y4m;
    bool regular = true;  ///< False for standard output, a pipe and a device.

    bool operator==(const OutputPath&) const = default;
};

struct SinkName {
    std::string text;  ///< As the user wrote it, for messages.
    std::variant<Nowhere, ShmName, PipewireName, LoopbackName, Address, OutputPath> place;

    bool operator==(const SinkName&) const = default;

    /// Null if the place is of another kind.
    template <typename Place>
    const Place* as() const {
        return std::get_if<Place>(&place);
    }

    /// Whether it is a file or an address that gets encoded video.
    bool encoded() const;
    /// Whether it is a media file or a Y4M file, and no pipe or device.
    bool recording() const;
    /// Whether it is a media file or Y4M. The readers of all else expect 8 bits.
    bool holds_ten_bits() const;
    /// False for `null` and the trace.
    bool takes_pictures() const;
};

/// Opens nothing. Throws std::invalid_argument for a name that makes no sense.
SinkName parse_sink_name(const std::string& text);

/// The trace at that path, whatever its extension.
SinkName trace_name(const std::string& path);

}  // namespace steadyd::drivers
