// Frame in, steady and clean frame out. No I/O.
#pragma once

#include <functional>
#include <memory>

#include "core/engine/effort.h"
#include "core/image/frame.h"
#include "core/path/camera_step.h"
#include "core/tuning/tuning.h"

namespace steadyd::core {

/// Not thread-safe: one thread makes all calls. Settings that check_tuning() refuses throw
/// std::invalid_argument, and change nothing.
class Engine {
public:
    using Emit = std::function<void(ConstFramePtr)>;

    explicit Engine(const Tuning& tuning);
    ~Engine();

    /// Takes effect from the next frame, without a jump and without losing a frame. The exception:
    /// if frames are being shrunk first and the output grows past them, it starts afresh.
    void configure(const Tuning& tuning);
    void set_effort(Effort effort);

    /// Applies unless the tuning has a number of its own. It is 1 at first.
    void set_threads(int threads);

    /// Takes a frame and emits those that are due: this one, unless look-ahead holds it back.
    /// A new format, new black bars or a placeholder flushes the frames held and starts afresh.
    void process(const ConstFramePtr& frame, const Emit& emit);

    /// The same, with a copy of the pixels, so the caller may reuse them once this returns. Throws
    /// as FramePool::copy_of() does, and then takes no frame.
    void process(const BorrowedFrame& frame, const Emit& emit);

    /// Emits the frames that look-ahead still holds.
    void flush(const Emit& emit);

    /// Settings that take two passes need two engines, and cannot change once there are frames.
    /// The first gets each frame here, and then gives its plan. The second follows that plan, and
    /// processes the same frames; it throws std::runtime_error if they turn out to be others.
    void measure(const ConstFramePtr& frame);
    WholePlan finish_plan();
    void follow(WholePlan plan);

private:
    struct State;
    std::unique_ptr<State> state_;
};

}  // namespace steadyd::core
