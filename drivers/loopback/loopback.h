// The virtual webcam: a sink that feeds a v4l2loopback device.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "drivers/base/sink.h"
#include "drivers/camera/video_node.h"
#include "drivers/pixels/convert.h"

namespace steadyd::drivers {

/// With neither, it is the device labelled "steadyd", or else the only one there is.
struct LoopbackName {
    std::string node;  ///< A V4L2 node, or a link to one.
    std::optional<std::string> label;

    bool operator==(const LoopbackName&) const = default;
};

/// `loopback`, `loopback:LABEL` or a V4L2 node, and nothing for any other output.
std::optional<LoopbackName> parse_loopback_name(const std::string& output);

/// Throws std::runtime_error, with the remedy, if there is no such device.
VideoNode find_loopback(const LoopbackName& name);

/// Throws the std::runtime_error for a device that has a producer.
[[noreturn]] void throw_fed_already(const std::string& path);

/// A device takes one producer, so close a sink before opening its successor on the same device.
/// Throws std::runtime_error, with the remedy, if the device is missing or has a producer.
std::unique_ptr<Sink> open_loopback(const LoopbackName& name, PixelFormat pixels);

}  // namespace steadyd::drivers
