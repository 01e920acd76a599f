// Failures of files and pipes, each with its remedy.
#pragma once

#include <stdexcept>
#include <string>

namespace steadyd {

/// "cannot ACTION NAME: CAUSE; REMEDY" for the errno value `error`.
std::runtime_error file_error(const char* action, const std::string& name, int error);

}  // namespace steadyd
