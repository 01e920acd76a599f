// The exit status of both programs.
#pragma once

#include <exception>

namespace steadyd {

inline constexpr int kExitFailure = 1;
inline constexpr int kExitWrongCall = 2;

/// kExitWrongCall for a ConfigError or a std::invalid_argument, else kExitFailure.
int exit_status(const std::exception& error);

}  // namespace steadyd
