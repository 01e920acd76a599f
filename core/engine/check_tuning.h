// Refuses settings that the engine cannot work with.
#pragma once

#include <string_view>

#include "core/tuning/ranges.h"
#include "core/tuning/tuning.h"

namespace steadyd::core {

/// Throws std::invalid_argument, whose message opens with the key to blame.
void check_tuning(const Tuning& tuning);

/// The same for one number.
void check_within(std::string_view key, double value, Range range);

}  // namespace steadyd::core
