#include "core/verdict/repeats.h"

#include <algorithm>

#include "core/base/statistics.h"
#include "core/motion/parameters.h"
#include "core/motion/vector.h"
#include "core/verdict/parameters.h"

namespace steadyd::core {

/// One Lucas-Kanade step for the whole picture, on every second row.
Repeats::Change Repeats::compare(const Plane<float>& frame) const {
    Symmetric normal{1, 0, 1};
    Vector right_side;
    float energy = 0;
    for (int y = 0; y < last_.rows; y += 2) {
        for (int x = 0; x < last_.columns; ++x) {
            const Vector slope{(frame.at(x + 1, y) - frame.at(x - 1, y)) / 2,
                               (frame.at(x, y + 1) - frame.at(x, y - 1)) / 2};
            const float difference = frame.at(x, y) - last_.at(x, y);
            normal = normal + Symmetric{square(slope.x), slope.x * slope.y, square(slope.y)};
            right_side += slope * difference;
            energy += square(difference);
        }
    }
    const Vector shift =
        normal.plus_identity(kFlow.relative_damping * normal.trace()).inverse() * right_side;
    return {2.0 * energy / static_cast<double>(last_.values.size()), std::sqrt(shift.squared())};
}

bool Repeats::check(const Plane<float>& frame, double pixel, double seconds) {
    bool repeat = false;
    if (last_.values.empty()) {
        last_ = {frame.width(), frame.height()};
    } else {
        const Change now = compare(frame);
        identical_ = now.energy == 0;
        auto sorted = recent_;
        std::ranges::sort(sorted, {}, &Change::energy);
        const Change usual = sorted[sorted.size() / 2];
        repeat = now.energy < kRepeat.energy_share * usual.energy &&
                 now.shift < kRepeat.shift_px / pixel + kRepeat.shift_share * usual.shift &&
                 repeating_seconds_ + seconds < kRepeat.longest_seconds;
        if (!repeat) {
            std::shift_right(recent_.begin(), recent_.end(), 1);
            recent_[0] = now;
        }
    }
    repeating_seconds_ = repeat ? repeating_seconds_ + seconds : 0;
    for (int y = 0; y < last_.rows; ++y) {
        std::copy_n(frame.row(y), last_.columns, &last_.at(0, y));
    }
    return repeat;
}

}  // namespace steadyd::core
