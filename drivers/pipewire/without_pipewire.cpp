// What a build with STEADYD_PIPEWIRE=OFF says about PipeWire.
#include <stdexcept>

#include "drivers/pipewire/pipewire.h"

namespace steadyd::drivers {
namespace {

constexpr const char* kNoPipewire =
    "this build has no PipeWire; use loopback, or build with -DSTEADYD_PIPEWIRE=ON";

}  // namespace

std::string pipewire_version() {
    throw std::runtime_error(kNoPipewire);
}

std::unique_ptr<Sink> open_pipewire(const PipewireName& /*name*/) {
    throw std::invalid_argument(kNoPipewire);
}

}  // namespace steadyd::drivers
