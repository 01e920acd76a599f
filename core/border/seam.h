// Compares another frame with the shown one along the edge where the two would be joined.
#pragma once

#include <optional>
#include <vector>

#include "core/border/displacement_map.h"
#include "core/border/footprint.h"
#include "core/border/holes.h"
#include "core/image/plane.h"

namespace steadyd::core {

/// A frame's luma above black, small enough for noise and blur not to count.
struct Thumbnail {
    Thumbnail(Size frame_size, double pixel_side, PlaneView<const float> samples);

    Size frame;
    double pixel;  ///< The side of a sample, in pixels of the frame.
    Grid<float> levels;

    /// Bilinear, at a position in the frame.
    float at(Point position) const;
};

struct Seam {
    /// The share of the edge along which the frames show different things.
    double mismatch = 0;
    /// How much brighter the shown frame is. It varies along the edge under vignetting.
    Profile gain;
};

/// The places along one side of the shown frame at which other frames are compared with it.
class ShownEdge {
public:
    ShownEdge(const Thumbnail& shown, Side side);

    /// `gain` is the expected one. Nothing if the frames hardly overlap on this side. Erased parts
    /// are left out, and other barred ones count as a mismatch, since they would leave a gap.
    std::optional<Seam> seam_with(const Thumbnail& other, const DisplacementMap& to_other,
                                  double gain, const Holes& holes) const;

private:
    struct Sample {
        Point at;
        double knot;  ///< Its place along the side, in knots of a Profile.
        double level;
    };

    std::vector<Sample> samples_;
};

}  // namespace steadyd::core
