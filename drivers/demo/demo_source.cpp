// Films the demo scene through a shaking hand and a noisy sensor.
#include "drivers/demo/demo_source.h"

#include <algorithm>
#include <charconv>
#include <numbers>
#include <opencv2/core.hpp>

#include "drivers/base/frame_time.h"
#include "drivers/demo/demo_scene.h"
#include "drivers/streams/stop.h"

namespace steadyd::drivers {
namespace {

constexpr std::string_view kSizedDemo = "demo:";
constexpr core::Size kLargestPlainDemo{960, 540};
constexpr double kDemoNoiseLevels = 11;
/// A dim scene's. It is not reported, so that the engine has to find it.
constexpr double kDemoExposureSeconds = 0.025;
constexpr int kDemoNoiseSamples = 1 << 18;
/// After a longer pause, such as a suspend, the frames missed are skipped and not caught up on.
constexpr std::chrono::seconds kLongestCatchUp{1};

/// Sway at the pace of breathing and walking, with tremor on top. Peaks near 1.
double hand_shake(double seconds, double phase) {
    struct Wave {
        double hertz;
        double amplitude;
    };
    double sum = 0;
    for (const auto [hertz, amplitude] :
         {Wave{0.83, 0.36}, {1.71, 0.34}, {2.93, 0.22}, {5.3, 0.12}, {8.9, 0.06}}) {
        const double detuned = hertz * (1 + 0.06 * phase);
        sum += amplitude * std::sin(2 * std::numbers::pi * detuned * seconds + 7 * phase * hertz);
    }
    return sum;
}

DemoPose hand_pose(double seconds) {
    return {.right = 0.022 * hand_shake(seconds, 0),
            .down = 0.016 * hand_shake(seconds, 1),
            .roll_deg = 1.1 * hand_shake(seconds, 2)};
}

}  // namespace

std::optional<DemoName> parse_demo_name(const std::string& input) {
    if (!input.starts_with(kSizedDemo)) {
        return input == "demo" ? std::optional(DemoName{}) : std::nullopt;
    }
    core::Size size;
    const char* const end = input.data() + input.size();
    const char* next = std::from_chars(&input[kSizedDemo.size()], end, size.width).ptr;
    if (*next != 'x' || std::from_chars(next + 1, end, size.height).ptr != end) {
        throw std::invalid_argument(input + " has no size; write it as demo:1280x720");
    }
    try {
        core::check_size(size.width, size.height);
    } catch (const std::runtime_error& error) {
        throw std::invalid_argument(input + ": " + error.what());
    }
    return DemoName{size};
}

core::FrameFormat demo_format(const DemoName& name, const SourceOptions& options) {
    const core::Size plain{std::min(options.size.width, kLargestPlainDemo.width),
                           std::min(options.size.height, kLargestPlainDemo.height)};
    return {.size = name.size.value_or(plain), .rate = rate_from_fps(options.fps)};
}

DemoSource::DemoSource(const core::FrameFormat& format)
    : format_(format),
      scene_(std::make_unique<DemoScene>(format.size)),
      noise_(kDemoNoiseSamples + core::kMaxSide) {
    cv::RNG().fill(noise_, cv::RNG::NORMAL, 0, kDemoNoiseLevels);
}

DemoSource::~DemoSource() = default;

core::FramePtr DemoSource::read(const std::stop_token& stop) {
    const auto now = std::chrono::steady_clock::now();
    if (sequence_ == 0) {
        start_ = now;
    } else if (now - start_ > frame_time(sequence_, format_.rate) + kLongestCatchUp) {
        sequence_ = (now - start_) / frame_time(1, format_.rate);
    }
    const std::chrono::nanoseconds elapsed = frame_time(sequence_, format_.rate);
    const double seconds = std::chrono::duration<double>(elapsed).count();

    core::FramePtr frame = pool_.acquire(format_);
    frame->capture.sequence = sequence_++;
    const double exposure =
        std::min(kDemoExposureSeconds, 1.0 * format_.rate.denominator / format_.rate.numerator);
    const DemoPose opened = hand_pose(seconds - exposure / 2);
    const DemoPose closed = hand_pose(seconds + exposure / 2);
    scene_->film(hand_pose(seconds), {closed.right - opened.right, closed.down - opened.down},
                 seconds, *frame);
    add_noise(*frame);

    if (!sleep_until(start_ + elapsed, stop)) {
        return nullptr;
    }
    frame->capture.time = (start_ + elapsed).time_since_epoch();
    frame->capture.arrival = std::chrono::steady_clock::now();
    return frame;
}

/// Each row takes a random stretch of one long table, which costs far less than fresh numbers.
void DemoSource::add_noise(core::Frame& frame) const {
    cv::RNG random(0x9e3779b97f4a7c15 * (frame.capture.sequence + 1));
    for (core::Plane<std::uint8_t>& plane : frame.planes) {
        for (int y = 0; y < plane.height(); ++y) {
            const std::int8_t* noise = &noise_[random.uniform(0, kDemoNoiseSamples)];
            std::uint8_t* row = plane.row(y);
            const int width = plane.width();
            for (int x = 0; x < width; ++x) {
                row[x] = std::clamp<std::int16_t>(row[x] + noise[x], 0, 255);
            }
        }
    }
}

}  // namespace steadyd::drivers
