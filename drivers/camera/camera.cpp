// From a camera's name to its device, anew at each attempt to open it.
#include "drivers/camera/camera.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>
#include <stdexcept>

#include "drivers/base/frame_time.h"
#include "drivers/camera/first_camera.h"
#include "drivers/camera/fourcc.h"
#include "drivers/camera/libcamera_camera.h"
#include "drivers/camera/reopening_source.h"
#include "drivers/camera/v4l2_camera.h"
#include "drivers/camera/video_node.h"

namespace steadyd::drivers {
namespace {

/// The format as V4L2 spells it.
std::string checked_camera_format(std::string format) {
    std::transform(format.begin(), format.end(), format.begin(),
                   [](unsigned char letter) { return std::toupper(letter); });
    if (format == "MJPEG") {
        return "MJPG";
    }
    std::vector<std::string> names;
    for (const Fourcc& fourcc : known_fourccs()) {
        names.push_back(fourcc_name(fourcc.code));
    }
    if (!format.empty() && std::count(names.begin(), names.end(), format) == 0) {
        throw std::invalid_argument(
            fmt::format("input.format is \"{}\", but must be empty or one of {}", format,
                        fmt::join(names, ", ")));
    }
    return format;
}

void check_camera_controls(const CameraControls& controls) {
    if (const int hz = controls.mains_hz.value_or(0); hz != 0 && hz != 50 && hz != 60) {
        throw std::invalid_argument(
            fmt::format("camera.mains_hz is {}, but must be 0, 50 or 60", hz));
    }
    if (controls.lens_position && controls.focus_mode == FocusMode::Continuous) {
        throw std::invalid_argument(
            "camera.lens_position fixes the focus, but camera.focus_mode is \"continuous\"; set "
            "only one");
    }
}

/// Remembers which device it opened, to find it again under another number.
class CameraFinder {
public:
    CameraFinder(CameraName name, SourceOptions options)
        : name_(std::move(name)), request_(std::move(options)) {}

    std::unique_ptr<CameraDevice> operator()() {
        if (name_.libcamera_id) {
            return open_libcamera(*name_.libcamera_id, request_);
        }
        const auto nodes = video_nodes();
        for (const VideoNode& node : nodes) {
            if (node.identity == identity_) {
                return open(node);
            }
        }
        if (name_.node.empty()) {
            const auto first =
                first_camera(nodes, [](const VideoNode& node) { return V4l2Node(node.path); });
            return first ? open(*first) : open_libcamera({}, request_);
        }
        const auto node = video_node_at(name_.node);
        // A virtual webcam that has taken the camera's number may well be our own output.
        if (!node || (node->loopback() && !identity_.empty())) {
            throw_not_connected(name_.node);
        }
        return open(*node);
    }

private:
    std::unique_ptr<CameraDevice> open(const VideoNode& node) {
        auto device = open_v4l2_camera(V4l2Node(node.path), request_);
        identity_ = node.identity;
        return device;
    }

    CameraName name_;
    SourceOptions request_;
    std::string identity_;
};

}  // namespace

std::optional<CameraName> parse_camera_name(const std::string& input) {
    constexpr std::string_view kPrefix = "libcamera:";
    if (input == "libcamera" || input.starts_with(kPrefix)) {
        return CameraName{.libcamera_id = input.substr(std::min(kPrefix.size(), input.size()))};
    }
    if (input.empty() || names_video_node(input)) {
        return CameraName{.node = input};
    }
    return std::nullopt;
}

std::unique_ptr<Source> open_camera(const SourceOptions& options, const CameraName& name) {
    if (name.libcamera_id && libcamera_version().empty()) {
        throw std::invalid_argument(
            "this build has no libcamera; name a V4L2 node, or build with -DSTEADYD_LIBCAMERA=ON");
    }
    try {
        core::check_size(options.size.width, options.size.height);
    } catch (const std::runtime_error& error) {
        throw std::invalid_argument(std::string("input.width and input.height: ") + error.what());
    }
    check_camera_controls(options.controls);
    SourceOptions checked = options;
    checked.format = checked_camera_format(options.format);
    return std::make_unique<ReopeningSource>(
        CameraFinder(name, std::move(checked)),
        core::FrameFormat{.size = options.size, .rate = rate_from_fps(options.fps)});
}

}  // namespace steadyd::drivers
