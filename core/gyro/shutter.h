// One frame's rolling shutter and lens, and the camera's turn between two frames.
//
// The "ideal" picture is what a global shutter would have taken at the time of the frame's middle
// row: through a pinhole if the lens is straightened, and through the real lens otherwise.
#pragma once

#include <array>

#include "core/base/geometry.h"
#include "core/gyro/lens.h"

namespace steadyd::core {

/// Maps between the sensor's picture and the ideal one, in pixels. The default is the identity.
class Shutter {
public:
    /// The camera's turn since the middle of the readout, at even steps from its start to its end.
    using Turns = std::array<Vec3, 33>;

    Shutter() = default;

    /// `ideal` is `sensor` unless `straighten`. With `sideways`, columns are read and not rows.
    Shutter(const Lens& sensor, const Lens& ideal, bool straighten, const Turns& turns,
            bool sideways);

    Point to_sensor(Point ideal) const;
    Point to_ideal(Point sensor) const;

    /// The part of the ideal picture that a sensor of that size has seen.
    Bounds seen_bounds(Size size) const;

    bool is_identity() const { return identity_; }

private:
    Vec3 turn_at(Point sensor) const;

    Lens sensor_;
    Lens ideal_;
    Turns turns_{};
    bool sideways_ = false;
    bool identity_ = true;
};

/// Where the camera's turn takes a point of one ideal picture in the next.
struct CameraTurn {
    Lens lens;  ///< Of the ideal picture.
    Vec3 turn;

    Point operator()(Point before) const { return lens.pixel(rotate(-turn, lens.ray(before))); }
    CameraTurn inverse() const { return {lens, -turn}; }
};

}  // namespace steadyd::core
