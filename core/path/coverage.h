// Where the view can go so that some frame has seen all of it.
//
// Positions are those of the frame that is being shown. The view is checked at the margin's probes.
#pragma once

#include <vector>

#include "core/border/footprint.h"
#include "core/path/margin.h"

namespace steadyd::core {

class Coverage {
public:
    /// `picture` is the part of the shown frame that holds picture.
    Coverage(const FieldBasis& basis, const Margin& margin, const Bounds& picture,
             const Surroundings& around);

    /// Adds the frame that will come after `seconds`, when the content has moved by `moved`. It
    /// serves the view from then on.
    void expect(double seconds, const Modes& moved, const Bounds& picture);

    /// The values of kShiftX or kShiftY that keep the view on fresh frames after `seconds`, given
    /// the other modes of `view`. The other shift need only be a guess.
    Interval shift_room(int shift, const Modes& view, double seconds) const;

    /// `correction`, reduced as far as it takes for the frames at hand to cover the view.
    /// Where other frames take part, `slack` pixels may stay uncovered, and the view may zoom in as
    /// far as `closest_zoom`.
    Modes confine(Modes correction, double slack, double closest_zoom) const;

private:
    Footprint footprint(double seconds, const Modes& moved, const Bounds& picture) const;
    double clearance(Side side, Point at, double seconds) const;
    /// How far each side of the view must move inwards, if each probe goes to its nearest frame.
    PerSide<double> uncovered(const Modes& correction) const;

    Size size_;
    double radius_;
    const Margin& margin_;
    Bounds picture_;
    double fresh_seconds_;
    PerSide<std::array<ModeShapes, Profile::kKnots>> edge_shapes_;
    std::vector<Footprint> frames_;
    std::size_t at_hand_;  ///< The frames after these are only expected.
};

}  // namespace steadyd::core
