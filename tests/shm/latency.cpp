// Benchmark: the time from a frame's capture until a shared-memory reader has its own copy, with
// the default settings and a paced 1080p30 source.
//
//     shm_latency [FRAMES]
//
// The frames are drawn beforehand, because drawing costs more than a camera does. They come through
// a pipe, so no work is shed.
#include <algorithm>
#include <array>
#include <csignal>
#include <cstdio>
#include <thread>
#include <vector>

#include "config/settings.h"
#include "daemon/pipeline/pipeline.h"
#include "drivers/base/frame_time.h"
#include "drivers/demo/demo_source.h"
#include "drivers/streams/stop.h"
#include "drivers/y4m/y4m_sink.h"
#include "steadyd/shm.h"

namespace {

using Clock = std::chrono::steady_clock;

constexpr steadyd::core::FrameFormat kFormat{.size = {1920, 1080}};
constexpr std::size_t kDrawnFrames = 30;
constexpr std::uint64_t kWarmUpFrames = 30;
constexpr int kTimeoutMs = 10'000;

/// Plays the frames forwards and back, each when it is due.
void play(const std::vector<steadyd::core::FramePtr>& frames, const std::string& pipe,
          std::size_t count, Clock::time_point start, const std::stop_token& stop) {
    steadyd::drivers::Y4mSink sink(pipe, steadyd::drivers::IfExists::Replace, stop);
    const std::size_t period = 2 * (frames.size() - 1);
    for (std::size_t k = 0;
         k < count &&
         steadyd::drivers::sleep_until(start + steadyd::drivers::frame_time(k, kFormat.rate), stop);
         ++k) {
        sink.write(*frames[std::min(k % period, period - k % period)]);
    }
}

}  // namespace

int main(int argc, char** argv) try {
    std::signal(SIGPIPE, SIG_IGN);
    const std::size_t frames = std::max(1, argc > 1 ? std::stoi(argv[1]) : 900);
    const std::string name = "latency-" + std::to_string(::getpid());

    steadyd::drivers::DemoSource demo(kFormat);
    std::vector<steadyd::core::FramePtr> drawn(kDrawnFrames);
    std::ranges::generate(drawn, [&] { return demo.read({}); });
    std::array<int, 2> ends{};
    if (::pipe(ends.data()) != 0) {
        throw std::runtime_error("cannot make a pipe");
    }
    const Clock::time_point start = Clock::now();
    const std::jthread camera([&](const std::stop_token& stop) {
        try {
            play(drawn, "/dev/fd/" + std::to_string(ends[1]), kWarmUpFrames + frames, start, stop);
        } catch (const std::exception& error) {
            std::fprintf(stderr, "shm_latency: %s\n", error.what());
        }
    });

    steadyd::config::Settings settings;
    settings.input.source = "/dev/fd/" + std::to_string(ends[0]);
    settings.output.sinks = {"shm:" + name};
    const steadyd::daemon::Pipeline pipeline(settings, {}, [](const std::exception_ptr&) {});

    steadyd_reader reader;
    steadyd_reader_open(&reader, name.c_str());
    std::vector<double> latencies_ms;
    for (std::uint64_t seen = 0; seen + 1 < kWarmUpFrames + frames; seen = reader.frame.sequence) {
        if (steadyd_reader_next(&reader, kTimeoutMs) != 0) {
            throw std::runtime_error("the frames stopped coming");
        }
        // Against the time that the frame was due, so that a late capture thread counts too.
        const std::chrono::duration<double, std::milli> latency =
            Clock::now() - start - std::chrono::nanoseconds(reader.frame.time_ns);
        if (reader.frame.sequence >= kWarmUpFrames) {
            latencies_ms.push_back(latency.count());
        }
    }
    steadyd_reader_close(&reader);

    std::ranges::sort(latencies_ms);
    const std::size_t count = latencies_ms.size();
    const double p99_ms = latencies_ms[count * 99 / 100];
    std::printf(
        "1080p30, %zu frames: p50 %.1f ms, p99 %.1f ms (%.2f frame times), max %.1f ms; %zu "
        "missed\n",
        frames, latencies_ms[count / 2], p99_ms, p99_ms * kFormat.rate.numerator / 1000,
        latencies_ms.back(), frames - count);
} catch (const std::exception& error) {
    std::fprintf(stderr, "shm_latency: %s\n", error.what());
    return 1;
}
