// Benchmark: the time from a frame's capture until a shared-memory reader has its own copy, with
// the default settings and a paced 1080p30 source.
//
//     shm_latency [FRAMES]
#include <algorithm>
#include <cstdio>
#include <vector>

#include "config/settings.h"
#include "daemon/pipeline/pipeline.h"
#include "steadyd/shm.h"

int main(int argc, char** argv) try {
    constexpr std::uint64_t kWarmUpFrames = 30;
    constexpr int kPatienceMs = 10'000;
    const std::size_t frames = std::max(1, argc > 1 ? std::stoi(argv[1]) : 900);
    const std::string name = "latency-" + std::to_string(::getpid());

    steadyd::Settings settings;
    settings.input.source = "demo:1920x1080";
    settings.output.sinks = {"shm:" + name};
    const steadyd::Pipeline pipeline(settings, {}, [](const std::exception_ptr&) {});

    steadyd_reader reader;
    steadyd_reader_open(&reader, name.c_str());
    std::vector<double> latencies_ms;
    std::size_t lightened = 0;
    while (latencies_ms.size() < frames && steadyd_reader_next(&reader, kPatienceMs) == 0) {
        // Against the time that the frame was due, so that a late capture thread counts too.
        const std::chrono::duration<double, std::milli> latency =
            std::chrono::steady_clock::now().time_since_epoch() -
            std::chrono::nanoseconds(reader.frame.time_ns);
        if (reader.frame.sequence >= kWarmUpFrames) {
            latencies_ms.push_back(latency.count());
            lightened += pipeline.status().effort != steadyd::Effort::Full ? 1 : 0;
        }
    }
    const std::size_t missed = reader.frame.sequence + 1 - kWarmUpFrames - frames;
    steadyd_reader_close(&reader);
    if (latencies_ms.size() < frames) {
        throw std::runtime_error("the frames stopped coming");
    }

    std::ranges::sort(latencies_ms);
    const double p99_ms = latencies_ms[frames * 99 / 100];
    std::printf(
        "1080p30, %zu frames: p50 %.1f ms, p99 %.1f ms (%.2f frame times), max %.1f ms; "
        "%zu missed, %zu at less than full effort\n",
        frames, latencies_ms[frames / 2], p99_ms, p99_ms * settings.input.fps / 1000,
        latencies_ms.back(), missed, lightened);
} catch (const std::exception& error) {
    std::fprintf(stderr, "shm_latency: %s\n", error.what());
    return 1;
}
