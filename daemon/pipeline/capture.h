// The capture thread: reads frames, adds what is known of their motion, and queues them.
#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <thread>

#include "core/engine/engine.h"
#include "daemon/pipeline/activity.h"
#include "daemon/pipeline/failure.h"
#include "daemon/pipeline/generation.h"
#include "daemon/pipeline/inputs.h"
#include "daemon/pipeline/meter.h"
#include "daemon/pipeline/ring.h"

namespace steadyd::daemon {

struct CapturedFrame {
    core::ConstFramePtr frame;  ///< Null if this only says that the generation has begun.
    GenerationPtr generation;
    std::shared_ptr<core::WholePlan> plan;  ///< For the frames that follow; mostly null.
};

/// Three frames give the governor time to act, and bound the delay under overload.
using CaptureRing = Ring<CapturedFrame, 3>;

class Capture {
public:
    struct Links {
        CaptureRing& ring;  ///< Closed when capture ends.
        Meter& meter;
        Failure& failure;
        std::function<bool()> watched;                    ///< Whether anyone looks at the result.
        std::function<void(const Generation&)> captured;  ///< Called before each frame is queued.
    };

    /// What to read, and the generation that its frames belong to.
    struct Assignment {
        Inputs inputs;
        GenerationPtr generation;
    };

    /// A file is not read past `frame_limit`. Request `stop` before destroying this.
    Capture(Assignment first, std::optional<std::uint64_t> frame_limit, Links links,
            std::stop_token stop);

    /// The latest that were assigned.
    Inputs inputs() const;

    /// Takes effect from the next frame. An old source is gone before the new one is first read.
    /// False if capture has ended.
    bool assign(Assignment next);

    bool stuck(std::chrono::nanoseconds timeout) const { return activity_.stuck(timeout); }

private:
    struct Interrupts {
        std::stop_token changed;
        std::stop_token replaced;
    };

    void run(const std::stop_token& stop);
    Interrupts follow(Assignment& current);
    void follow_if_same_source(Assignment& current) const;
    void plan_further(const Assignment& current, const std::stop_token& interrupt);
    void end_unless_replaced(const Assignment& current);

    Links links_;
    std::optional<std::uint64_t> frame_limit_;
    Activity activity_;

    mutable std::mutex mutex_;
    Assignment latest_;
    std::stop_source changed_;   ///< Ends a read that can be resumed, at any change.
    std::stop_source replaced_;  ///< Ends a read of the source in `latest_`.

    std::jthread thread_;
};

}  // namespace steadyd::daemon
