// What `--input` can name, parsed.
#pragma once

#include <string>
#include <variant>

#include "drivers/address/address.h"
#include "drivers/camera/camera.h"
#include "drivers/demo/demo_source.h"

namespace steadyd::drivers {

struct StandardInput {};

/// A file, a pipe, a folder of pictures or a pattern for them. Its content tells which.
struct InputPath {
    std::string path;
};

using SourceName = std::variant<CameraName, DemoName, Address, StandardInput, InputPath>;

/// Opens nothing. Throws std::invalid_argument for a name that makes no sense.
SourceName parse_source_name(const std::string& text);

}  // namespace steadyd::drivers
