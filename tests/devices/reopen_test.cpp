// The loop that reopens a camera, against a camera that does as the test says.
#include <gmock/gmock.h>
#include <unistd.h>

#include <filesystem>
#include <thread>

#include "drivers/camera/camera.h"
#include "drivers/camera/reopening_source.h"
#include "drivers/loopback/loopback.h"

namespace steadyd::drivers {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;
using testing::StartsWith;
using testing::ThrowsMessage;

const core::FrameFormat kExpectedFormat{{320, 180}};
const core::FrameFormat kPuppetFormat{{160, 120}};

enum class Gives { Pictures, Damage, Nothing };

struct Strings {
    bool plugged = true;
    Gives gives = Gives::Pictures;
    std::uint64_t sequence = 100;
    std::optional<std::chrono::nanoseconds> stamp;
    int refusals = 0;  ///< Attempts to open that are still to fail.
    int opens = 0;
    bool open = false;
};

class PuppetCamera final : public CameraDevice {
public:
    explicit PuppetCamera(Strings& strings) : strings_(strings) {
        check_plug();
        if (strings_.refusals-- > 0) {
            throw std::runtime_error("puppet refuses");
        }
        EXPECT_FALSE(std::exchange(strings_.open, true));
        ++strings_.opens;
    }
    ~PuppetCamera() override { strings_.open = false; }

    const std::string& name() const override { return name_; }

    Grab grab(std::chrono::milliseconds timeout) override {
        check_plug();
        std::this_thread::sleep_for(timeout);
        const auto frame = std::make_shared<core::Frame>(kPuppetFormat);
        frame->capture.sequence = strings_.sequence++;
        frame->capture.time = strings_.stamp.value_or(0ns);
        return {strings_.gives == Gives::Pictures ? frame : nullptr,
                strings_.gives == Gives::Damage};
    }

private:
    void check_plug() const {
        if (!strings_.plugged) {
            throw std::runtime_error("puppet is not connected; plug it in");
        }
    }

    Strings& strings_;
    std::string name_ = "puppet";
};

class Reopening : public testing::Test {
protected:
    /// Also checks what must hold of every frame.
    core::FramePtr read() {
        core::FramePtr frame = source.read({});
        EXPECT_LT(std::chrono::abs(frame->capture.arrival.time_since_epoch() - frame->capture.time),
                  3s);
        if (previous_) {
            EXPECT_GT(frame->capture.time, previous_->time);
            EXPECT_GT(frame->capture.sequence, previous_->sequence);
        }
        previous_ = frame->capture;
        return frame;
    }

    core::FramePtr read_until(bool placeholder) {
        for (int i = 0; i < 1000; ++i) {
            if (core::FramePtr frame = read(); frame->capture.placeholder == placeholder) {
                return frame;
            }
        }
        throw std::logic_error("the source never changed");
    }

    Strings strings;
    ReopeningSource source{[this] { return std::make_unique<PuppetCamera>(strings); },
                           kExpectedFormat,
                           {.placeholder = 1ms, .retry = 3ms, .stall = 10ms, .linger = 10ms}};

private:
    std::optional<core::CaptureInfo> previous_;
};

int bright_pixels(const core::Frame& frame) {
    int count = 0;
    for (int y = 0; y < frame.format.size.height; ++y) {
        count +=
            std::count_if(frame.planes[0].row(y), frame.planes[0].row(y) + frame.format.size.width,
                          [](int level) { return level > 128; });
    }
    return count;
}

TEST_F(Reopening, AWorkingCameraShowsNoPlaceholder) {
    const core::FramePtr first = read();
    EXPECT_FALSE(first->capture.placeholder);
    EXPECT_EQ(first->capture.sequence, 0);
    EXPECT_EQ(source.fault(), "");
}

TEST_F(Reopening, WaitsForACameraBehindANotice) {
    strings.plugged = false;
    const core::FramePtr notice = read();
    EXPECT_TRUE(notice->capture.placeholder);
    EXPECT_EQ(notice->format, kExpectedFormat);
    EXPECT_GT(bright_pixels(*notice), 100);
    EXPECT_EQ(source.fault(), "puppet is not connected; plug it in");

    strings.plugged = true;
    EXPECT_EQ(read_until(false)->format, kPuppetFormat);
    EXPECT_EQ(source.fault(), "");
}

TEST_F(Reopening, ANewFaultIsNamedOnlyIfItLasts) {
    for (const int refusals : {1, 2}) {
        strings.plugged = false;
        read_until(true);
        strings.plugged = true;
        strings.refusals = refusals;
        bool named = false;
        while (read()->capture.placeholder) {
            named |= source.fault() == "puppet refuses";
        }
        EXPECT_EQ(named, refusals > 1);
    }
}

TEST_F(Reopening, UnplugsKeepTheFormat) {
    for (int cycle = 1; cycle <= 5; ++cycle) {
        strings.plugged = true;
        strings.sequence = 0;
        read_until(false);
        EXPECT_EQ(strings.opens, cycle);
        strings.plugged = false;
        EXPECT_EQ(read_until(true)->format, kPuppetFormat);
        EXPECT_FALSE(strings.open);
    }
}

TEST_F(Reopening, AStalledCameraIsOpenedAgain) {
    read();
    strings.gives = Gives::Nothing;
    read_until(true);
    EXPECT_THAT(source.fault(), StartsWith("puppet sends no frames"));
    strings.gives = Gives::Pictures;
    read_until(false);
    EXPECT_EQ(strings.opens, 2);
}

TEST_F(Reopening, DamagedFramesAreCountedAndNeverShown) {
    read();
    strings.gives = Gives::Damage;
    const std::uint64_t before = strings.sequence;
    EXPECT_TRUE(read()->capture.placeholder);
    EXPECT_EQ(source.damaged(), strings.sequence - before);
    EXPECT_THAT(source.fault(), StartsWith("puppet sends only damaged frames"));
}

TEST_F(Reopening, FramesThatTheDriverLostLeaveAGap) {
    read();
    strings.sequence += 4;
    EXPECT_EQ(read()->capture.sequence, 5);
    strings.sequence = 0;
    EXPECT_EQ(read()->capture.sequence, 6);
}

TEST_F(Reopening, KeepsSoundStampsAndReplacesOthers) {
    strings.stamp = std::chrono::steady_clock::now().time_since_epoch();
    EXPECT_EQ(read()->capture.time, strings.stamp);
    EXPECT_NE(read()->capture.time, strings.stamp);
    strings.stamp = std::chrono::system_clock::now().time_since_epoch();
    EXPECT_NE(read()->capture.time, strings.stamp);
}

TEST_F(Reopening, RestsWhileUnwanted) {
    source.set_wanted(false);
    read_until(true);
    EXPECT_FALSE(strings.open);
    EXPECT_EQ(source.fault(), "");
    const int opens = strings.opens;
    for (int i = 0; i < 20; ++i) {
        EXPECT_TRUE(read()->capture.placeholder);
    }
    EXPECT_EQ(strings.opens, opens);

    const std::jthread viewer([this] { source.set_wanted(true); });
    read_until(false);
}

TEST_F(Reopening, StopsWhileItWaits) {
    ReopeningSource patient([this] { return std::make_unique<PuppetCamera>(strings); },
                            kExpectedFormat, {.stall = 1h});
    strings.gives = Gives::Nothing;
    const std::jthread reader(
        [&](const std::stop_token& stop) { EXPECT_EQ(patient.read(stop), nullptr); });
    std::this_thread::sleep_for(10ms);
}

TEST(DeviceNames, AreToldFromFiles) {
    for (const char* name : {"", "libcamera", "libcamera:a b", "/dev/video250", "/dev/front-camera",
                             "/dev/v4l/by-id/usb-gone-video-index0"}) {
        EXPECT_TRUE(parse_camera_name(name)) << name;
    }
    for (const char* name :
         {"demo", "-", "libcamera.mp4", "/dev/null", "/dev/stdin", "/dev/shm/gone.y4m"}) {
        EXPECT_FALSE(parse_camera_name(name)) << name;
    }
    EXPECT_TRUE(parse_loopback_name("loopback:Front door"));
    EXPECT_FALSE(parse_loopback_name("loopback.mp4"));

    const std::string link = testing::TempDir() + "camera-" + std::to_string(getpid());
    std::filesystem::create_symlink("/dev/video250", link);
    EXPECT_TRUE(parse_camera_name(link));
    std::filesystem::remove(link);
}

TEST(DeviceNames, WrongOnesGetARemedy) {
    EXPECT_THAT([] { find_loopback({"/dev/video250"}); },
                ThrowsMessage<std::runtime_error>(HasSubstr("sudo modprobe v4l2loopback")));
    EXPECT_THAT(
        [] {
            open_camera({{640, 480}, 30, "H264"}, {"/dev/video250"});
        },
        ThrowsMessage<std::invalid_argument>(HasSubstr("MJPG")));

    const auto absent = open_camera({{640, 480}, 30, "mjpeg"}, {"/dev/video250"});
    EXPECT_TRUE(absent->read({})->capture.placeholder);
    EXPECT_THAT(absent->fault(), StartsWith("/dev/video250 is not connected"));
}

}  // namespace
}  // namespace steadyd::drivers
