// GoPro's metadata format, GPMF: nested keys, lengths and big-endian values.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace steadyd::drivers {

/// About a second of a track, or the settings in a file's header. Readings are evenly spread over
/// it.
struct GpmfPayload {
    std::vector<std::array<float, 3>> rates;  ///< Radians a second.
    std::vector<std::array<float, 3>> accelerations;
    std::string orientation;  ///< As in a Gyroflow log; empty if not stated.
    std::optional<double> readout_ms;
    bool stabilised =
        false;  ///< By the camera, so that the picture does not move as the gyro does.
};

/// Throws std::invalid_argument, for the caller to add the place.
GpmfPayload read_gpmf(std::span<const std::uint8_t> bytes);

/// A HERO5 notes its stabiliser outside GPMF. The arguments are the content of the boxes FIRM and
/// SETT, and any other camera gives false.
bool hero5_has_stabilised(std::span<const std::uint8_t> firmware,
                          std::span<const std::uint8_t> settings);

}  // namespace steadyd::drivers
