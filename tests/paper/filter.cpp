// Runs one method for tools/paper-experiments, on frames of floats that nothing clips.
//
//   paper_filter popd|pofb|adaptive given|unknown WIDTH HEIGHT ALPHA RHO TIME_STEP
//
// Each record on standard input is two floats, the displacement, and then a frame. Each record on
// standard output is three floats, the displacement used and the step's milliseconds, and the
// result.
#include <algorithm>
#include <array>
#include <chrono>
#include <cstdio>
#include <functional>
#include <iostream>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "core/engine/engine.h"
#include "core/paper/optimiser.h"

namespace steadyd::core {
namespace {

struct StepResult {
    Point displacement;
    std::chrono::duration<double, std::milli> time;
};

/// Replaces a frame by the method's result.
using Filter = std::function<StepResult(Plane<float>&, std::optional<Point>)>;

Filter paper_filter(Size size, DenoiseMethod method, const PaperTuning& tuning) {
    return [optimiser = std::make_shared<paper::Optimiser>(size, method, tuning)](
               Plane<float>& picture, std::optional<Point> displacement) {
        const auto start = std::chrono::steady_clock::now();
        const Point used = optimiser->step(picture, displacement);
        const StepResult result{used, std::chrono::steady_clock::now() - start};
        copy_plane(optimiser->picture(), picture);
        return result;
    };
}

/// The default method. The engine takes 8 bits, so intensities go in at low contrast, where the
/// noise is hardly clipped.
class EngineFilter {
public:
    explicit EngineFilter(Size size)
        : format_{.size = size, .sampling = Sampling::Mono, .range = ColourRange::Full} {
        Tuning tuning;
        tuning.stabilise.enabled = false;
        tuning.denoise.memory = 100;
        engine_ = std::make_shared<Engine>(tuning);
    }

    StepResult operator()(Plane<float>& picture, std::optional<Point> displacement) {
        const FramePtr frame = pool_.acquire(format_);
        for (int j = 0; j < picture.height(); ++j) {
            std::transform(
                picture.row(j), picture.row(j) + picture.width(), frame->planes[0].row(j),
                [](float v) { return std::clamp(kBlack + kGain * v + 0.5F, 0.0F, 255.0F); });
        }
        frame->capture.time =
            std::chrono::nanoseconds(std::chrono::seconds(sequence_)) / format_.rate.numerator;
        frame->capture.sequence = sequence_++;
        if (displacement) {
            frame->capture.position = given_position_ += *displacement;
        }

        ConstFramePtr out;
        const auto start = std::chrono::steady_clock::now();
        engine_->process(frame, [&](ConstFramePtr emitted) { out = std::move(emitted); });
        const auto time = std::chrono::steady_clock::now() - start;

        for (int j = 0; j < picture.height(); ++j) {
            const std::uint8_t* levels = out->planes[0].row(j);
            std::transform(levels, levels + picture.width(), picture.row(j),
                           [](float level) { return (level - kBlack) / kGain; });
        }
        const Point position{out->report.measured.x_px, out->report.measured.y_px};
        return {position - std::exchange(measured_position_, position), time};
    }

private:
    static constexpr float kBlack = 96;
    static constexpr float kGain = 64;

    FrameFormat format_;
    std::shared_ptr<Engine> engine_;
    FramePool pool_;
    std::int64_t sequence_ = 0;
    Point given_position_;
    Point measured_position_;
};

void filter_records(const Filter& filter, Size size, bool given) {
    Plane<float> picture(size.width, size.height);
    std::array<float, 2> measured{};
    const auto read = [](float* to, std::size_t count) {
        return std::fread(to, sizeof(float), count, stdin) == count;
    };
    while (read(measured.data(), measured.size())) {
        for (int j = 0; j < size.height; ++j) {
            if (!read(picture.row(j), size.width)) {
                throw std::runtime_error("the input ends inside a frame");
            }
        }
        const StepResult result =
            filter(picture, given ? std::optional(Point{measured[0], measured[1]}) : std::nullopt);
        for (const float value :
             {result.displacement.x, result.displacement.y, result.time.count()}) {
            std::fwrite(&value, sizeof value, 1, stdout);
        }
        for (int j = 0; j < size.height; ++j) {
            std::fwrite(picture.row(j), sizeof(float), size.width, stdout);
        }
        std::fflush(stdout);
    }
}

void run(const std::vector<std::string>& arguments) {
    if (arguments.size() != 7) {
        throw std::invalid_argument("wrong arguments; tools/paper-experiments runs this program");
    }
    const std::string& method = arguments[0];
    const Size size{std::stoi(arguments[2]), std::stoi(arguments[3])};
    check_size(size.width, size.height);
    const PaperTuning tuning{.alpha = std::stod(arguments[4]),
                             .rho = std::stod(arguments[5]),
                             .flow_time_step = std::stod(arguments[6])};
    const Filter filter =
        method == "adaptive"
            ? EngineFilter(size)
            : paper_filter(size, method == "pofb" ? DenoiseMethod::Pofb : DenoiseMethod::Popd,
                           tuning);
    filter_records(filter, size, arguments[1] == "given");
}

}  // namespace
}  // namespace steadyd::core

int main(int argc, char** argv) {
    // The standard buffers would take sixty system calls for a frame.
    static std::array<std::array<char, 1 << 18>, 2> buffers;
    std::setvbuf(stdin, buffers[0].data(), _IOFBF, buffers[0].size());
    std::setvbuf(stdout, buffers[1].data(), _IOFBF, buffers[1].size());
    try {
        steadyd::core::run({argv + 1, argv + argc});
    } catch (const std::exception& error) {
        std::cerr << "paper_filter: " << error.what() << '\n';
        return 1;
    }
}
