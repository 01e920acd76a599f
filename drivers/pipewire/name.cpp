// The names of PipeWire outputs, which need no PipeWire.
#include <algorithm>
#include <stdexcept>

#include "drivers/pipewire/pipewire.h"

namespace steadyd::drivers {
namespace {

constexpr std::string_view kPipewirePrefix = "pipewire:";

}  // namespace

std::optional<PipewireName> parse_pipewire_name(const std::string& output) {
    constexpr std::size_t kLongest = 64;
    if (!output.starts_with(kPipewirePrefix)) {
        return output == "pipewire" ? std::optional(PipewireName{"steadyd"}) : std::nullopt;
    }
    const std::string name = output.substr(kPipewirePrefix.size());
    if (name.empty() || name.size() > kLongest ||
        std::ranges::any_of(name, [](unsigned char letter) { return letter < ' '; })) {
        throw std::invalid_argument("in pipewire:NAME, the name is one line of 1 to 64 bytes");
    }
    return PipewireName{name};
}

}  // namespace steadyd::drivers
