// Failures of files and pipes, each with its remedy.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

namespace steadyd::drivers {

/// "cannot ACTION NAME: CAUSE; REMEDY" for the errno value `error`.
std::runtime_error file_error(const char* action, const std::string& name, int error);

/// For an input that ends too early, after `frames` whole ones.
std::runtime_error cut_off_error(const std::string& name, std::uint64_t frames);

/// For an input that is refused before any of it is used.
std::runtime_error incomplete_error(const std::string& name);

}  // namespace steadyd::drivers
