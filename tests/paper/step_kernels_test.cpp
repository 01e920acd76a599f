// The fused steps against the plain ones, on every target.
#include <gtest/gtest.h>

#include <array>
#include <limits>
#include <utility>

#include "core/paper/step_plain.h"
#include "tests/paper/scenes.h"
#include "tests/support/targets.h"

namespace steadyd::core::paper {
namespace {

constexpr float kNotANumber = std::numeric_limits<float>::quiet_NaN();

// Around each vector width, and around the multiple of 64 at which a plane's slack is least.
constexpr std::array<std::pair<int, int>, 14> kAwkwardSizes{{{1, 1},
                                                             {1, 7},
                                                             {7, 1},
                                                             {2, 2},
                                                             {3, 5},
                                                             {4, 3},
                                                             {8, 2},
                                                             {9, 4},
                                                             {15, 3},
                                                             {16, 16},
                                                             {17, 9},
                                                             {63, 4},
                                                             {64, 5},
                                                             {131, 23}}};

constexpr std::array<std::pair<double, double>, 11> kDisplacements{{{0, 0},
                                                                    {0.3, -0.7},
                                                                    {-1, 2},
                                                                    {-2.6, 1.2},
                                                                    {15.5, 0},
                                                                    {16.5, -3},
                                                                    {-17.25, 0.5},
                                                                    {70.1, 30.9},
                                                                    {-200, -0.1},
                                                                    {1e30, -1e30},
                                                                    {kNotANumber, 0.5}}};

void expect_same_plane(const Plane<float>& fused, const Plane<float>& plain, float tolerance) {
    for (int j = 0; j < plain.height(); ++j) {
        for (int i = 0; i < plain.width(); ++i) {
            ASSERT_NEAR(fused.at(i, j), plain.at(i, j), tolerance) << "at " << i << ", " << j;
        }
    }
}

/// Noise with NaN in all its slack, which spoils any result that draws on it.
Plane<float> fenced_noise(Noise& noise, int width, int height) {
    Plane<float> plane(width, height);
    plane.fill(kNotANumber);
    copy_plane(noise.plane(width, height, 0.5), plane);
    return plane;
}

template <typename Parameters, typename Step>
void expect_same_steps(Step fused_step, Step plain_step, const Parameters& parameters,
                       float dual_tolerance) {
    on_every_target([&] {
        Noise noise;
        for (const auto& [width, height] : kAwkwardSizes) {
            Workspace fused_work(width, height);
            Workspace plain_work(width, height);
            for (const auto& [dx, dy] : kDisplacements) {
                SCOPED_TRACE(testing::Message()
                             << width << "x" << height << " by " << dx << ", " << dy);
                Iterate fused(width, height);
                Iterate plain(width, height);
                for (const auto& [a, b] : {std::pair{&fused.x, &plain.x},
                                           {&fused.y.across, &plain.y.across},
                                           {&fused.y.down, &plain.y.down}}) {
                    *a = fenced_noise(noise, width, height);
                    copy_plane(*a, *b);
                }
                const Plane<float> frame = fenced_noise(noise, width, height);
                for (const Shift& shift : {Shift(dx, dy), Shift(-dy, dx)}) {
                    fused_step(frame, shift, parameters, fused, fused_work);
                    plain_step(frame, shift, parameters, plain, plain_work);
                    expect_same_plane(fused.x, plain.x, 1e-5F);
                    expect_same_plane(fused.y.across, plain.y.across, dual_tolerance);
                    expect_same_plane(fused.y.down, plain.y.down, dual_tolerance);
                }
            }
        }
    });
}

TEST(PaperKernels, PopdMatchesPlain) {
    expect_same_steps(popd_step, plain::popd_step, PopdParameters{0.5, {0.2, 0.3, 0.4, 1.5}},
                      1e-5F);
}

TEST(PaperKernels, PopdMatchesPlainWithALargeDualStep) {
    expect_same_steps(popd_step, plain::popd_step, PopdParameters{1, kPhantomSteps}, 1e-4F);
}

TEST(PaperKernels, PofbMatchesPlain) {
    expect_same_steps(pofb_step, plain::pofb_step, PofbParameters{1, 0.2}, 1e-5F);
}

TEST(PaperKernels, BlackStaysBlackWithoutRegularisation) {
    on_every_target([] {
        const Plane<float> black(9, 3);
        Iterate state(9, 3);
        Workspace work(9, 3);
        popd_step(black, {0, 0}, {0, kPhantomSteps}, state, work);
        pofb_step(black, {0, 0}, {0, 0.5}, state, work);
        EXPECT_EQ(squared_distance(state.x, black), 0);
    });
}

TEST(PaperKernels, LevelsSurviveTheRoundTripAndClip) {
    on_every_target([] {
        Plane<std::uint8_t> levels(259, 2);
        for (int i = 0; i < 259; ++i) {
            levels.at(i, 1) = static_cast<std::uint8_t>(i);
        }
        Plane<float> intensities(259, 2);
        to_intensities(levels, intensities);
        EXPECT_FLOAT_EQ(intensities.at(51, 1), 0.2F);

        const std::array<std::pair<float, int>, 4> rounded{
            {{-3, 0}, {0.4F, 0}, {0.6F, 1}, {1e5F, 255}}};
        for (int i = 0; i < 4; ++i) {
            intensities.at(i, 0) = rounded[i].first / 255;
        }
        Plane<std::uint8_t> back(259, 2);
        to_levels(intensities, back);
        for (int i = 0; i < 4; ++i) {
            EXPECT_EQ(back.at(i, 0), rounded[i].second);
        }
        EXPECT_TRUE(std::equal(back.row(1), back.row(1) + 259, levels.row(1)));
    });
}

TEST(PaperKernels, TenBitsSurviveTheRoundTripAndClip) {
    on_every_target([] {
        Plane<std::uint16_t> samples(1024, 1);
        for (int i = 0; i < 1024; ++i) {
            samples.at(i, 0) = static_cast<std::uint16_t>(i);
        }
        Plane<float> intensities(1024, 1);
        to_intensities(samples, intensities);
        EXPECT_FLOAT_EQ(intensities.at(204, 0), 0.2F);
        intensities.at(0, 0) = -1;
        intensities.at(1023, 0) = 2;
        Plane<std::uint16_t> back(1024, 1);
        to_levels(intensities, back);
        EXPECT_TRUE(std::equal(back.row(0), back.row(0) + 1024, samples.row(0)));
    });
}

}  // namespace
}  // namespace steadyd::core::paper
