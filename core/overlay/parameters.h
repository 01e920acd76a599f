// The tuned values of the search for overlays.
#pragma once

#include "core/base/parameters.h"

namespace steadyd::core {

/// Pixels are those of the picture that is searched. Guard: the suite OverlayFinder.
struct OverlayParameters {
    /// Levels by which the pixels on either side of an edge must differ. Less finds fainter
    /// overlays, and costs time; noise and soft things then pass for fixed more often.
    float edge_levels = 40;
    /// An edge is the same while its gradient changes by less than this share. More finds text over
    /// a busier scene, and takes a subject that the camera follows for fixed.
    float change_share = 0.4F;
    /// Pixels by which the scene moves between two looks. Less finds an overlay under a fainter
    /// shake, but the scene's own edges may then seem to stay.
    double stride_px = 2;
    /// Looks that an edge must outlast. Fewer keep an overlay out of the border sooner, and let
    /// more edges last by chance.
    int looks = 8;
    /// Edges this near each other, as a share of the longer side, are one overlay, and its
    /// rectangle has half as much margin. More joins the words of a line, and keeps more scene
    /// unsteadied.
    double gap_share = 0.03;
    /// Pixels of fixed edge that an overlay has at least. Fewer finds a smaller one, and glints.
    int least_edges = 40;
    /// Its gradients' energy in their weakest direction, as a share of that in their strongest.
    /// Less takes a horizon or the rim of a mask for an overlay; more misses narrow letters.
    double least_isotropy = 0.2;
    /// Share of the picture that overlays take at most. More takes a still scene for one while the
    /// motion follows a subject; less misses a large panel.
    double largest_share = 0.25;
    /// Searches that must find an overlay before it is reported, and miss it before it is
    /// forgotten. Fewer reports it sooner, and may leave out digits that change.
    int sightings = 3;
    /// Time between searches while no new overlay is in sight. Less finds one sooner, and costs
    /// time.
    double pause_seconds = 1;
};
inline constexpr const OverlayParameters& kOverlay = parameters_in_use<OverlayParameters>;

/// Guard: the suite RoundMask.
struct RoundMaskParameters {
    /// Circles that RANSAC tries. Fewer miss a mask that has much text on it.
    int trials = 100;
    /// Share of the circle along which edges must be fixed. Less takes other shapes for a circle;
    /// more misses a mask around a scene that is partly dark, or that changes fast.
    double least_support = 0.33;
    /// The least radius, as a share of the shorter side. Less takes a lamp or a dial for a mask.
    double least_radius_share = 0.3;
    /// Width of the rim, as a share of the radius. Less lets a soft rim's shadow wander; more
    /// leaves a ring that is not steadied.
    double rim_share = 0.02;
    /// The same for a small circle, in pixels of the picture that is searched.
    double least_rim_px = 3;
    /// Levels above black that still count as black. More takes a dim surround for a mask; less
    /// misses one with noise or stray light.
    float black_levels = 20;
    /// Share of the mask that may be brighter. Less loses it to text; more keeps it over a dark
    /// scene that follows.
    double lit_share = 0.1;
};
inline constexpr const RoundMaskParameters& kRoundMask = parameters_in_use<RoundMaskParameters>;

}  // namespace steadyd::core
