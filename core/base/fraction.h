// Factors below one, in the 16-bit form that vector units multiply by.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace steadyd::core {

/// What would stand for one. It is just too large for 16 bits.
inline constexpr float kFractionOne = 32768;

/// `value`, held between `least` and one, as a fraction.
inline std::int16_t to_fraction(float value, float least) {
    return static_cast<std::int16_t>(
        std::lround(std::clamp(value, least, 1.0F) * (kFractionOne - 1)));
}

}  // namespace steadyd::core
