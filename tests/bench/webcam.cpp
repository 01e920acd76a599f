// Prints what a webcam's whole way costs: MJPEG in, the engine, and YUYV out.
#include <turbojpeg.h>

#include <cstdio>
#include <stdexcept>

#include "config/load.h"
#include "drivers/camera/jpeg_decoder.h"
#include "drivers/pixels/convert.h"
#include "tests/bench/turns.h"
#include "tests/core/scene.h"

namespace steadyd::drivers {
namespace {

using Bytes = std::vector<std::uint8_t>;
using Clock = std::chrono::steady_clock;

constexpr int kJpegFrames = 12;

/// In 4:2:2, as webcams send it.
Bytes compressed(const core::Frame& frame) {
    constexpr int kQuality = 80;
    const auto [width, height] = frame.format.size;
    const PixelLayout layout = pixel_layout(PixelFormat::I422, frame.format.size);
    Bytes planes(layout.bytes);
    pack_pixels(frame, layout.view(planes.data()));

    const std::unique_ptr<void, int (*)(tjhandle)> encoder(tjInitCompress(), tjDestroy);
    unsigned long length = tjBufSize(width, height, TJSAMP_422);
    Bytes jpeg(length);
    unsigned char* first = jpeg.data();
    if (tjCompressFromYUV(encoder.get(), planes.data(), width, 1, height, TJSAMP_422, &first,
                          &length, kQuality, TJFLAG_NOREALLOC) != 0) {
        throw std::runtime_error(tjGetErrorStr2(encoder.get()));
    }
    jpeg.resize(length);
    return jpeg;
}

class WebcamCase {
public:
    WebcamCase(const char* name, core::Size size, double shake_px, const core::Tuning& tuning = {})
        : name_(name),
          format_{.size = size, .range = core::ColourRange::Full},
          engine_(std::make_unique<core::Engine>(tuning)) {
        const core::Film film{.path = [&](double t) { return core::tremor(t, shake_px); },
                              .size = size,
                              .sampling = core::Sampling::Yuv420,
                              .noise = 5};
        for (int k = 0; k < kJpegFrames; ++k) {
            jpegs_.push_back(compressed(*film.shoot(k)));
        }
    }

    void print() {
        std::printf("%-26s%9zu", name_, jpegs_[0].size() / 1024);
        times_.print_medians();
        std::printf("\n");
    }

    void play(int index) {
        const auto start = Clock::now();
        const core::FramePtr frame = pool_.acquire(format_);
        if (!decoder_->decode(jpegs_[index], *frame)) {
            throw std::runtime_error("a JPEG was refused");
        }
        frame->capture.time = time_ += std::chrono::microseconds(33333);
        const auto decoded = Clock::now();
        engine_->process(frame, [&](const core::ConstFramePtr& out) {
            const auto steadied = Clock::now();
            const PixelLayout layout = pixel_layout(PixelFormat::Yuyv, out->format.size);
            yuyv_.resize(layout.bytes);
            pack_pixels(*out, layout.view(yuyv_.data()));
            times_.add(decoded - start, steadied - decoded, Clock::now() - steadied);
        });
    }

private:
    const char* name_;
    core::FrameFormat format_;
    std::vector<Bytes> jpegs_;
    std::unique_ptr<JpegDecoder> decoder_ = std::make_unique<JpegDecoder>();
    core::FramePool pool_;
    std::chrono::nanoseconds time_{};
    std::unique_ptr<core::Engine> engine_;
    Bytes yuyv_;
    bench::StageTimes times_;
};

void run_webcam_cases() {
    constexpr core::Size kFull{1920, 1080};
    constexpr core::Size kSmall{1280, 720};
    std::array cases{WebcamCase("1080p, shaking", kFull, 5), WebcamCase("1080p, at rest", kFull, 0),
                     WebcamCase("1080p to 540p, at rest", kFull, 0, {.output_width = 960}),
                     WebcamCase("720p, at rest", kSmall, 0),
                     WebcamCase("720p, low-power, at rest", kSmall, 0,
                                config::preset_settings("low-power").tuning)};
    bench::play_in_turns(cases, kJpegFrames);
    std::printf("%-26s%9s%9s%9s%9s%9s\n", "median ms a frame", "KiB", "decode", "engine", "pack",
                "all");
    for (WebcamCase& each : cases) {
        each.print();
    }
}

}  // namespace
}  // namespace steadyd::drivers

int main() {
    try {
        steadyd::drivers::run_webcam_cases();
    } catch (const std::exception& error) {
        std::fprintf(stderr, "webcam_benchmark: %s\n", error.what());
        return 1;
    }
}
