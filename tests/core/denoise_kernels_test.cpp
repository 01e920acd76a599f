// The denoiser's fast steps against those in plain floating point, on every instruction set.
#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "core/base/statistics.h"
#include "core/denoise/fused_step.h"
#include "core/denoise/smoother.h"
#include "core/denoise/step_plain.h"
#include "tests/support/targets.h"

namespace steadyd::core {
namespace {

struct SweepCase {
    Size size;
    int block_size = 8;
    Sampling sampling = Sampling::Yuv420;
    int memory = 24;
    float noise = 8;
    int cell = kSmallCell;
    bool spatial = true;
    int threads = 3;
    float rise = 0;     ///< Of the second column of blocks.
    bool even = false;  ///< All blocks move alike, so the inverse of the motion is known.
    int depth = 8;
};

/// Waves and bars that drift and brighten, with a spot that jumps about and changes the colour.
class DriftingScene {
public:
    static constexpr float kGain = 1.01F;

    explicit DriftingScene(const SweepCase& with)
        : noise_(with.noise),
          frame_({.size = with.size, .sampling = with.sampling, .depth = with.depth}) {
        const Grid<Vector> flow(pieces(with.size.width, with.block_size),
                                pieces(with.size.height, with.block_size), Vector::from(kDrift));
        motion_ = {with.block_size, flow};
        if (with.even) {
            return;
        }
        // Wrong flows, so that blocks differ and some reach beyond the edges.
        motion_.flow.values.front() = {-5.25F, -2.5F};
        motion_.flow.values.back() = {3.5F, 6.75F};
        for (int row = 0; row < flow.rows; ++row) {
            motion_.flow.at(1, row).y -= with.rise;
        }
    }

    const Frame& shoot(int k) {
        for (int plane = 0; plane < frame_.format.plane_count(); ++plane) {
            with_sample_type(frame_.format, [&]<typename Sample>(Sample) {
                Plane<Sample>& levels = frame_.planes_as<Sample>()[plane];
                for (int y = 0; y < levels.height(); ++y) {
                    for (int x = 0; x < levels.width(); ++x) {
                        const Point at = Point{1.0 * x, 1.0 * y} * (plane == 0 ? 1 : 2);
                        const double noisy = level(plane, k, at) + noise_ * grain_(random_);
                        levels.at(x, y) = std::clamp<long>(
                            std::lround(noisy * kStepsPerLevel<Sample>), 0, kLargestSample<Sample>);
                    }
                }
            });
        }
        return frame_;
    }

    const BlockMotion& motion() const { return motion_; }

private:
    /// In whole 64ths of a chroma sample, which is how finely the sweep moves.
    static constexpr Point kDrift{23.0 / 32, -41.0 / 32};

    static double level(int plane, int k, Point at) {
        const Point world = at + kDrift * k;
        const double pattern = 40 * std::sin(0.2 * world.x + plane) * std::cos(0.13 * world.y) +
                               20 * std::tanh(4 * std::sin(0.3 * (world.x + world.y)));
        const double spot = (at - Point{9.0 + 7 * k, 6.0 + 5 * (k % 3)}).norm() < 5 ? 50 : 0;
        const double lamp = plane == 0 && k >= 4 && at.x > 30 ? 9 : 0;
        return (110 + pattern + spot + lamp) * (plane == 0 ? std::pow(kGain, k) : 1);
    }

    double noise_;
    Frame frame_;
    BlockMotion motion_;
    std::minstd_rand random_;
    std::normal_distribution<double> grain_;
};

struct Deviation {
    double largest = 0;
    double typical = 0;  ///< The root of the mean square.
};

template <typename T>
Deviation deviation(const Plane<T>& fused, float units, const plain::Image& expected) {
    Deviation result;
    for (int y = 0; y < expected.rows; ++y) {
        for (int x = 0; x < expected.columns; ++x) {
            const double error = std::abs(fused.at(x, y) / units - expected.at(x, y));
            result.largest = std::max(result.largest, error);
            result.typical += square(error) / static_cast<double>(expected.values.size());
        }
    }
    result.typical = std::sqrt(result.typical);
    return result;
}

/// Roughly what the noise meter and the parameters would give.
StepSettings settings_for(const SweepCase& with, int k) {
    const float noise = with.noise;
    return {.planes = with.sampling == Sampling::Mono ? 1 : 3,
            .fresh = k == 0,
            .spatial = with.spatial,
            .filter = &filter_bank(with.memory),
            .count_rounding = k * 23 % FilterBank::kPhases,
            .lighting = {DriftingScene::kGain},
            .detector = {.noise = {noise, noise, 0.8F * noise, noise, 1.2F * noise, noise},
                         .light_threshold = 0.02F,
                         .mean = {0.1F, 1.5F},
                         .energy = {0.4F, 2},
                         .detail = {1, 1.3F},
                         .colour = {0.5F, 0.15F},
                         .process_noise = 0.01F},
            .alpha = {0.8F, 4, 1.1F, 0.3F},
            .shrinkage = with.spatial ? 1.0F : 0,
            .least_frames = 0.4F,
            .memory = static_cast<float>(with.memory),
            .chroma_memory = static_cast<float>(k < 4 ? with.memory : k - 3)};
}

/// Each side carries its own state from frame to frame.
void expect_the_plain_steps(const SweepCase& with) {
    constexpr int kFrames = 7;
    DriftingScene scene(with);
    Frame out({.size = with.size, .sampling = with.sampling, .depth = with.depth});
    FusedStep fused(out.format, with.cell);
    plain::DenoiserState state{with.cell};
    Shrinkage shrinkage;
    Workers workers;
    workers.resize(with.threads);
    for (int k = 0; k < kFrames; ++k) {
        SCOPED_TRACE(k);
        const Frame& frame = scene.shoot(k);
        const StepSettings settings = settings_for(with, k);
        if (settings.fresh) {
            fused.start_from(frame, 0, settings.planes);
        }
        shrinkage.show(fused.run(frame, frame, scene.motion(), settings, workers, nullptr),
                       settings, workers, out);
        plain::denoise_step(frame, scene.motion(), settings, state);

        ASSERT_LT(deviation(fused.history().frames, kUnitsPerFrame, state.n).typical, 0.05);
        for (int plane = 0; plane < settings.planes; ++plane) {
            const plain::Image& x = state.x[plane];
            const Deviation kept = deviation(fused.history().picture[plane], kUnitsPerLevel, x);
            EXPECT_LT(kept.typical, 0.015 * with.noise) << plane;
            EXPECT_LT(kept.largest, 0.1 * with.noise) << plane;
            const plain::Image shown = plane == 0 ? plain::luma_output(state, settings) : x;
            with_sample_type(out.format, [&]<typename Sample>(Sample) {
                constexpr float kSteps = kStepsPerLevel<Sample>;
                EXPECT_LE(deviation(out.planes_as<Sample>()[plane], kSteps, shown).largest,
                          (plane == 0 ? 1.5 : 1) * kept.largest + 0.5 / kSteps + 0.05)
                    << plane;
            });
        }
    }
}

TEST(DenoiseSweep, TakesThePlainSteps) {
    for (const SweepCase& with :
         {SweepCase{.size = {67, 35}},
          {.size = {50, 83}, .block_size = 16, .cell = kLargeCell},
          {.size = {131, 117}, .block_size = 16, .cell = kLargeCell},
          {.size = {64, 49}, .cell = kLargeCell},
          {.size = {45, 70}, .block_size = 16, .cell = kLargeCell, .spatial = false},
          {.size = {33, 18}, .memory = 100, .noise = 15},
          {.size = {131, 16}, .sampling = Sampling::Mono, .memory = 3},
          {.size = {69, 37}, .depth = 10},
          {.size = {16, 17}}}) {
        SCOPED_TRACE(with.size.width);
        on_every_target([&] { expect_the_plain_steps(with); });
    }
}

TEST(DenoiseSweep, TakesThemInPlaceTooHoweverFarThePictureMoves) {
    for (const int cell : {kSmallCell, kLargeCell}) {
        for (const float rise : {0.0F, 11.5F, 15.0F, 40.0F}) {
            SCOPED_TRACE(rise);
            expect_the_plain_steps({.size = {40, 90},
                                    .block_size = 4 * cell,
                                    .cell = cell,
                                    .spatial = rise != 15,
                                    .threads = 1,
                                    .rise = rise});
        }
    }
    for (const float rise : {7.5F, 11.5F}) {  // The long filter reaches further.
        expect_the_plain_steps({.size = {40, 90}, .memory = 100, .threads = 1, .rise = rise});
    }
}

void expect_the_plain_steps_back(const SweepCase& with) {
    constexpr int kFrames = 6;
    DriftingScene scene(with);
    const FrameFormat format{.size = with.size, .sampling = with.sampling};
    FusedStep fused(format, with.cell);
    BackwardSmoother smoother(format, with.cell);
    Workers workers;
    workers.resize(with.threads);
    std::vector<plain::DenoiserState> states;
    std::vector<FramePtr> shown;
    for (int k = 0; k < kFrames; ++k) {
        const Frame& frame = scene.shoot(k);
        const StepSettings settings = settings_for(with, k);
        if (settings.fresh) {
            fused.start_from(frame, 0, settings.planes);
        }
        smoother.add(
            fused.run(frame, frame, scene.motion(), settings, workers, &smoother.next_prediction()),
            scene.motion(), settings, shown.emplace_back(std::make_shared<Frame>(format)));
        states.push_back(k == 0 ? plain::DenoiserState{with.cell} : states.back());
        plain::denoise_step(frame, scene.motion(), settings, states.back());
    }
    smoother.finish_all(workers);

    BlockMotion back = scene.motion();
    std::ranges::for_each(back.flow.values, [](Vector& flow) { flow = flow * -1; });
    plain::Image later_frames(states[0].n.columns, states[0].n.rows);
    for (int k = kFrames - 2; k >= 0; --k) {
        const StepSettings settings = settings_for(with, k + 1);
        later_frames = plain::smooth_step(states[k + 1], later_frames, back, settings, states[k]);
        for (int plane = 0; plane < settings.planes; ++plane) {
            const plain::Image expected =
                plane == 0 ? plain::luma_output(states[k], settings) : states[k].x[plane];
            const Deviation found = deviation(shown[k]->planes[plane], 1, expected);
            EXPECT_LT(found.typical, 0.35) << k << ' ' << plane;  // Rounding alone gives 0.29.
            EXPECT_LT(found.largest, 1.5) << k << ' ' << plane;
        }
    }
}

TEST(DenoiseSweep, TakesThePlainStepsBack) {
    for (const SweepCase& with :
         {SweepCase{.size = {67, 35}, .even = true},
          {.size = {83, 70}, .block_size = 16, .cell = kLargeCell, .threads = 1, .even = true},
          {.size = {33, 18}, .sampling = Sampling::Mono, .spatial = false, .even = true}}) {
        SCOPED_TRACE(with.size.width);
        on_every_target([&] { expect_the_plain_steps_back(with); });
    }
}

TEST(DenoiseSweep, KeepsEveryTenBitLevel) {
    constexpr int kLevels = 1024;
    Samples frame(kLevels, 1);
    Samples none(kLevels, 1);
    Samples all(kLevels, 1);
    Samples blended(kLevels, 1);
    Samples result(kLevels, 1);
    all.fill(to_fraction(1, 0));
    for (int level = 0; level < kLevels; ++level) {
        frame.at(level, 0) = static_cast<std::int16_t>(level * kUnitsPerLevel / 4);
    }
    on_every_target([&] {
        const DenoiseKernels& kernels = denoise_kernels();
        kernels.blend({.in = {frame.row(0), none.row(0), {}},
                       .step = {.light = none.row(0), .primal = all.row(0)},
                       .width = kLevels,
                       .m = blended.row(0),
                       .upcoming = none.row(0)});
        kernels.ascend({.m = {blended.row(0), blended.row(0), blended.row(0)},
                        .reach = none.row(0),
                        .width = kLevels,
                        .picture = result.row(0)});
        EXPECT_TRUE(std::equal(frame.row(0), frame.row(0) + kLevels, result.row(0)));
    });
}

}  // namespace
}  // namespace steadyd::core
