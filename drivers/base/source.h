// Where frames come from.
#pragma once

#include <cstdint>
#include <optional>
#include <stop_token>
#include <string>

#include "core/image/frame.h"
#include "drivers/base/media_file.h"

namespace steadyd::drivers {

enum class FocusMode { Default, Continuous, Fixed };

/// What to set on a camera. What is empty is left as the camera has it.
struct CameraControls {
    FocusMode focus_mode = FocusMode::Default;
    std::optional<double> lens_position;  ///< On the driver's own scale. It fixes the focus.
    std::optional<int> mains_hz;          ///< 0, 50 or 60.
    std::optional<double> longest_exposure_ms;
    bool constant_rate = false;  ///< Forbids the camera to slow down in dim light.

    FocusMode focus() const { return lens_position ? FocusMode::Fixed : focus_mode; }
};

/// The mode to come closest to where a source has a choice, and how to reach it.
struct SourceOptions {
    core::Size size;
    double fps = 30;
    std::string format;  ///< A V4L2 code such as MJPG; empty for the best.
    CameraControls controls;
    NetworkOptions network;
};

class Source {
public:
    virtual ~Source() = default;

    /// Waits for the next frame. Null at the end of input, or soon after `stop` is requested.
    /// Throws std::runtime_error, with the cause and the remedy, when it cannot go on.
    virtual core::FramePtr read(const std::stop_token& stop) = 0;

    /// Whether a read() that is stopped keeps what it has taken, so that the next goes on from
    /// there. Any other source may lose its place in the stream.
    virtual bool resumable() const { return false; }

    /// Waits until a pipe has something for read(), and takes nothing. False if `stop` came first.
    virtual bool await_data(const std::stop_token& /*stop*/) { return true; }

    /// Throws std::runtime_error if a file is cut off, where that shows without decoding it.
    virtual void check_complete(const std::stop_token& /*stop*/) const {}

    /// What a live source expects to give, before its first read().
    virtual std::optional<core::FrameFormat> expected_format() const { return {}; }

    /// A live source cannot wait, so its frames are dropped under overload.
    virtual bool live() const = 0;

    /// The frames that a file holds, or an estimate. Any thread may ask.
    virtual std::optional<std::uint64_t> length() const { return {}; }

    /// The media file whose sound and clock go with the frames, if any. Any thread may ask.
    virtual MediaFile media_file() const { return {}; }

    /// Why placeholders stand in for the camera, or empty. Any thread may ask.
    virtual std::string fault() const { return {}; }

    /// Damaged frames skipped so far. Any thread may ask.
    virtual std::uint64_t damaged() const { return 0; }

    /// Tells a camera whether anyone watches, so that it can rest. Any thread may call.
    virtual void set_wanted(bool /*wanted*/) {}
};

}  // namespace steadyd::drivers
