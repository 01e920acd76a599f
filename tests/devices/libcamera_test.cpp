// The decisions of libcamera capture, against requests and sensors like a Raspberry Pi's.
#include <gmock/gmock.h>

#include <algorithm>
#include <deque>

#include "drivers/camera/mode.h"
#include "drivers/camera/request_reader.h"

namespace steadyd::drivers {
namespace {

using namespace std::chrono_literals;
using enum CompletedRequest::Outcome;

TEST(SensorModes, AreChosenByRateToo) {
    const std::vector<SensorMode> module2{{{640, 480}, 10, 206},    {{1640, 1232}, 10, 41.8},
                                          {{1920, 1080}, 10, 47.6}, {{3280, 2464}, 10, 21.2},
                                          {{1640, 1232}, 8, 83.7},  {{1920, 1080}, 8, 47.6}};
    const std::vector<SensorMode> module3{
        {{1536, 864}, 10, 120}, {{2304, 1296}, 10, 56}, {{4608, 2592}, 10, 14.3}};
    const auto choose = [](const auto& modes, core::Size size, double fps) {
        return best_sensor_mode(modes, {size, fps});
    };
    EXPECT_EQ(choose(module3, {1920, 1080}, 30), module3[1]);
    EXPECT_EQ(choose(module3, {1920, 1080}, 100), module3[0]);
    EXPECT_EQ(choose(module3, {2560, 1440}, 30), module3[1]);
    EXPECT_EQ(choose(module3, {3840, 2160}, 10), module3[2]);
    EXPECT_EQ(choose(module2, {1920, 1080}, 30), module2[2]);
    EXPECT_EQ(choose(module2, {1280, 720}, 60), module2[4]);
    EXPECT_EQ(choose(module2, {1280, 960}, 30), module2[1]);
}

core::FramePtr blank_picture() {
    return std::make_shared<core::Frame>(core::FrameFormat{.size = {16, 16}, .rate = {25, 1}});
}

TEST(Requests, ACancelledOneIsAFaultAndOthersWithoutAPictureAreNot) {
    RequestReader reader({"libcamera:pi"});
    EXPECT_TRUE(reader.read({Damaged}, blank_picture).damaged);
    const Grab startup = reader.read({Startup}, blank_picture);
    EXPECT_FALSE(startup.frame || startup.damaged);
    EXPECT_THAT(
        [&] { reader.read({Cancelled}, blank_picture); },
        testing::ThrowsMessage<std::runtime_error>(testing::HasSubstr("libcamera:pi has stopped")));
}

TEST(Requests, TheTimeIsTheMiddleOfTheExposureInAnyLight) {
    RequestReader reader({});
    EXPECT_EQ(reader.read({Picture, 0, 1000ms, 0.002}, blank_picture).frame->capture.time, 1019ms);
    EXPECT_EQ(reader.read({Picture, 1, 1040ms, 0.030}, blank_picture).frame->capture.time, 1045ms);
}

TEST(Requests, ARateThatCannotBeSetIsMeasuredBeforeTheFirstPicture) {
    RequestReader reader({.rate_known = false});
    std::uint64_t sequence = 7;
    while (!reader.read({Picture, sequence, sequence * 17'422us}, blank_picture).frame) {
        ASSERT_LT(sequence += 2, 100);
    }
    EXPECT_EQ(reader.measured_rate(), (core::Ratio{287, 5}));
}

TEST(Requests, TheExposureIsHeldInDimLightAndLetGoInBright) {
    constexpr double kLongest = 0.008;
    RequestReader reader({.longest_exposure_seconds = kLongest, .least_gain = 1.12});
    std::deque<bool> on_their_way(6);
    for (const double needed : {0.002, 0.06, 0.0095, 0.004}) {  // Time times gain.
        int switches = 0;
        CompletedRequest request;
        for (int i = 0; i < 200; ++i) {
            request.exposure_seconds =
                on_their_way.front() ? kLongest : std::min(needed / 1.12, 0.033);
            request.analogue_gain = std::max(1.12, needed / *request.exposure_seconds);
            reader.read(request, blank_picture);
            switches += reader.holds_exposure() != on_their_way.back();
            on_their_way.pop_front();
            on_their_way.push_back(reader.holds_exposure());
        }
        EXPECT_LE(switches, 1);
        EXPECT_DOUBLE_EQ(request.exposure_seconds.value_or(0), std::min(kLongest, needed / 1.12));
    }
}

}  // namespace
}  // namespace steadyd::drivers
