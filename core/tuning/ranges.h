// The values that the engine's settings may take. The engine and the config reader both check them.
#pragma once

#include <limits>

#include "core/tuning/tuning.h"

namespace steadyd::core {

/// Of a number, ends included.
struct Range {
    double least = std::numeric_limits<double>::lowest();
    double most = std::numeric_limits<double>::max();

    bool contains(double number) const { return number >= least && number <= most; }
    bool operator==(const Range&) const = default;
};

inline constexpr Range kThreadsRange{1, 16};
inline constexpr Range kCropRange{0, 0.5};
inline constexpr Range kLookaheadRange{0, kLongestLookahead};
inline constexpr Range kSmoothnessRange{0.1, 10};
inline constexpr Range kMemoryRange{1, 250};
/// Each frame of it holds six times a frame's memory, and more than a few gain little.
inline constexpr Range kDenoiseLookaheadRange{0, 30};
inline constexpr Range kStrengthRange{0, 3};
inline constexpr Range kFlowWindowRange{1, 10000};
inline constexpr Range kFieldOfViewRange{5, 170};
inline constexpr Range kReadoutRange{-100, 100};
inline constexpr Range kGyroOffsetRange{-3600000, 3600000};

}  // namespace steadyd::core
