// What the user says about the lens and the gyro. Whatever is left out is estimated.
#pragma once

#include <memory>
#include <optional>
#include <string>

namespace steadyd {

struct LensProfile;

struct LensTuning {
    std::optional<double> hfov_deg;
    std::optional<double> readout_ms;
    std::shared_ptr<const LensProfile> profile;
    bool straighten = false;

    bool operator==(const LensTuning&) const = default;
};

struct GyroTuning {
    std::string orientation;  ///< Three letters, as in a Gyroflow log; empty if not known.
    std::optional<double> offset_ms;

    bool operator==(const GyroTuning&) const = default;
};

}  // namespace steadyd
