// The capture thread: reads frames, adds what is known of their motion, and queues them.
#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <thread>

#include "daemon/pipeline/activity.h"
#include "daemon/pipeline/failure.h"
#include "daemon/pipeline/inputs.h"
#include "daemon/pipeline/meter.h"
#include "daemon/pipeline/ring.h"

namespace steadyd::daemon {

struct CapturedFrame {
    core::ConstFramePtr frame;
    bool live = false;
    int source_number = 0;  ///< Changes when another source takes over.
};

/// Three frames give the governor time to act, and bound the delay under overload.
using CaptureRing = Ring<CapturedFrame, 3>;

class Capture {
public:
    struct Links {
        CaptureRing& ring;  ///< Closed when capture ends.
        Meter& meter;
        Failure& failure;
        std::function<bool()> watched;  ///< Whether anyone looks at the result.
    };

    /// A file is not read past `frame_limit`. Request `stop` before destroying this.
    Capture(Inputs inputs, std::optional<std::uint64_t> frame_limit, Links links,
            std::stop_token stop);

    Inputs inputs() const;

    /// Takes effect from the next frame. An old source is gone before the new one is first read.
    void replace(Inputs inputs);

    bool stuck(std::chrono::nanoseconds timeout) const { return activity_.stuck(timeout); }

private:
    void run(const std::stop_token& stop);
    std::stop_token refresh(Inputs& inputs);

    Links links_;
    std::optional<std::uint64_t> frame_limit_;
    int source_number_ = 0;
    Activity activity_;

    mutable std::mutex mutex_;
    Inputs inputs_;
    std::stop_source interrupt_;  ///< Ends a read of the source in `inputs_`.

    std::jthread thread_;
};

}  // namespace steadyd::daemon
