// When the warp averages its source down first.
#include "core/warp/warp.h"

#include <gtest/gtest.h>

#include "tests/core/scene.h"

namespace steadyd::core {
namespace {

/// The factor by which `warp` shrinks a source that has `step` pixels to each of the output's.
int shrink_at(Warp& warp, double step) {
    static const FramePtr in = Film{}.shoot(0);
    const FramePtr out = Film{.size = {64, 36}}.shoot(0);
    Workers workers;
    warp.apply(
        *in, [step](Point at) { return at * step; }, *out, workers);
    return warp.shrink_factor();
}

TEST(Warp, ShrinksOnlyWhatItCannotSampleAndHoldsToItsChoice) {
    Warp warp;
    EXPECT_EQ(shrink_at(warp, 1.5), 1);
    EXPECT_EQ(shrink_at(warp, 1.65), 2);
    EXPECT_EQ(shrink_at(warp, 1.5), 2);  // A zoom that wavers must not make the sharpness flicker.
    EXPECT_EQ(shrink_at(warp, 1.3), 1);
}

}  // namespace
}  // namespace steadyd::core
