// One connection to a camera, whose video packets wait here for the decoder.
#pragma once

#include <chrono>
#include <memory>

#include "drivers/media/connection.h"
#include "drivers/streams/detachable_thread.h"

namespace steadyd::drivers {

/// It reads all that comes, however slow the decoder is, so no delay builds up in the kernel or the
/// camera. Where it would build up here, the packets before the latest key frame go.
class Receiver {
public:
    using Clock = std::chrono::steady_clock;

    struct Packet {
        AvPtr<AVPacket> data;  ///< Null if none came.
        Clock::time_point arrival;
        int lost_before = 0;
        bool late = false;  ///< So many wait behind it that it is not worth showing.
    };

    Receiver(const Address& address, const NetworkOptions& options);

    /// Throws std::runtime_error, with the cause and the remedy, once the connection has ended.
    Packet next(Clock::time_point deadline);

    /// These two are known once a packet has come.
    const AVStream& stream() const;
    bool has_stamps() const;

private:
    struct Shared;

    std::shared_ptr<Shared> shared_;
    DetachableThread thread_;
};

}  // namespace steadyd::drivers
