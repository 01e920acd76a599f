// V4L2 capture and the virtual webcam, against scripted drivers.
#include <gmock/gmock.h>

#include "drivers/camera/first_camera.h"
#include "drivers/camera/v4l2_camera.h"
#include "drivers/loopback/versions.h"
#include "tests/devices/fake_uvc.h"

namespace steadyd::drivers {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

class Laptop : public testing::Test {
protected:
    FakeUvc& add(const std::string& label, std::uint32_t fourcc = V4L2_PIX_FMT_YUYV) {
        nodes.push_back({"/dev/video" + std::to_string(nodes.size()), label});
        FakeUvc& camera = cameras_[nodes.back().path];
        camera.modes[0].fourcc = fourcc;
        return camera;
    }

    std::string choice() {
        const auto node =
            first_camera(nodes, [&](const VideoNode& each) { return cameras_[each.path].open(); });
        return node ? node->label : "libcamera";
    }

    std::vector<VideoNode> nodes;

private:
    std::map<std::string, FakeUvc> cameras_;
};

TEST_F(Laptop, TheInfraredCameraComesLast) {
    add("Grey only", V4L2_PIX_FMT_GREY);
    add("HP IR Camera: HP IR Camera");
    add("Integrated Camera: Integrated I", V4L2_PIX_FMT_MJPEG);
    add("Known to udev");
    nodes.back().infrared = true;
    add("Metadata").capabilities = V4L2_CAP_META_CAPTURE | V4L2_CAP_STREAMING;
    EXPECT_EQ(choice(), "Grey only");

    add("Intel IPU6 ISYS Capture 0").capabilities |= V4L2_CAP_IO_MC;
    EXPECT_EQ(choice(), "libcamera");

    add("Mirror Air: Iris Cam I");
    add("Integrated Camera: Integrated C");
    EXPECT_EQ(choice(), "Mirror Air: Iris Cam I");
}

constexpr CameraMode kRaw720{V4L2_PIX_FMT_YUYV, {1280, 720}, 30};
constexpr CameraMode kRaw480{V4L2_PIX_FMT_YUYV, {640, 480}, 30};
constexpr CameraMode kJpeg720{V4L2_PIX_FMT_MJPEG, {1280, 720}, 30};
constexpr CameraMode kJpeg480{V4L2_PIX_FMT_MJPEG, {640, 480}, 30};

class CrowdedBus : public testing::Test {
protected:
    CrowdedBus() {
        webcam.modes = {kRaw720, kRaw480, kJpeg720, kJpeg480, {V4L2_PIX_FMT_YUYV, {1024, 576}, 30}};
    }

    void open(const std::string& format = {}) {
        open_v4l2_camera(webcam.open(), {{1280, 720}, 30, format});
    }

    FakeUvc webcam;
};

TEST_F(CrowdedBus, MjpegIsTriedFirst) {
    for (const int error : {ENOSPC, EIO}) {
        webcam.tried.clear();
        webcam.refusal = [&](const CameraMode& mode) { return mode == kRaw720 ? error : 0; };
        open();
        EXPECT_THAT(webcam.tried, ElementsAre(kRaw720, kJpeg720));
    }
}

TEST_F(CrowdedBus, ASmallRawModeServesWhereMjpegClaimsTheWholeBus) {
    webcam.refusal = [](const CameraMode& mode) { return mode == kRaw480 ? 0 : ENOSPC; };
    open();
    EXPECT_THAT(webcam.tried, ElementsAre(kRaw720, kJpeg720, kJpeg480, kRaw480));
}

TEST_F(CrowdedBus, ANamedFormatIsKeptAndTheCauseNamed) {
    webcam.refusal = [](const CameraMode&) { return ENOSPC; };
    EXPECT_THAT([&] { open("YUYV"); },
                ThrowsMessage<std::runtime_error>(HasSubstr("the USB bus is full")));
    EXPECT_THAT(webcam.tried, ElementsAre(kRaw720, kRaw480));
}

TEST_F(CrowdedBus, AnotherFaultGetsNoSecondTry) {
    webcam.refusal = [](const CameraMode&) { return EBUSY; };
    EXPECT_THAT([&] { open(); }, ThrowsMessage<std::runtime_error>(HasSubstr("in use by another")));
    EXPECT_THAT(webcam.tried, ElementsAre(kRaw720));
}

/// How far each frame's time is from the sensor's, but for the mean delay of a transfer, in ms.
std::vector<double> stamp_errors(FakeUvc& webcam, int frames) {
    const auto camera = open_v4l2_camera(webcam.open(), {{64, 48}});
    std::vector<double> errors;
    for (int i = 0; i < frames; ++i) {
        const std::chrono::duration<double> time = camera->grab(0ms).frame->capture.time;
        errors.push_back(std::abs(1000 * (time.count() - 1 / 60.0 - webcam.read_at(i)) - 2));
    }
    return errors;
}

TEST(UvcStamps, TheStepsOfFourMillisecondsGo) {
    FakeUvc webcam;
    webcam.read_at = [](unsigned k) { return 100 + k / 29.83; };
    const std::vector<double> errors = stamp_errors(webcam, 600);
    EXPECT_LT(*std::max_element(errors.begin() + 30, errors.end()), 0.4);
}

TEST(UvcStamps, AHalvedRateAndUncountedLossesAreFollowedAtOnce) {
    FakeUvc webcam;
    webcam.read_at = [](unsigned k) {
        return 100 + (k + (k > 50 ? 3 : 0) + (k > 100 ? k - 100 : 0)) / 29.83;
    };
    const std::vector<double> errors = stamp_errors(webcam, 200);
    EXPECT_LT(std::ranges::max(errors), 2.7);
    EXPECT_LT(errors.back(), 0.4);
}

class UvcControls : public testing::Test {
protected:
    UvcControls() {
        webcam.controls = {
            {V4L2_CID_FOCUS_AUTO, {1, 0, 1}},
            {V4L2_CID_FOCUS_ABSOLUTE, {40, 0, 250}},
            {V4L2_CID_POWER_LINE_FREQUENCY, {V4L2_CID_POWER_LINE_FREQUENCY_60HZ, 0, 2}},
            {V4L2_CID_EXPOSURE_AUTO_PRIORITY, {1, 0, 1}},
            {V4L2_CID_EXPOSURE_AUTO, {V4L2_EXPOSURE_APERTURE_PRIORITY, 0, 3}},
            {V4L2_CID_EXPOSURE_ABSOLUTE, {250, 3, 2047}},
            {V4L2_CID_GAIN, {0, 0, 255}}};
    }

    std::unique_ptr<CameraDevice> open(const CameraControls& controls) {
        return open_v4l2_camera(webcam.open(), {{64, 48}, 30, "", controls});
    }

    std::map<std::uint32_t, int> values() const {
        std::map<std::uint32_t, int> all;
        for (const auto& [id, control] : webcam.controls) {
            all[id] = control.value;
        }
        return all;
    }

    FakeUvc webcam;
};

TEST_F(UvcControls, WhatIsNotSetIsLeftAlone) {
    const auto before = values();
    const auto camera = open({});
    EXPECT_FALSE(camera->grab(0ms).frame->capture.exposure_seconds);
    EXPECT_EQ(values(), before);
}

TEST_F(UvcControls, AreSetAndPutBack) {
    const auto before = values();
    webcam.light = 0.02;
    auto camera = open(
        {.lens_position = 300, .mains_hz = 50, .longest_exposure_ms = 10, .constant_rate = true});
    for (int i = 0; i < 30; ++i) {
        camera->grab(0ms);
    }
    EXPECT_EQ(webcam.value(V4L2_CID_FOCUS_ABSOLUTE), 250);
    EXPECT_EQ(webcam.value(V4L2_CID_POWER_LINE_FREQUENCY), V4L2_CID_POWER_LINE_FREQUENCY_50HZ);
    EXPECT_EQ(webcam.value(V4L2_CID_EXPOSURE_AUTO_PRIORITY), 0);
    EXPECT_GT(webcam.value(V4L2_CID_GAIN), 0);
    camera.reset();
    EXPECT_EQ(values(), before);
}

TEST_F(UvcControls, ThoseOfACameraInUseAreNotTouched) {
    const auto before = values();
    webcam.refusal = [&](const CameraMode&) {
        EXPECT_EQ(values(), before);
        return EBUSY;
    };
    EXPECT_THROW(open({.mains_hz = 50}), std::runtime_error);
}

TEST_F(UvcControls, ACameraWithoutThemStillRuns) {
    webcam.controls.clear();
    EXPECT_TRUE(open({FocusMode::Fixed, 10, 50, 10, true})->grab(0ms).frame);
}

TEST_F(UvcControls, TheLongestExposureHoldsAndThePictureKeepsItsBrightness) {
    const auto camera = open({.longest_exposure_ms = 8});
    for (const double light : {0.01, 2.0, 0.05}) {
        webcam.light = light;
        std::vector<int> levels;
        core::FramePtr frame;
        for (int i = 0; i < 240; ++i) {
            frame = camera->grab(0ms).frame;
            levels.push_back(frame->planes[0].at(0, 0));
            ASSERT_LE(webcam.value(V4L2_CID_EXPOSURE_ABSOLUTE), 80);
        }
        EXPECT_NEAR(levels.back(), 115, 12) << light;
        EXPECT_EQ(std::count(levels.end() - 60, levels.end(), levels.back()), 60) << "it hunts";
        EXPECT_EQ(webcam.value(V4L2_CID_GAIN) == 0, light > 1);
        EXPECT_NEAR(frame->capture.exposure_seconds.value_or(0),
                    webcam.value(V4L2_CID_EXPOSURE_ABSOLUTE) * 1e-4, 1e-9);
    }
}

TEST(Loopback, Version13KeepsAReadersFormatByRefusing) {
    const V4l2Node node("/dev/fake", {}, [](unsigned long request, void* argument) {
        if (request != VIDIOC_G_FMT) {
            errno = EBUSY;
            return -1;
        }
        static_cast<v4l2_format*>(argument)->fmt.pix = {640, 360, V4L2_PIX_FMT_NV12};
        return 0;
    });
    const v4l2_pix_format pix = agree_loopback_format(
        node, {V4L2_BUF_TYPE_VIDEO_OUTPUT, {.pix = {1920, 1080, V4L2_PIX_FMT_YUYV}}});
    EXPECT_EQ(pix.width, 640);
    EXPECT_EQ(pix.pixelformat, V4L2_PIX_FMT_NV12);
}

}  // namespace
}  // namespace steadyd::drivers
