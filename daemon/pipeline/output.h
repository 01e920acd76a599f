// One sink with its own ring and thread, so that it holds up nobody else.
#pragma once

#include <future>
#include <memory>
#include <optional>
#include <string>
#include <thread>
#include <vector>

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
    struct Links {
        Failure& failure;
        std::atomic<std::uint64_t>& missed;  ///< Counts each frame that is offered and not written.
    };

    /// `sink_stop` is the source of the token that the sink was opened with.
    Output(std::unique_ptr<drivers::Sink> sink, std::stop_source sink_stop, Links links);
    ~Output();

    /// The first frame will wait until `earlier` is complete. Call it before offering any.
    void follow(const Output& earlier);

    void offer(core::ConstFramePtr frame, Delivery delivery);

    /// While this is set, a recording that fails ends alone, and does not stop the pipeline.
    void set_dispensable(bool dispensable) { dispensable_ = dispensable; }

    /// The settings no longer name it. Its failure then stops only a file job that it records.
    void retire(bool live) { retired_ = live || !records_; }

    /// From now on, the frames that wait get only a short time. Any thread may call.
    void request_stop() { stop_.request_stop(); }

    /// Gives up on the frame that is being written, and on all that follow. Any thread may call.
    void abandon();

    /// Takes no more frames; the sink is completed after those that wait. Any thread may call.
    void close() { ring_.close(); }

    /// Any thread may call these. The first two wait until the sink is complete and destroyed.
    void await_completion() const { std::shared_future(completion_).wait(); }
    bool completes_within(std::chrono::milliseconds time) const;
    std::uint64_t accepted() const { return ring_.pushed() - ring_.dropped(); }
    std::uint64_t dropped() const { return ring_.dropped(); }
    bool watched() const;
    std::optional<std::string> fault() const;  ///< Why it has ended without stopping the pipeline.
    std::string trouble() const;               ///< As Sink::trouble().
    /// Whether one frame has been waiting for a pipe's reader for over `time`.
    bool waits_for_reader(std::chrono::nanoseconds time) const {
        return has_reader_ && !abandoned_ && activity_.stuck(time);
    }
    /// Whether the thread hangs, at its work or in front of a frame that waits.
    bool stuck(std::chrono::nanoseconds timeout) const {
        return (!has_reader_ && activity_.stuck(timeout)) || ring_.consumer_stuck(timeout);
    }

private:
    /// Rides out a quarter of a second in which a disk or an encoder is busy.
    static constexpr std::size_t kWaitingFrames = 8;

    void run(drivers::Sink& sink);
    void await_earlier();
    void fail(const std::exception& error);

    mutable std::mutex sink_mutex_;  ///< Guards the sink's lifetime, and the fault.
    std::unique_ptr<drivers::Sink> sink_;
    const bool records_;
    const bool has_reader_;
    std::optional<std::string> fault_;
    std::atomic<bool> dispensable_ = false;
    std::atomic<bool> retired_ = false;
    std::atomic<bool> abandoned_ = false;
    std::stop_source stop_;
    Links links_;
    Ring<core::ConstFramePtr, kWaitingFrames + core::kLongestLookahead> ring_;
    std::size_t backlog_ = 0;  ///< The room that the ring has beyond kWaitingFrames.
    std::promise<void> completed_;
    std::shared_future<void> completion_ = completed_.get_future();
    std::vector<std::shared_future<void>> earlier_;
    std::atomic<bool> following_ = false;  ///< Until those are complete.
    Activity activity_;
    std::jthread thread_;
};

}  // namespace steadyd::daemon
