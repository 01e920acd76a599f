// The outer loop of capture: opens a camera, reads it until it fails, and opens it again.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <memory>
#include <string>

#include "drivers/base/source.h"
#include "drivers/base/trouble.h"
#include "drivers/camera/device.h"

namespace steadyd::drivers {

struct ReopenTimes {
    std::chrono::milliseconds placeholder{200};  ///< From one placeholder to the next.
    std::chrono::milliseconds retry{500};        ///< From one attempt to open to the next.
    std::chrono::milliseconds stall{3000};       ///< Without a picture, beyond three intervals.
    std::chrono::milliseconds linger{3000};      ///< From the last viewer to the rest.
};

class ReopeningSource final : public Source {
public:
    /// Throws std::runtime_error while there is no camera to be had.
    using Open = std::function<std::unique_ptr<CameraDevice>()>;

    /// Placeholders have the format of the last camera, and `expected` before the first.
    ReopeningSource(Open open, const core::FrameFormat& expected, const ReopenTimes& times = {});

    core::FramePtr read(const std::stop_token& stop) override;
    std::optional<core::FrameFormat> expected_format() const override { return format_; }
    bool live() const override { return true; }
    std::string fault() const override { return fault_.get(); }
    std::uint64_t damaged() const override { return damaged_; }
    void set_wanted(bool wanted) override { wanted_ = wanted; }

private:
    using Clock = std::chrono::steady_clock;

    /// Rests the camera when nobody has wanted it for a while, and wakes it.
    void follow_demand();
    /// Null if no picture comes within a short wait.
    core::FramePtr capture();
    void check_for_stall() const;
    void set_fault(const std::string& fault);
    core::FramePtr placeholder();
    /// Keeps times and sequence numbers rising, across placeholders and devices.
    core::FramePtr stamped(core::FramePtr frame, std::uint64_t frames_on);

    Open open_;
    ReopenTimes times_;
    core::FrameFormat format_;
    core::FramePool pool_;  ///< Of placeholders.

    std::unique_ptr<CameraDevice> device_;
    bool streaming_ = false;     ///< The device has given a picture.
    bool sent_damaged_ = false;  ///< It has given damaged ones since.
    bool resting_ = false;
    std::string notice_;  ///< What placeholders say; empty if none are due.
    std::string last_error_;
    std::uint64_t driver_sequence_ = 0;
    std::optional<core::CaptureInfo> previous_;

    Clock::time_point last_sign_of_life_;
    Clock::time_point next_attempt_;
    Clock::time_point next_placeholder_;
    std::optional<Clock::time_point> unwanted_since_;

    std::atomic<bool> wanted_ = true;
    std::atomic<std::uint64_t> damaged_ = 0;
    Trouble fault_;
};

}  // namespace steadyd::drivers
