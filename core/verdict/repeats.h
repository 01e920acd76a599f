// Tells a frame that only repeats the one before, as in 25 frames a second stored as 30.
//
// Compression changes a repeat a little. So a frame is one if it has not shifted, and differs from
// the last by far less than frames have lately done.
#pragma once

#include <array>

#include "core/base/grid.h"
#include "core/image/plane.h"

namespace steadyd::core {

class Repeats {
public:
    /// Takes each frame at a small size, where a sample is `pixel` of the frame's observed pixels.
    bool check(const Plane<float>& frame, double pixel, double seconds);

    /// Whether the frame that was last checked is unchanged in the rows compared, for however long.
    bool identical() const { return identical_; }

    /// The frame that was last checked is the first of a shot.
    void start_shot() { recent_ = {}; }

private:
    struct Change {
        double energy = 0;  ///< The mean squared difference.
        double shift = 0;   ///< In samples; right only while it is small.
    };

    Change compare(const Plane<float>& frame) const;

    Grid<float> last_;
    std::array<Change, 3> recent_{};  ///< Of the last frames that were no repeats.
    double repeating_seconds_ = 0;
    bool identical_ = false;
};

}  // namespace steadyd::core
