// A sink that fails is still asked to complete what it has.
#include "daemon/pipeline/output.h"

#include <pthread.h>
#include <spdlog/spdlog.h>

#include <utility>

#include "drivers/streams/stop.h"

namespace steadyd::daemon {

Output::Output(std::unique_ptr<drivers::Sink> sink, std::stop_source sink_stop, Links links)
    : sink_(std::move(sink)),
      records_(sink_->records()),
      has_reader_(sink_->waits_for_reader()),
      stop_(std::move(sink_stop)),
      links_(links),
      thread_([this] {
          run(*sink_);
          completed_.set_value();
      }) {}

Output::~Output() {
    request_stop();
    close();
}

void Output::follow(const Output& earlier) {
    earlier_.push_back(earlier.completion_);
    following_ = true;
}

void Output::offer(core::ConstFramePtr frame, Delivery delivery) {
    const std::uint64_t dropped_before = dropped();
    bool taken = false;
    if (delivery == Delivery::Waiting) {
        taken = ring_.push_waiting(std::move(frame), kWaitingFrames);
    } else {
        // The extra room goes as the sink catches up. A live reader never would, and would lag for
        // good.
        backlog_ = std::min(backlog_, ring_.size());
        if ((delivery == Delivery::Backlog || following_) && records_ &&
            backlog_ < core::kLongestLookahead) {
            ++backlog_;
        }
        taken = ring_.push_dropping(std::move(frame), kWaitingFrames + backlog_);
    }
    // A sink that has failed shows as a fault instead.
    links_.missed += dropped() - dropped_before + (taken || fault() ? 0 : 1);
}

void Output::abandon() {
    abandoned_ = true;
    request_stop();
    close();
}

bool Output::completes_within(std::chrono::milliseconds time) const {
    return std::shared_future(completion_).wait_for(time) == std::future_status::ready;
}

bool Output::watched() const {
    const std::scoped_lock lock(sink_mutex_);
    return sink_ && sink_->watched();
}

std::string Output::trouble() const {
    const std::scoped_lock lock(sink_mutex_);
    return sink_ ? sink_->trouble() : "";
}

std::optional<std::string> Output::fault() const {
    const std::scoped_lock lock(sink_mutex_);
    return fault_;
}

void Output::fail(const std::exception& error) {
    if (fault()) {
        return;
    }
    if (!retired_ && !(dispensable_ && records_)) {
        links_.failure.record_and_stop();
        return;
    }
    spdlog::error("{} has ended, and the other outputs go on: {}",
                  records_ ? "a recording" : "an output", error.what());
    const std::scoped_lock lock(sink_mutex_);
    fault_ = error.what();
}

void Output::await_earlier() {
    for (const std::shared_future<void>& completion : std::exchange(earlier_, {})) {
        completion.wait();
    }
    following_ = false;
}

void Output::run(drivers::Sink& sink) {
    ::pthread_setname_np(::pthread_self(), "output");
    const auto attempt = [&](const auto& work) {
        activity_.begin();
        bool worked = true;
        try {
            work();
        } catch (const std::exception& error) {
            fail(error);
            worked = false;
        }
        activity_.end();
        return worked;
    };

    drivers::StopGrace grace(stop_.get_token());
    while (const std::optional<core::ConstFramePtr> frame = ring_.pop()) {
        await_earlier();
        if (grace.expired() || !attempt([&] { sink.write(**frame); }) || abandoned_) {
            ++links_.missed;
            break;
        }
    }
    ring_.close();
    attempt([&] { sink.finish(); });

    // The pipeline may run on for months: give back the frames, and let the file be deleted.
    while (ring_.pop()) {
        ++links_.missed;
    }
    std::unique_lock lock(sink_mutex_);
    const std::unique_ptr<drivers::Sink> closing = std::move(sink_);
    lock.unlock();  // Closing may take long, and the engine thread asks for the fault.
}

}  // namespace steadyd::daemon
