// The keys of the settings. Reading, checking, printing and the reference all follow from them.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "config/settings.h"
#include "core/tuning/ranges.h"

namespace steadyd::config {

/// The value of a key that steadyd works out by itself.
inline constexpr std::string_view kAuto = "auto";
inline constexpr std::string_view kAll = "all";

/// One of a few names. One that is all digits is written as a number.
struct Choice {
    std::vector<std::string_view> names;
    std::function<std::size_t()> get;
    std::function<void(std::size_t)> set;
};

/// A choice's name as a config file has it.
std::string spelled_choice(std::string_view name);

/// A permutation of the letters XYZ, each in either case; empty for "auto".
struct AxisLetters {
    std::string* letters;
};

/// A number of frames, or kAll.
struct FramesOrAll {
    int* frames;
    bool* all;
};

/// Where a key's value lives. An empty optional is written "auto".
using Field = std::variant<bool*, int*, double*, std::optional<int>*, std::optional<double>*,
                           std::string*, std::vector<std::string>*, std::vector<core::Region>*,
                           Choice, AxisLetters, FramesOrAll>;

/// What a running daemon does to apply a change.
enum class Effect {
    NextFrame,
    ReopensInput,   ///< With the gyro and the displacements, which count its frames and its time.
    ReopensCamera,  ///< The same, but only for a live input: a file would start again.
    ReopensGyro,
    ReopensIioGyro,  ///< The same, but only for IIO: a FIFO or a port would lose its header.
    ReopensDisplacements,
    ReopensOutput,
    NeedsRestart,
};

struct Key {
    std::string_view name;
    Field field;
    std::string_view help;
    core::Range range;
    Effect effect = Effect::NextFrame;
};

/// Every key, in the order of the reference. Their fields point into `settings`.
std::vector<Key> keys_of(Settings& settings);

/// Throws ConfigError, with the nearest name, if there is no such key.
Key find_key(Settings& settings, std::string_view name);

}  // namespace steadyd::config
