// Reads Gyroflow's lens profiles.
#pragma once

#include <iosfwd>
#include <memory>
#include <string>

#include "core/gyro/tuning.h"

namespace steadyd {

/// Both throw std::runtime_error, naming the file and the field.
LensProfile parse_lens_profile(std::istream& input, const std::string& name);
std::shared_ptr<const LensProfile> load_lens_profile(const std::string& path);

}  // namespace steadyd
