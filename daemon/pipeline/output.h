// One sink with its own ring and thread, so that it holds up nobody else.
#pragma once

#include <memory>
#include <thread>

#include "daemon/pipeline/activity.h"
#include "daemon/pipeline/failure.h"
#include "daemon/pipeline/ring.h"
#include "drivers/sinks/sink.h"

namespace steadyd {

class Output {
public:
    /// `hurry` is the source of the token that the sink was opened with.
    Output(std::unique_ptr<Sink> sink, std::stop_source hurry, Failure& failure);
    ~Output();

    /// If the sink lags, a live frame pushes out the oldest, and any other waits.
    void offer(ConstFramePtr frame, bool live);

    /// From now on, the frames that wait get only a short time. Any thread may call.
    void hurry() { hurry_.request_stop(); }

    /// Takes no more frames; the sink is completed after those that wait.
    void close() { ring_.close(); }

    /// Closes, waits until the sink is complete, and destroys it.
    void join();

    /// Any thread may ask these.
    std::uint64_t accepted() const { return ring_.pushed() - ring_.dropped(); }
    std::uint64_t dropped() const { return ring_.dropped(); }
    bool watched() const;
    const Activity& activity() const { return activity_; }

private:
    /// Rides out a quarter of a second in which a disk or an encoder is busy.
    static constexpr std::size_t kWaitingFrames = 8;

    void run(Sink& sink);

    mutable std::mutex sink_mutex_;  ///< Keeps join() from destroying the sink under watched().
    std::unique_ptr<Sink> sink_;
    std::stop_source hurry_;
    Failure& failure_;
    Ring<ConstFramePtr, kWaitingFrames> ring_;
    Activity activity_;
    std::jthread thread_;
};

}  // namespace steadyd
