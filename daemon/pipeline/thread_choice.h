// Decides whether the engine gets a second thread, which shortens a frame and costs CPU time.
#pragma once

#include <sched.h>

#include <algorithm>
#include <chrono>

namespace steadyd::daemon {

/// Whether this thread is confined to one CPU, by the machine, by a cpuset or by its affinity.
inline bool confined_to_one_cpu() {
    cpu_set_t cpus;
    // The call fails only on a machine with more CPUs than the set can hold.
    return ::sched_getaffinity(0, sizeof cpus, &cpus) == 0 && CPU_COUNT(&cpus) == 1;
}

class ThreadChoice {
public:
    using Seconds = std::chrono::duration<double>;

    /// On one CPU, a second thread would only take turns with the first.
    explicit ThreadChoice(bool one_cpu) : one_cpu_(one_cpu) {}

    /// Takes the time that a frame took, and the time between frames.
    void update(Seconds work, Seconds interval) {
        // One slow frame, as the first always is, counts for no more than a full interval.
        load_ += kSmoothing * (std::min(work / interval, 1.0) - load_);
        threads_ = load_ > kLoadForTwo ? 2 : load_ < kLoadForOne ? 1 : threads_;
    }

    int threads() const { return one_cpu_ ? 1 : threads_; }

private:
    /// Lower gives less latency, and costs more CPU time.
    static constexpr double kLoadForTwo = 0.5;
    /// Two threads are less than twice as fast, so from here one stays under the other limit.
    static constexpr double kLoadForOne = 0.25;
    /// A lasting overload gets its thread within three frames, before the governor sheds work.
    static constexpr double kSmoothing = 0.2;

    bool one_cpu_;
    double load_ = 0.1;
    int threads_ = 1;
};

}  // namespace steadyd::daemon
