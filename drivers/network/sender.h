// One connection to a receiver, and the packets that wait for it.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "drivers/media/connection.h"
#include "drivers/streams/detachable_thread.h"

namespace steadyd::drivers {

/// The container that goes with the address's scheme.
AvPtr<AVFormatContext> make_stream_container(const Address& address);

/// No call waits for the network.
class Sender {
public:
    /// Begins to connect. `video` describes the packets, and has their time base.
    Sender(const Address& address, const AVStream& video);

    bool connected() const;

    /// Why the connection has ended, if it has.
    std::optional<std::string> fault() const;

    /// False if the packet is dropped, because the receiver lags or has yet to get a key frame.
    bool send(const AVPacket& packet);

    /// Sends what waits and ends the stream, if that takes no longer than `time`.
    void finish(std::chrono::milliseconds time);

private:
    struct Shared;

    std::shared_ptr<Shared> shared_;
    DetachableThread thread_;
};

}  // namespace steadyd::drivers
