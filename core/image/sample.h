// The two types of a frame's samples: a byte for 8 bits, and the low bits of a word for 10.
//
// A "level" is a step of an 8-bit sample at either depth. So limited range is from 16 to 235 levels
// in both, and full range ends at 255 levels in 8 bits and at 255.75 in 10.
#pragma once

#include <cstdint>
#include <type_traits>

namespace steadyd::core {

/// The bits below a level.
template <typename Sample>
inline constexpr int kFineBits = std::is_same_v<Sample, std::uint16_t> ? 2 : 0;

template <typename Sample>
inline constexpr int kStepsPerLevel = 1 << kFineBits<Sample>;

template <typename Sample>
inline constexpr int kLargestSample = 256 * kStepsPerLevel<Sample> - 1;

/// One `Thing` for each type of sample.
template <template <typename> class Thing>
struct EachDepth {
    template <typename Sample>
    Thing<Sample>& of() {
        return choose<Sample>(*this);
    }
    template <typename Sample>
    const Thing<Sample>& of() const {
        return choose<Sample>(*this);
    }

    Thing<std::uint8_t> shallow;
    Thing<std::uint16_t> deep;

private:
    template <typename Sample, typename Self>
    static auto& choose(Self& self) {
        if constexpr (kFineBits<Sample> == 0) {
            return self.shallow;
        } else {
            return self.deep;
        }
    }
};

}  // namespace steadyd::core
