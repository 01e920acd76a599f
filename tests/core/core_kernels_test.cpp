// The motion and warp kernels against their plain twins, on every instruction set.
#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "core/image/border.h"
#include "core/motion/motion_kernels.h"
#include "core/warp/warp_kernels.h"
#include "tests/support/targets.h"

namespace steadyd::core {
namespace {

constexpr std::array kAwkwardWidths{2, 3, 15, 16, 17, 33, 64, 131};

template <typename T>
Plane<T> random_plane(int width, int height, double lowest, double highest, int seed = 1) {
    constexpr int kBorder = 16;
    std::minstd_rand random(seed);
    Plane<T> plane(width, height, kBorder);
    for (int y = 0; y < height; ++y) {
        std::generate_n(plane.row(y), width, [&] {
            return static_cast<T>(std::uniform_real_distribution(lowest, highest)(random));
        });
    }
    extend_plane(plane, kBorder);
    return plane;
}

template <typename T>
double largest_difference(const Plane<T>& a, const Plane<T>& b) {
    double largest = 0;
    for (int y = 0; y < a.height(); ++y) {
        for (int x = 0; x < a.width(); ++x) {
            const double difference = std::abs(1.0 * a.at(x, y) - b.at(x, y));
            largest = difference <= largest ? largest : difference;  // Keeps a NaN.
            if (std::isnan(largest)) {
                return largest;
            }
        }
    }
    return largest;
}

/// `make(kernels)` returns a plane, which must be the same for both sets of kernels.
template <typename Kernels, typename Make>
void expect_twins(const Kernels& plain, const Kernels& (*vector)(), double tolerance,
                  const Make& make) {
    const auto expected = make(plain);
    on_every_target([&] { EXPECT_LE(largest_difference(make(vector()), expected), tolerance); });
}

template <typename Sample>
void expect_the_plain_pyramid() {
    for (const int width : kAwkwardWidths) {
        SCOPED_TRACE(width);
        const auto samples = random_plane<Sample>(width, 4, 0, kLargestSample<Sample> + 1);
        const auto floats = random_plane<float>(width, 4, 0, 256);
        expect_twins(
            plain_motion_kernels(), motion_kernels, 1e-3, [&](const MotionKernels& kernels) {
                Plane<float> out((width + 1) / 2, 3);
                Plane<float> scratch(width, 2);
                kernels.samples.of<Sample>().widen(samples.row(0), out.width(), 16, out.row(0));
                kernels.samples.of<Sample>().halve(
                    {{samples.row(0), samples.row(1), samples.row(2), samples.row(3)},
                     {samples.row(0), samples.row(1)},
                     width,
                     16,
                     scratch.row(0),
                     scratch.row(1)},
                    out.row(1));
                kernels.halve_floats({{floats.row(0), floats.row(1), floats.row(2), floats.row(3)},
                                      {floats.row(0), floats.row(1)},
                                      width,
                                      0,
                                      scratch.row(0),
                                      scratch.row(1)},
                                     out.row(2));
                return out;
            });
    }
}

TEST(MotionKernels, BuildThePlainPyramid) {
    expect_the_plain_pyramid<std::uint8_t>();
    expect_the_plain_pyramid<std::uint16_t>();
}

template <typename Sample>
void expect_the_plain_means() {
    for (const int width : kAwkwardWidths) {
        const auto samples = random_plane<Sample>(2 * width, 2, 0, kLargestSample<Sample> + 1);
        expect_twins(plain_motion_kernels(), motion_kernels, 0, [&](const MotionKernels& kernels) {
            Plane<Sample> out(width, 1);
            kernels.samples.of<Sample>().average(samples.row(0), samples.row(1), width, out.row(0));
            return out;
        });
    }
}

TEST(MotionKernels, GiveThePlainMeans) {
    expect_the_plain_means<std::uint8_t>();
    expect_the_plain_means<std::uint16_t>();
}

TEST(MotionKernels, GiveThePlainSums) {
    const auto picture = random_plane<float>(24, 24, 0, 16);
    const PatchPair pair{&picture.at(3, 2), &picture.at(9, 11), picture.stride(), 0.3F, 0.8F, 1.1F};
    expect_twins(plain_motion_kernels(), motion_kernels, 1e-2, [&](const MotionKernels& kernels) {
        const GradientSums s = kernels.gradient_sums(pair);
        const ResidualSums alone = kernels.residual_sums(pair);
        const std::array sums{s.r, s.rr, s.x, s.y, s.xx, s.xy, s.yy, s.xr, s.yr, alone.r, alone.rr};
        Plane<float> out(sums.size(), 1);
        std::copy(sums.begin(), sums.end(), out.row(0));
        return out;
    });
}

TEST(MotionKernels, GiveThePlainProducts) {
    constexpr int kLength = 3 * kRowMultiple;
    const auto rows = random_plane<float>(kLength, 3, -1, 2);
    expect_twins(plain_motion_kernels(), motion_kernels, 1e-4, [&](const MotionKernels& kernels) {
        auto out = random_plane<float>(kLength + 1, 1, -1, 1);
        kernels.add_scaled(rows.row(0), 0.3F, kLength, out.row(0));
        out.at(kLength, 0) = kernels.weighted_dot(rows.row(0), rows.row(1), rows.row(2), kLength);
        return out;
    });
}

TEST(MotionKernels, RelaxAsThePlainOnes) {
    for (const int width : kAwkwardWidths) {
        const auto terms = random_plane<float>(width, 5, 0, 4, 2);
        expect_twins(plain_motion_kernels(), motion_kernels, 1e-3,
                     [&](const MotionKernels& kernels) {
                         auto flows = random_plane<float>(width, 6, -1, 1);
                         kernels.relax({flows.row(1), flows.row(4), flows.stride(), terms.row(0),
                                        terms.row(1), terms.row(2), terms.row(3), terms.row(4),
                                        width, width % 2, 0.25F, 4, 3});
                         return flows;
                     });
    }
}

template <typename Sample>
void expect_the_plain_warp() {
    constexpr int kSteps = kStepsPerLevel<Sample>;
    // Two passes equal one only on a smooth picture, unless the row is level.
    Plane<Sample> smooth(150, 90);
    for (int y = 0; y < smooth.height(); ++y) {
        for (int x = 0; x < smooth.width(); ++x) {
            smooth.at(x, y) = std::lround(
                kSteps * (128 + 60 * std::sin(0.35 * x) + 60 * std::cos(0.3 * y + 0.1 * x)));
        }
    }
    const auto rough = random_plane<Sample>(150, 90, 45 * kSteps, 210 * kSteps);
    struct Map {
        float x, y, x_across, y_across, x_down, y_down;
        int tolerance = 1;
    };
    for (const Map map : {Map{3.25F, 7.5F, 0.875F, 0, 0.25F, 0.875F},
                          {-70, -13, 1.625F, 0, 0.75F, 1.625F},
                          {-300, 20, 1, 0, -0.75F, 1},
                          {120, 78.5F, 1, 0, -0.5F, 1},
                          {160, 300, 1, 0, -0.75F, 1},
                          {0.6F, 10.2F, 0.85F, 0.03F, -0.03F, 0.85F},
                          // Sharing misplaces these rows by nearly all that it may: 0.7 levels.
                          {7.3F, 0.2F, 0.9F, 0.008F, -0.008F, 0.9F, 2},
                          {7.3F, 73.6F, 0.9F, -0.003F, 0.003F, 0.9F},
                          {2, 70, 0.9F, -0.35F, 0.35F, 0.9F},
                          {9, 5, 0.2F, 0.01F, -0.01F, 0.2F}}) {
        for (const int width : kAwkwardWidths) {
            Plane<float> mesh(width / kMeshStepX + 2, 4);
            for (int node = 0; node < mesh.width(); ++node) {
                const auto along = static_cast<float>(node * kMeshStepX);
                mesh.at(node, 0) = map.x + map.x_across * along;
                mesh.at(node, 1) = map.y + map.y_across * along;
                mesh.at(node, 2) = mesh.at(node, 0) + map.x_down * kMeshStepY;
                mesh.at(node, 3) = mesh.at(node, 1) + map.y_down * kMeshStepY;
            }
            const auto warped = [&](void (*kernel)(const WarpBand<Sample>&), Interpolation kind) {
                Plane<Sample> scratch(150 + 2 * kLineBorder, kMeshStepY);
                Plane<Sample> out(width, kMeshStepY - width % 2 * 3);
                kernel({(map.y_across == 0 ? rough : smooth).view(),
                        {mesh.row(0), mesh.row(1)},
                        {mesh.row(2), mesh.row(3)},
                        scratch.view(),
                        out.view(),
                        kind});
                return out;
            };
            on_every_target([&] {
                for (const Interpolation kind : {Interpolation::Cubic, Interpolation::Linear}) {
                    EXPECT_LE(
                        largest_difference(warped(warp_band, kind), warped(plain_warp_band, kind)),
                        map.y_across == 0 ? 1 : map.tolerance * kSteps)
                        << width << " from " << map.x << ", " << map.y;
                }
            });
        }
    }
}

TEST(WarpKernel, InterpolatesAsThePlainCodeDoes) {
    expect_the_plain_warp<std::uint8_t>();
    expect_the_plain_warp<std::uint16_t>();
}

template <typename Sample>
void expect_black_and_white_to_stay() {
    Plane<Sample> bars(96, 24);
    for (int y = 0; y < bars.height(); ++y) {
        for (int x = 0; x < bars.width(); ++x) {
            bars.at(x, y) = x / 2 % 2 * kLargestSample<Sample>;
        }
    }
    const std::array<float, 3> x{1, 1 + 32.5F, 1 + 65};
    const std::array<float, 3> top{2, 2, 2};
    const std::array<float, 3> bottom{18, 18, 18};
    const auto warped = [&](void (*kernel)(const WarpBand<Sample>&)) {
        Plane<Sample> scratch(96 + 2 * kLineBorder, kMeshStepY);
        Plane<Sample> out(64, kMeshStepY);
        kernel({bars.view(),
                {x.data(), top.data()},
                {x.data(), bottom.data()},
                scratch.view(),
                out.view()});
        return out;
    };
    on_every_target([&] {
        EXPECT_LE(largest_difference(warped(warp_band), warped(plain_warp_band)),
                  3 * kStepsPerLevel<Sample>);
    });
}

TEST(WarpKernel, KeepsBlackAndWhiteBesideTheHardestEdges) {
    expect_black_and_white_to_stay<std::uint8_t>();
    expect_black_and_white_to_stay<std::uint16_t>();
}

TEST(WarpKernel, DoesNotOverflowOnAnyColumnOrRowOfTenBitExtremes) {
    // Each of the 16 patterns of four samples comes up in this sequence of bits.
    constexpr unsigned kPatterns = 0x0f65;
    for (const bool across : {false, true}) {
        Plane<std::uint16_t> bars(64, 40);
        for (int y = 0; y < bars.height(); ++y) {
            for (int x = 0; x < bars.width(); ++x) {
                bars.at(x, y) = (kPatterns >> (across ? x : y) % 16 & 1) * 1023;
            }
        }
        for (int eighths = 0; eighths < 8; ++eighths) {
            const float at = 2 + eighths / 8.0F;
            const std::array x{at, at + kMeshStepX};
            const std::array top{at, at};
            const std::array bottom{at + kMeshStepY, at + kMeshStepY};
            const auto warped = [&](void (*kernel)(const WarpBand<std::uint16_t>&)) {
                Plane<std::uint16_t> scratch(64 + 2 * kLineBorder, kMeshStepY);
                Plane<std::uint16_t> out(kMeshStepX, kMeshStepY);
                kernel({bars.view(),
                        {x.data(), top.data()},
                        {x.data(), bottom.data()},
                        scratch.view(),
                        out.view()});
                return out;
            };
            on_every_target([&] {
                EXPECT_LE(largest_difference(warped(warp_band), warped(plain_warp_band)), 1) << at;
            });
        }
    }
}

}  // namespace
}  // namespace steadyd::core
