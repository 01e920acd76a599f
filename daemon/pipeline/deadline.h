// Bounds the time that opening an input or an output may take.
#pragma once

#include <chrono>
#include <functional>
#include <future>
#include <memory>
#include <stop_token>
#include <thread>

#include "drivers/streams/detachable_thread.h"
#include "drivers/streams/stop.h"

namespace steadyd::daemon {

/// A stop request that comes after `time`, or with `stop` if that is earlier.
class Deadline {
public:
    Deadline(std::chrono::nanoseconds time, const std::stop_token& stop)
        : on_stop_(stop, [this] { source_.request_stop(); }),
          timer_(
              [this, end = std::chrono::steady_clock::now() + time](const std::stop_token& gone) {
                  if (drivers::sleep_until(end, gone)) {
                      source_.request_stop();
                  }
              }) {}

    std::stop_token token() const { return source_.get_token(); }

private:
    std::stop_source source_;
    std::stop_callback<std::function<void()>> on_stop_;
    std::jthread timer_;
};

/// Returns `work(stop)`, and throws Stopped soon after `stop` even if the work cannot be
/// interrupted, as a name's look-up or a dead mount cannot. So `work` must own all that it uses.
template <typename Work>
auto run_until(const std::stop_token& stop, Work work) {
    using Result = decltype(work(stop));
    const auto task =
        std::make_shared<std::packaged_task<Result(std::stop_token)>>(std::move(work));
    std::future<Result> result = task->get_future();
    const drivers::DetachableThread thread("opening",
                                           [task, stop](const std::stop_token&) { (*task)(stop); });
    while (!thread.ends_within(std::chrono::milliseconds(50)) && !stop.stop_requested()) {
    }
    if (stop.stop_requested()) {
        throw drivers::Stopped();
    }
    return result.get();
}

}  // namespace steadyd::daemon
