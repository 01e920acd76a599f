// The deblurring's kernels against their formulas, on every instruction set.
#include "core/blur/blur_kernels.h"

#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "core/base/statistics.h"
#include "core/image/plane.h"
#include "tests/support/targets.h"

namespace steadyd::core {
namespace {

TEST(BlurKernels, FollowTheirFormulas) {
    constexpr int kWidth = 75;
    constexpr float kBlack = 16;
    constexpr float kNear = 0.15F;
    constexpr float kTolerated = 60;
    on_every_target([&] {
        const BlurKernels& kernels = blur_kernels();
        Plane<std::uint8_t> bytes(kWidth, 2);
        Plane<std::int16_t> words(kWidth, 9);
        Plane<float> floats(kWidth, 1);
        std::uint8_t* frame = bytes.row(0);
        std::int16_t* stored = words.row(0);
        std::int16_t* sharp = words.row(1);
        std::int16_t* smeared = words.row(2);
        std::int16_t* residual = words.row(3);
        std::int16_t* lead = words.row(5);
        std::int16_t* relative = words.row(8);
        std::minstd_rand random;
        for (int x = 0; x <= kWidth; ++x) {
            frame[x] = random() % 256;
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

        kernels.light_of_prediction(
            {stored, 1 / 60.0F, -3, frame, kBlack, kWidth + 1, sharp, lead});
        const std::array<SmearTap, 2> taps{{{0, 0, 24576}, {0, 1, 8192}}};
        kernels.convolve(&sharp, taps, 0, kWidth, smeared);
        kernels.levels_of_light(smeared, kWidth, floats.row(0));
        kernels.light_of_levels(floats.row(0), kWidth, words.row(4));
        kernels.residual({smeared, frame, kBlack, kWidth, residual, relative});
        kernels.combine({frame,
                         kBlack,
                         lead,
                         relative,
                         residual,
                         kTolerated,
                         {words.row(6), words.row(7)},
                         0.5F,
                         kWidth,
                         bytes.row(1)});
        for (int x = 0; x < kWidth; ++x) {
            const float b = frame[x] - kBlack;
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
            ASSERT_NEAR(bytes.at(x, 1), std::clamp(frame[x] + 0.6F * change, 0.0F, 255.0F),
                        0.5 + kNear);
        }
    });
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
