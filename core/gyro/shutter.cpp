#include "core/gyro/shutter.h"

#include <algorithm>

namespace steadyd::core {

Shutter::Shutter(const Lens& sensor, const Lens& ideal, bool straighten, const Turns& turns,
                 bool sideways)
    : sensor_(sensor),
      ideal_(ideal),
      turns_(turns),
      sideways_(sideways),
      identity_(!(straighten && sensor.distorts()) && turns == Turns{}) {}

Vec3 Shutter::turn_at(Point sensor) const {
    const Size size = sensor_.size();
    const double share = sideways_ ? sensor.x / std::max(size.width - 1, 1)
                                   : sensor.y / std::max(size.height - 1, 1);
    const double last = static_cast<double>(turns_.size() - 1);
    const double place = share > 0 ? std::min(share, 1.0) * last : 0;
    const auto step = static_cast<std::size_t>(std::min(place, last - 1));
    return turns_[step] + (turns_[step + 1] - turns_[step]) * (place - static_cast<double>(step));
}

Point Shutter::to_ideal(Point sensor) const {
    return identity_ ? sensor : ideal_.pixel(rotate(turn_at(sensor), sensor_.ray(sensor)));
}

Point Shutter::to_sensor(Point ideal) const {
    if (identity_) {
        return ideal;
    }
    // The turn depends on the row that is sought. Each pass shrinks the error by the share of the
    // picture's height that the content moves during the readout.
    const Vec3 ray = ideal_.ray(ideal);
    Point sensor = sensor_.pixel(ray);
    for (int pass = 0; pass < 3; ++pass) {
        sensor = sensor_.pixel(rotate(-turn_at(sensor), ray));
    }
    return sensor;
}

Bounds Shutter::seen_bounds(Size size) const {
    constexpr int kEdgeProbes = 8;
    const Point corner = size.centre() * 2;
    Bounds bounds{{}, corner};
    for (int probe = 0; !identity_ && probe <= kEdgeProbes; ++probe) {
        const Point along = corner * (1.0 * probe / kEdgeProbes);
        bounds.first.x = std::max(bounds.first.x, to_ideal({0, along.y}).x);
        bounds.first.y = std::max(bounds.first.y, to_ideal({along.x, 0}).y);
        bounds.last.x = std::min(bounds.last.x, to_ideal({corner.x, along.y}).x);
        bounds.last.y = std::min(bounds.last.y, to_ideal({along.x, corner.y}).y);
    }
    return bounds;
}

}  // namespace steadyd::core
