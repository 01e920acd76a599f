// Opens whatever `--input` can name.
#pragma once

#include <memory>

#include "drivers/camera/camera.h"
#include "drivers/sources/source.h"

namespace steadyd {

/// The size is for cameras and the demo; the rate is also that of a folder of pictures.
/// Throws std::invalid_argument for a name that makes no sense, and otherwise std::runtime_error.
std::unique_ptr<Source> open_source(const CameraRequest& request);

}  // namespace steadyd
