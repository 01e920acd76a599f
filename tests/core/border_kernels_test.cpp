// The border's kernels against their plain twin, on every instruction set.
#include "core/border/border_kernels.h"

#include <gtest/gtest.h>

#include <random>

#include "core/base/geometry.h"
#include "tests/support/targets.h"

namespace steadyd::core {
namespace {

template <typename Sample>
Plane<Sample> speckled_tile(Size size, unsigned seed) {
    std::minstd_rand random(seed);
    Plane<Sample> tile(size.width, size.height);
    for (int y = 0; y < size.height; ++y) {
        std::generate_n(tile.row(y), size.width,
                        [&] { return random() % (kLargestSample<Sample> + 1); });
    }
    return tile;
}

constexpr std::array kCornerOfAFrame{TileRamp{-2, 3, -1.5F, 3.5F}, TileRamp{-1, -0.8F, 2, 2.2F}};
constexpr std::array<TileRamp, 1> kEdgeOfAFrame{TileRamp{-0.5F, 1.5F, -0.2F, 1.8F}};

template <typename Sample>
void expect_the_plain_composite() {
    for (const Size size : {Size{kMeshStepX, kMeshStepY}, Size{19, 5}}) {
        const auto own = speckled_tile<Sample>(size, 1);
        const auto nearer = speckled_tile<Sample>(size, 2);
        const auto further = speckled_tile<Sample>(size, 3);
        const std::array<TileLayer<Sample>, 3> layers{
            {{own.view(), kCornerOfAFrame},
             {nearer.view(), kEdgeOfAFrame, {1.2F, 1, 0.9F, 1.4F}, 16},
             {further.view(), {}, {0.8F, 0.8F, 1, 1}, 128}}};
        Plane<Sample> expected(size.width, size.height);
        const float borrowed = plain_composite<Sample>(layers, expected.view());
        on_every_target([&] {
            const LayerKernels<Sample>& kernels = border_kernels().layers.of<Sample>();
            Composite tile;
            kernels.start(layers[0], tile);
            kernels.add(layers[1], tile);
            kernels.add(layers[2], tile);
            Plane<Sample> out(size.width, size.height);
            EXPECT_NEAR(kernels.finish(tile, out.view()), borrowed, 0.01);
            for (int y = 0; y < size.height; ++y) {
                for (int x = 0; x < size.width; ++x) {
                    ASSERT_NEAR(out.at(x, y), expected.at(x, y), 1) << x << ", " << y;
                }
            }
        });
    }
}

TEST(BorderKernels, CompositeAsThePlainCodeDoes) {
    expect_the_plain_composite<std::uint8_t>();
    expect_the_plain_composite<std::uint16_t>();
}

TEST(BorderKernels, ALayerShowsOnlyWhereThoseBeforeItLeaveAGap) {
    const auto levels = speckled_tile<std::uint8_t>({kMeshStepX, kMeshStepY}, 1);
    constexpr std::array<TileRamp, 1> kLeftPart{TileRamp{2, -4, 2, -4}};
    constexpr std::array<TileRamp, 1> kAllButTheRightEnd{TileRamp{9, -1, 9, -1}};
    on_every_target([&] {
        const BorderKernels& kernels = border_kernels();
        Composite tile;
        kernels.layers.shallow.start({levels.view(), kAllButTheRightEnd}, tile);
        EXPECT_FALSE(kernels.shows(kLeftPart, tile));
        EXPECT_TRUE(kernels.shows({}, tile));
        kernels.layers.shallow.add({levels.view(), {}}, tile);
        EXPECT_FALSE(kernels.shows({}, tile));
    });
}

}  // namespace
}  // namespace steadyd::core
