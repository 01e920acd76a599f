// All that a user can set, with the defaults. keys.cpp gives each its name, range and help.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/tuning/tuning.h"

namespace steadyd::config {

enum class RtspTransport { Auto, Tcp, Udp };

struct InputSettings {
    std::string source;  ///< Empty for the first real camera.
    int width = 1920;    ///< With height and fps, the mode to ask a camera for.
    int height = 1080;
    double fps = 30;
    std::string format;      ///< A camera's pixel format, such as "MJPG"; empty for the best.
    bool on_demand = false;  ///< Keep the camera off while nobody watches.
    RtspTransport rtsp_transport = RtspTransport::Auto;
    std::string ca_file;
    std::string gyro;  ///< A gyro or its log; empty for none.
    int gyro_baud = 115200;
    std::optional<double> gyro_rate_scale;
    double gyro_wait_ms = 15;
    std::string displacements;  ///< A CSV file; empty for none.

    bool operator==(const InputSettings&) const = default;
};

enum class FocusMode { Default, Continuous, Fixed };

struct CameraSettings {
    FocusMode focus_mode = FocusMode::Default;
    std::optional<double> lens_position;
    std::optional<int> mains_hz;
    std::optional<double> longest_exposure_ms;
    bool constant_rate = true;

    bool operator==(const CameraSettings&) const = default;
};

enum class LoopbackPixels { Yuyv, Nv12, I420 };

enum class OutputDepth { Auto, Eight, Ten };

struct OutputSettings {
    std::vector<std::string> sinks;
    LoopbackPixels loopback_format = LoopbackPixels::Yuyv;
    OutputDepth depth = OutputDepth::Auto;
    std::string trace;  ///< A CSV file with a row for each frame; empty for none.

    bool operator==(const OutputSettings&) const = default;
};

enum class RecordEffort { Fast, Best };

struct RecordSettings {
    std::string encoder = "auto";
    RecordEffort effort = RecordEffort::Fast;
    std::optional<double> quality;
    std::optional<int> bitrate_kbps;
    std::vector<std::string> options;
    int split_seconds = 0;  ///< 0 for one file.

    bool operator==(const RecordSettings&) const = default;
};

struct PreviewSettings {
    bool enabled = false;
    int port = 8642;  ///< On 127.0.0.1; 0 takes any that is free.

    bool operator==(const PreviewSettings&) const = default;
};

enum class LogLevel { Debug, Info, Warning, Error };

struct Settings {
    std::string preset;  ///< Empty for none.
    InputSettings input;
    CameraSettings camera;
    OutputSettings output;
    RecordSettings record;
    core::Tuning tuning;
    std::string lens_profile;    ///< The file that the daemon reads tuning.lens.profile from.
    std::string control_socket;  ///< Empty for the default.
    PreviewSettings preview;
    LogLevel log_level = LogLevel::Info;

    bool operator==(const Settings&) const = default;
};

}  // namespace steadyd::config
