// One sink with its own ring and thread, so that it holds up nobody else.
#pragma once

#include <future>
#include <memory>
#include <optional>
#include <string>
#include <thread>

#include "core/tuning/tuning.h"
#include "daemon/pipeline/activity.h"
#include "daemon/pipeline/failure.h"
#include "daemon/pipeline/ring.h"
#include "drivers/base/sink.h"

namespace steadyd::daemon {

/// What becomes of a frame when a sink lags.
enum class Delivery {
    Waiting,   ///< It waits for room, as a file can.
    Dropping,  ///< It pushes out the oldest, since a camera cannot wait.
    Backlog,   ///< Look-ahead lets go of it early, and a recording makes room for it.
};

class Output {
public:
    /// `hurry` is the source of the token that the sink was opened with.
    Output(std::unique_ptr<drivers::Sink> sink, std::stop_source hurry, Failure& failure);
    ~Output();

    /// The first frame will wait until `earlier` is complete. Call it before offering any.
    void follow(const Output& earlier) { earlier_ = earlier.completion_; }

    void offer(core::ConstFramePtr frame, Delivery delivery);

    /// While this is set, a recording that fails ends alone, and does not stop the pipeline.
    void set_dispensable(bool dispensable) { dispensable_ = dispensable; }

    /// From now on, the frames that wait get only a short time. Any thread may call.
    void hurry() { hurry_.request_stop(); }

    /// Takes no more frames; the sink is completed after those that wait.
    void close() { ring_.close(); }

    /// Closes, and waits until the sink is complete and destroyed.
    void join();

    /// Any thread may ask these.
    std::uint64_t accepted() const { return ring_.pushed() - ring_.dropped(); }
    std::uint64_t dropped() const { return ring_.dropped(); }
    bool watched() const;
    std::optional<std::string> fault() const;  ///< Why a dispensable recording has ended.
    std::string trouble() const;               ///< As Sink::trouble().
    /// Whether the thread hangs, at its work or in front of a frame that waits.
    bool stuck(std::chrono::nanoseconds timeout) const {
        return activity_.stuck(timeout) || ring_.consumer_stuck(timeout);
    }

private:
    /// Rides out a quarter of a second in which a disk or an encoder is busy.
    static constexpr std::size_t kWaitingFrames = 8;

    void run(drivers::Sink& sink);
    void fail(const std::exception& error);

    mutable std::mutex sink_mutex_;  ///< Guards the sink's lifetime, and the fault.
    std::unique_ptr<drivers::Sink> sink_;
    bool records_;
    std::optional<std::string> fault_;
    std::atomic<bool> dispensable_ = false;
    std::stop_source hurry_;
    Failure& failure_;
    Ring<core::ConstFramePtr, kWaitingFrames + core::kLongestLookahead> ring_;
    std::size_t backlog_ = 0;  ///< The room that the ring has beyond kWaitingFrames.
    std::promise<void> completed_;
    std::shared_future<void> completion_ = completed_.get_future();
    std::shared_future<void> earlier_;
    Activity activity_;
    std::jthread thread_;
};

}  // namespace steadyd::daemon
