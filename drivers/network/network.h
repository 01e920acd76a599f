// Cameras and receivers on the network, through libav. A build without it throws and says so.
#pragma once

#include <memory>

#include "drivers/address/address.h"
#include "drivers/base/recording.h"
#include "drivers/base/sink.h"
#include "drivers/base/source.h"

namespace steadyd::drivers {

/// A stream is a camera, as open_camera() describes it. A file on a web server is a media file; to
/// tell which it is, an HTTP address is asked at once. `stop` ends the wait for that, and for a
/// download.
std::unique_ptr<Source> open_network_source(const Address& address, const SourceOptions& options,
                                            const std::stop_token& stop);

/// Connects in the background, again and again. Frames that are not `options.live` are sent at
/// their own pace, which `stop` ends.
std::unique_ptr<Sink> open_network_sink(const Address& address, const RecordingOptions& options,
                                        const std::stop_token& stop);

/// Encodes one blank frame as that sink would, and connects to nobody. Throws std::runtime_error if
/// the encoder refuses that format, or makes video that the address does not take.
void try_network_sink(const Address& address, const RecordingOptions& options,
                      const core::FrameFormat& format);

}  // namespace steadyd::drivers
