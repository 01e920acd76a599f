// The part of the state that lies beyond the sensor.
//
// No data arrives there, so the predictor alone carries it. Pixels that were moved on every frame
// would blur, so it moves their coordinates instead: a few whole frames are kept, each with a map
// from the frame that is being shown. For each frame:
//
// 1. Extend the maps by the latest motion. Where a frame has no link, forget everything.
// 2. Drop the frames that are stale, or that add least to what newer ones cover.
// 3. Add the later frames that look-ahead holds.
// 4. Compare each with the shown frame along the edge (seam.h). That gives its brightness, and how
//    far beyond each side the others can be trusted.
#pragma once

#include <span>
#include <vector>

#include "core/border/link.h"
#include "core/gyro/shutter.h"

namespace steadyd::core {

/// An earlier or a later frame, as seen from the shown one.
struct Neighbour {
    LinkedFramePtr frame;
    DisplacementMap from_shown;
    double gain = 1;  ///< How much brighter the shown frame is.
    Footprint footprint;
    PerSide<Profile> seam_gain;  ///< The same, as measured along each side.
};

class BorderMemory {
public:
    explicit BorderMemory(Size size) : size_(size) {}

    /// Moves on to the next frame, and forgets all if that is null. `later` are those after it, in
    /// order.
    void show(const LinkedFramePtr& frame, const Shutter& shutter,
              std::span<const LinkedFramePtr> later, const Holes& holes);

    /// The nearest in time comes first.
    const std::vector<Neighbour>& neighbours() const { return neighbours_; }

    /// Beyond each side, other frames have only as much to offer as lies between that side and the
    /// `ignored` parts.
    Surroundings surroundings(std::span<const Area> ignored) const;

private:
    Neighbour itself(const LinkedFramePtr& frame) const;
    void outline(Neighbour& neighbour, const Shutter& shutter) const;
    void thin_out();
    void add_later(std::span<const LinkedFramePtr> later, const Shutter& shutter);
    void check_seams(Side side, const Holes& holes);

    Size size_;
    LinkedFramePtr shown_;
    std::vector<Neighbour> earlier_;  ///< The newest first.
    std::vector<Neighbour> neighbours_;
    PerSide<double> mismatch_{};  ///< Of the seams, smoothed over time.
};

}  // namespace steadyd::core
