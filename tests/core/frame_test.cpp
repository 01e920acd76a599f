#include "core/image/frame.h"

#include <gtest/gtest.h>

namespace steadyd::core {
namespace {

TEST(FramePool, ReusesAFrameOnlyOnceItIsReleased) {
    FramePool pool;
    const FrameFormat format{.size = {33, 17}};
    FramePtr first = pool.acquire(format);
    const Frame* address = first.get();
    first->capture.sequence = 7;
    EXPECT_NE(pool.acquire(format).get(), address);

    first.reset();
    first = pool.acquire(format);
    EXPECT_EQ(first.get(), address);
    EXPECT_EQ(first->capture.sequence, 0U);
    EXPECT_EQ(pool.size(), 2U);
}

TEST(FramePool, LetsGoOfFramesInAnOldFormat) {
    FramePool pool;
    pool.acquire({.size = {32, 32}});
    EXPECT_EQ(pool.acquire({.size = {17, 9}})->planes[1].width(), 9);
    EXPECT_EQ(pool.size(), 1U);
}

TEST(Plane, HasSlackAroundEveryRow) {
    for (const int width : {1, 63, 64, 65, 1920}) {
        EXPECT_TRUE(Plane<float>(width, 2).view().has_slack()) << width;
    }
    EXPECT_FALSE((PlaneView<float>{nullptr, 64, 2, 128}).has_slack());
}

#ifndef NDEBUG
TEST(PlaneDeathTest, RefusesSamplesBeyondItsSlackAndBorder) {
    GTEST_FLAG_SET(death_test_style, "threadsafe");
    const Plane<float> plane(10, 4, 1);
    EXPECT_EQ(plane.at(9 + kRowSlack, 4), 0);
    EXPECT_DEATH(plane.at(10 + kRowSlack, 0), "kRowSlack");
    EXPECT_DEATH(plane.row(5), "border_rows");
}
#endif

TEST(Frame, RefusesSizesPastTheLimit) {
    EXPECT_NO_THROW(check_size(4320, 8192));
    EXPECT_THROW(check_size(8193, 16), std::runtime_error);
    EXPECT_THROW(check_size(8192, 4321), std::runtime_error);
    EXPECT_THROW(check_size(0, 16), std::runtime_error);
}

TEST(Plane, IsBlackAndItsOwnHoweverOthersComeAndGo) {
    std::vector<Plane<std::uint8_t>> kept;
    for (const int height : {3, 100, 700, 701, 90, 600, 1500, 3000, 100, 650}) {
        Plane<std::uint8_t>(700, height).fill(255);
        Plane<std::uint8_t>& plane = kept.emplace_back(700, height);
        EXPECT_EQ(reinterpret_cast<std::uintptr_t>(plane.row(0)) % 64, 0U);
        EXPECT_EQ(*std::max_element(plane.row(0), &plane.at(699, height - 1)), 0) << height;
        plane.fill(static_cast<std::uint8_t>(kept.size()));
    }
    for (std::size_t i = 0; i < kept.size(); ++i) {
        const auto [least, most] =
            std::minmax_element(kept[i].row(0), &kept[i].at(699, kept[i].height() - 1));
        EXPECT_EQ(*least, i + 1);
        EXPECT_EQ(*most, i + 1);
    }
}

}  // namespace
}  // namespace steadyd::core
