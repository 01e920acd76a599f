// Prints where the engine's time goes, and what each saving costs, on a drawn scene.
#include <cstdio>
#include <ctime>
#include <opencv2/imgproc.hpp>
#include <span>

#include "config/load.h"
#include "tests/bench/turns.h"
#include "tests/core/scene.h"

namespace steadyd::core {
namespace {

constexpr int kFilmedFrames = 12;

struct Footage {
    Frames noisy;
    Frames clean;
};

/// A camera that shakes, unless it is `at_rest`, and a subject that moves by itself.
Footage shoot_footage(Size size, double exposure_seconds = 0, bool at_rest = false) {
    const double scale = at_rest ? 0 : size.width / 1920.0;
    const cv::Mat1f subject = draw_world(2)(cv::Rect(0, 0, size.width / 5, size.height / 3));
    const Film film{.path = [&](double t) { return tremor(t, 5 * scale); },
                    .size = size,
                    .sampling = Sampling::Yuv420,
                    .exposure_seconds = exposure_seconds,
                    .noise = 8,
                    .retouch =
                        [&](int k, cv::Mat1f& luma) {
                            const cv::Point corner(size.width * (60 + k) / 200, size.height / 3);
                            subject.copyTo(luma(cv::Rect(corner, subject.size())));
                        }};
    Footage footage;
    for (int k = 0; k < kFilmedFrames; ++k) {
        const FramePtr frame = film.shoot(k);
        frame->capture.exposure_seconds = exposure_seconds;
        footage.noisy.push_back(frame);
        footage.clean.push_back(film.shoot_clean(k));
    }
    return footage;
}

class Case {
public:
    Case(const char* name, const Footage& footage, const Tuning& tuning = {.threads = 1},
         Effort effort = Effort::Full)
        : name_(name),
          footage_(footage),
          tuning_(tuning),
          effort_(effort),
          engine_(std::make_unique<Engine>(tuning)) {
        engine_->set_effort(effort);
    }

    void play(int frame) {
        engine_->process(footage_.noisy[frame], [&](const ConstFramePtr& out) {
            const auto [motion, denoise, warp] = out->report.times;
            times_.add(motion, denoise, warp);
        });
    }

    double nanoseconds_a_pixel() {
        const Size size = footage_.noisy[0]->format.size;
        return times_.median_sum() * 1e6 / (size.width * size.height);
    }

    double mean_denoise_ms() const { return times_.mean(1); }

    void print() {
        std::printf("%-24s", name_);
        times_.print_medians();
        std::printf("%9.2f%9.1f\n", nanoseconds_a_pixel(), gain_db());
    }

private:
    /// How much cleaner luma is after the whole footage.
    double gain_db() {
        tuning_.stabilise.enabled = false;
        Engine engine(tuning_);
        engine.set_effort(effort_);
        ConstFramePtr last;
        for (const ConstFramePtr& frame : footage_.noisy) {
            engine.process(frame, [&](const ConstFramePtr& out) { last = out; });
        }
        const Frame& clean = *footage_.clean.back();
        if (last->format != clean.format) {
            return NAN;
        }
        return psnr(*last, clean) - psnr(*footage_.noisy.back(), clean);
    }

    const char* name_;
    const Footage& footage_;
    Tuning tuning_;
    Effort effort_;
    std::unique_ptr<Engine> engine_;
    bench::StageTimes times_;
};

/// The same frames with 10 bits, tagged as `transfer`.
Frames in_ten_bits(const Frames& frames, ColourTransfer transfer) {
    Frames deep;
    for (const ConstFramePtr& frame : frames) {
        FrameFormat format = frame->format;
        format.depth = 10;
        format.transfer = transfer;
        const auto copy = std::make_shared<Frame>(format);
        copy->capture = frame->capture;
        for (int plane = 0; plane < format.plane_count(); ++plane) {
            as_matrix(*frame, plane).convertTo(as_matrix(*copy, plane), CV_16U, 4);
        }
        deep.push_back(copy);
    }
    return deep;
}

/// Counts CPU time, which other work on the machine disturbs less than it does the clock.
struct DepthCase {
    void play(int frame) {
        const std::clock_t start = std::clock();
        engine.process(frames[frame], [](const ConstFramePtr&) {});
        milliseconds.push_back(1e3 * static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
    }

    Frames frames;
    Engine engine;
    std::vector<double> milliseconds;
};

void compare_depths(const char* name, const Footage& footage, const Tuning& tuning = {.threads = 1},
                    ColourTransfer transfer = ColourTransfer::Bt709) {
    std::array cases{DepthCase{footage.noisy, Engine(tuning)},
                     DepthCase{in_ten_bits(footage.noisy, transfer), Engine(tuning)}};
    bench::play_in_turns(cases, kFilmedFrames);
    const double shallow = quantile(cases[0].milliseconds, 0.5);
    const double deep = quantile(cases[1].milliseconds, 0.5);
    std::printf("%-24s%9.2f%9.2f%9.2f\n", name, shallow, deep, deep / shallow);
}

void run_cases() {
    const Footage full = shoot_footage({1920, 1080});
    const Footage smeared = shoot_footage({1920, 1080}, 0.025);
    const Footage resting = shoot_footage({1920, 1080}, 0, true);
    const Footage ultra = shoot_footage({3840, 2160});
    const Footage small = shoot_footage({1280, 720});
    const Footage noiseless{full.clean, full.clean};
    const Tuning low_power = config::preset_settings("low-power").tuning;
    std::array cases{Case("1080p", full),
                     Case("4K", ultra),
                     Case("1080p, 2 threads", full, {.threads = 2}),
                     Case("1080p, at rest", resting),
                     Case("1080p, smeared", smeared),
                     Case("1080p, memory 100", full, {.denoise = {.memory = 100}, .threads = 1}),
                     Case("1080p, no local motion", full, {.threads = 1}, Effort::GlobalMotionOnly),
                     Case("1080p, luma only", full, {.threads = 1}, Effort::LumaOnly),
                     Case("1080p, no denoising", full, {.threads = 1}, Effort::NoDenoising),
                     Case("1080p, low-power", full, low_power),
                     Case("1080p to 540p", full, {.output_width = 960, .threads = 1}),
                     Case("720p", small),
                     Case("720p, low-power", small, low_power),
                     Case("1080p, look-ahead 8", full, {.denoise = {.lookahead = 8}, .threads = 1}),
                     Case("1080p, no noise", noiseless)};
    bench::play_in_turns(cases, kFilmedFrames);
    std::printf("%-24s%9s%9s%9s%9s%9s%9s\n", "median ms a frame", "motion", "denoise", "warp",
                "all", "ns/pixel", "gain dB");
    // The last two work in bursts, which a median hides.
    const std::span bursty = std::span(cases).last(2);
    for (Case& each : std::span(cases).first(cases.size() - bursty.size())) {
        each.print();
    }
    std::printf("mean time to denoise, look-ahead 8 / none: %.2f (target: at most 2.5)\n",
                bursty[0].mean_denoise_ms() / cases[0].mean_denoise_ms());
    std::printf("mean time to denoise, no noise / noise: %.2f\n",
                bursty[1].mean_denoise_ms() / cases[0].mean_denoise_ms());
    std::printf("time for a pixel, 4K / 1080p: %.2f (target: at most 1.25)\n",
                cases[1].nanoseconds_a_pixel() / cases[0].nanoseconds_a_pixel());

    std::printf("%-24s%9s%9s%9s (target: at most 1.4)\n", "median CPU ms a frame", "8 bits",
                "10 bits", "ratio");
    compare_depths("1080p", full);
    compare_depths("1080p, smeared", smeared);
    compare_depths("1080p, smeared, PQ", smeared, {.threads = 1}, ColourTransfer::Pq);
    compare_depths("1080p, low-power", full, low_power);
    compare_depths("1080p, no denoising", full, {.denoise = {.enabled = false}, .threads = 1});
    compare_depths("1080p to 540p", full, {.output_width = 960, .threads = 1});
}

}  // namespace
}  // namespace steadyd::core

int main() {
    steadyd::core::run_cases();
}
