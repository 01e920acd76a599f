// A camera as a source that never ends: it reopens itself, behind a placeholder.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "drivers/base/source.h"

namespace steadyd::drivers {

/// With neither, it is the first real camera.
struct CameraName {
    std::string node;                         ///< A V4L2 node, or a link to one.
    std::optional<std::string> libcamera_id;  ///< Empty text for libcamera's first.
};

/// Nothing for an input that is no camera. One that is not plugged in still is one.
std::optional<CameraName> parse_camera_name(const std::string& input);

/// The device is first touched by read(), and a fault of the device never throws: read() then
/// gives placeholders several times a second, as it does while the camera rests.
/// Throws std::invalid_argument for an impossible format, size or control, and for libcamera in a
/// build without it.
std::unique_ptr<Source> open_camera(const SourceOptions& options, const CameraName& name = {});

}  // namespace steadyd::drivers
