// What a build with STEADYD_LIBAV=OFF says about addresses.
#include <stdexcept>

#include "drivers/network/network.h"

namespace steadyd::drivers {
namespace {

constexpr const char* kNoNetwork =
    "this steadyd was built without libav, which the network needs; build with -DSTEADYD_LIBAV=ON";

}  // namespace

std::unique_ptr<Source> open_network_source(const Address& /*address*/,
                                            const SourceOptions& /*options*/,
                                            const std::stop_token& /*stop*/) {
    throw std::invalid_argument(kNoNetwork);
}

std::unique_ptr<Sink> open_network_sink(const Address& /*address*/,
                                        const RecordingOptions& /*options*/,
                                        const std::stop_token& /*stop*/) {
    throw std::invalid_argument(kNoNetwork);
}

void try_network_sink(const Address& /*address*/, const RecordingOptions& /*options*/,
                      const core::FrameFormat& /*format*/) {}

}  // namespace steadyd::drivers
