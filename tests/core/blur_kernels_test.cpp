// The deblurring's kernels against their formulas, on every instruction set.
#include "core/blur/blur_kernels.h"

#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "core/base/statistics.h"
#include "core/blur/light_curve.h"
#include "core/image/plane.h"
#include "tests/support/targets.h"

namespace steadyd::core {
namespace {

template <typename Sample>
void expect_the_square_law() {
    constexpr int kWidth = 75;
    constexpr float kBlack = 16;
    constexpr float kNear = 0.15F;
    constexpr float kTolerated = 60;
    constexpr float kSteps = kStepsPerLevel<Sample>;
    on_every_target([&] {
        const BlurKernels& kernels = blur_kernels();
        const auto& deblur = kernels.deblur<Sample, std::int16_t>();
        Plane<Sample> samples(kWidth, 2);
        Plane<std::int16_t> words(kWidth, 9);
        Plane<float> floats(kWidth, 1);
        Sample* frame = samples.row(0);
        std::int16_t* stored = words.row(0);
        std::int16_t* sharp = words.row(1);
        std::int16_t* smeared = words.row(2);
        std::int16_t* residual = words.row(3);
        std::int16_t* lead = words.row(5);
        std::int16_t* relative = words.row(8);
        std::minstd_rand random;
        for (int x = 0; x <= kWidth; ++x) {
            frame[x] = random() % (kLargestSample<Sample> + 1);
            stored[x] = static_cast<std::int16_t>(64 * (30 + random() % 200));
            words.at(x, 6) = 32767 / 5;
            words.at(x, 7) = 32767;
        }
        const auto xi = [&](int x) { return stored[x] / 60.0F - 3 - kBlack; };
        const auto k_xi = [&](int x) {
            return std::sqrt(0.75F * square(xi(x) + kToeLevels) +
                             0.25F * square(xi(x + 1) + kToeLevels)) -
                   kToeLevels;
        };

        deblur.light_of_prediction({stored, 1 / 60.0F, -3, frame, kBlack, kWidth + 1, sharp, lead});
        const std::array<SmearTap, 2> taps{{{0, 0, 24576}, {0, 1, 8192}}};
        kernels.light<std::int16_t>().convolve(&sharp, taps, 0, kWidth, smeared);
        kernels.light<std::int16_t>().levels_of_light(smeared, kWidth, {}, floats.row(0));
        kernels.light<std::int16_t>().light_of_levels(floats.row(0), kWidth, {}, words.row(4));
        deblur.residual({smeared, frame, kBlack, kWidth, residual, relative});
        deblur.combine({frame,
                        kBlack,
                        lead,
                        relative,
                        residual,
                        kTolerated,
                        {words.row(6), words.row(7)},
                        0.5F,
                        kWidth,
                        samples.row(1)});
        for (int x = 0; x < kWidth; ++x) {
            const float b = frame[x] / kSteps - kBlack;
            ASSERT_NEAR(floats.at(x, 0), k_xi(x), kNear);
            ASSERT_NEAR(words.at(x, 4), smeared[x], 1);
            ASSERT_NEAR(1.0 * residual[x] / kResidualUnits, b - k_xi(x), kNear);
            ASSERT_NEAR(1.0 * lead[x] / kResidualUnits, xi(x) - b, kNear);
            const float share =
                std::clamp((b - k_xi(x)) / (k_xi(x) + kToeLevels), -kMostRelative, kMostRelative);
            ASSERT_NEAR(relative[x] / kFractionOne, share, 0.005);
            const float step = xi(x) - b + (xi(x) + kToeLevels) * relative[x] / kFractionOne;
            const float doubt = 2 * std::max(0.0F, std::abs(b - k_xi(x)) - kTolerated);
            const float change = std::copysign(std::max(0.0F, std::abs(step) - doubt), step);
            ASSERT_NEAR(
                samples.at(x, 1),
                std::clamp<float>(frame[x] + 0.6F * change * kSteps, 0, kLargestSample<Sample>),
                0.5 + kNear * kSteps);
        }
    });
}

TEST(BlurKernels, FollowTheirFormulas) {
    expect_the_square_law<std::uint8_t>();
    expect_the_square_law<std::uint16_t>();
}

TEST(LightCurve, MeetsTheStandardsLandmarks) {
    EXPECT_NEAR(hlg_light(0.5), 1.0 / 12, 1e-9);
    EXPECT_NEAR(hlg_light(0.75), 0.265, 1e-3);
    EXPECT_NEAR(hlg_light(1), 1, 1e-6);
    EXPECT_EQ(pq_light(0), 0);
    EXPECT_NEAR(10000 * pq_light(0.5081), 100, 0.1);
    EXPECT_NEAR(10000 * pq_light(0.7518), 1000, 1);
    EXPECT_NEAR(pq_light(1), 1, 1e-9);
}

/// The prediction climbs from the knee of the curve to white, with a step at every sample.
void expect_the_curve(ColourTransfer transfer, ColourRange range) {
    constexpr int kWidth = 75;
    const FrameFormat format{.range = range, .depth = 10, .transfer = transfer};
    const LightCurve& curve = *LightCurve::of(format);
    const float black = format.black();
    const double white = range == ColourRange::Limited ? 219 : 255.75;
    const auto light = [&](double level) {
        return (transfer == ColourTransfer::Hlg ? hlg_light : pq_light)(level / white);
    };
    const auto lever = [&](double level) {
        return 0.02 * light(level) / (light(level + 0.01) - light(level));
    };
    const auto xi = [](int x) { return 18 + 2.25 * x + x % 2 * 30; };

    Plane<std::uint16_t> samples(kWidth, 2);
    Plane<std::int16_t> words(kWidth, 6);
    Plane<float> floats(kWidth, 4);
    std::uint16_t* frame = samples.row(0);
    std::int16_t* stored = words.row(0);
    std::int16_t* lead = words.row(1);
    std::int16_t* levers = words.row(2);
    std::int16_t* residual = words.row(3);
    std::int16_t* relative = words.row(4);
    std::int16_t* weights = words.row(5);
    float* sharp = floats.row(0);
    for (int x = 0; x <= kWidth; ++x) {
        stored[x] = static_cast<std::int16_t>(64 * (xi(x) + black));
        frame[x] = static_cast<std::uint16_t>(4 * (30 + black) + 9 * x);
        weights[x] = 32767;
    }
    const auto& in_floats = blur_kernels().light<float>();
    const auto& deblur = blur_kernels().deblur<std::uint16_t, float>();
    deblur.light_of_prediction(
        {stored, 1 / 64.0F, 0, frame, black, kWidth + 1, sharp, lead, curve.tables(), levers});
    const std::array<SmearTap, 2> taps{{{0, 0, 24576}, {0, 1, 8192}}};
    in_floats.convolve(&sharp, taps, 0, kWidth, floats.row(1));

    in_floats.levels_of_light(floats.row(1), kWidth, curve.tables(), floats.row(2));
    in_floats.light_of_levels(floats.row(2), kWidth, curve.tables(), floats.row(3));
    deblur.residual({floats.row(1), frame, black, kWidth, residual, relative, curve.tables()});
    deblur.combine({frame,
                    black,
                    lead,
                    relative,
                    residual,
                    60,
                    {weights, weights},
                    0,
                    kWidth,
                    samples.row(1),
                    levers});
    for (int x = 0; x < kWidth; ++x) {
        SCOPED_TRACE(x);
        const double b = frame[x] / 4.0 - black;
        const double rest = 1.0 * residual[x] / kResidualUnits;
        const double smeared = 0.75 * light(xi(x)) + 0.25 * light(xi(x + 1));
        ASSERT_NEAR(floats.at(x, 2), b - rest, 0.05);
        ASSERT_NEAR(floats.at(x, 3) / floats.at(x, 1), 1, 0.01);
        ASSERT_LT(light(b - rest - 0.15), smeared);
        ASSERT_GT(light(b - rest + 0.15), smeared);
        ASSERT_NEAR(1.0 * lead[x] / kResidualUnits, xi(x) - b, 0.05);
        ASSERT_NEAR(1.0 * levers[x] / kResidualUnits, lever(xi(x)), 0.3);
        ASSERT_NEAR(relative[x] / kFractionOne,
                    std::clamp<double>(rest / lever(b - rest), -kMostRelative, kMostRelative),
                    0.015);
        ASSERT_NEAR(samples.at(x, 1) / 4.0 - black,
                    xi(x) + lever(xi(x)) * relative[x] / kFractionOne, 0.35);
    }
}

TEST(BlurKernels, FollowTheCurvesOfHighDynamicRange) {
    for (const ColourTransfer transfer : {ColourTransfer::Hlg, ColourTransfer::Pq}) {
        for (const ColourRange range : {ColourRange::Limited, ColourRange::Full}) {
            on_every_target([&] { expect_the_curve(transfer, range); });
        }
    }
}

TEST(BlurKernels, TakeEachCellsMeanSquares) {
    Plane<std::int16_t> lead(2 * kBlurCell, kBlurCell);
    Plane<std::int16_t> residual(2 * kBlurCell, kBlurCell);
    lead.at(7, 0) = 200 * kResidualUnits;
    residual.at(7, 0) = -80 * kResidualUnits;
    residual.at(8, 4) = 40 * kResidualUnits;
    lead.at(15, 5) = 99;  // Below the five rows.
    on_every_target([&] {
        std::array<Energies, 2> cells{};
        blur_kernels().energies({lead.row(0), residual.row(0), lead.stride(), 5}, cells);
        EXPECT_FLOAT_EQ(cells[0].residual, 80 * 80 / 40.0F);
        EXPECT_FLOAT_EQ(cells[0].removed, 120 * 120 / 40.0F);
        EXPECT_FLOAT_EQ(cells[0].unsmeared, 200 * 200 / 40.0F);
        EXPECT_FLOAT_EQ(cells[1].removed, 40 * 40 / 40.0F);
        EXPECT_EQ(cells[1].unsmeared, 0);
    });
}

}  // namespace
}  // namespace steadyd::core
