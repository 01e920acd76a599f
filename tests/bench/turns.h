// What the benchmarks of stages share.
#pragma once

#include <array>
#include <chrono>
#include <cstdio>
#include <numeric>
#include <span>
#include <vector>

#include "core/base/statistics.h"

namespace steadyd::bench {

/// The times of three stages and of their sum, for each frame.
class StageTimes {
public:
    using Milliseconds = std::chrono::duration<double, std::milli>;

    void add(Milliseconds first, Milliseconds second, Milliseconds third) {
        int column = 0;
        for (const Milliseconds time : {first, second, third, first + second + third}) {
            columns_[column++].push_back(time.count());
        }
    }

    double median_sum() { return core::quantile(columns_.back(), 0.5); }

    /// For a stage whose work comes in bursts. The first frames are left out, since they allocate.
    double mean(int stage) const {
        constexpr int kWarmUpFrames = 20;
        const std::span times = std::span(columns_[stage]).subspan(kWarmUpFrames);
        return std::accumulate(times.begin(), times.end(), 0.0) / static_cast<double>(times.size());
    }

    void print_medians() {
        for (std::vector<double>& times : columns_) {
            std::printf("%9.2f", core::quantile(times, 0.5));
        }
    }

private:
    std::array<std::vector<double>, 4> columns_;
};

/// Each case plays its `frames` forwards and back. They take turns, so that a change in the
/// machine's load falls on all of them alike.
template <typename Cases>
void play_in_turns(Cases& cases, int frames) {
    constexpr int kTurns = 5;
    const int there_and_back = 2 * (frames - 1);
    for (int turn = 0; turn < kTurns; ++turn) {
        for (auto& each : cases) {
            for (int i = 0; i < there_and_back; ++i) {
                each.play(std::min(i, there_and_back - i));
            }
        }
    }
}

}  // namespace steadyd::bench
