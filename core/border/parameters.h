// The tuned values of the remembered border.
#pragma once

#include "core/base/parameters.h"

namespace steadyd::core {

/// Guard, where none is named: `judge border steady`.
struct BorderParameters {
    /// Age of the oldest picture that is shown. The manual promises a second at most. Less leaves
    /// less room in a slow sway.
    double fresh_seconds = 1;
    /// The frames that are kept have at most this many megapixels together. More gives fresher
    /// pixels at large sizes, and takes 1.5 MB for each.
    double budget_megapixels = 12.5;
    /// Frames that are kept however large they are. Fewer cannot cover all four corners.
    int least_frames = 4;
    /// Frames that are kept however small they are. More gives fresher pixels, and costs time.
    int most_frames = 12;
    /// Cost of a pixel of depth that becomes a second older, against one that is lost. More keeps
    /// the border fresher, and narrower.
    double staleness_cost = 0.3;
    /// Least time between the later frames that are used. Less is fresher, and costs time.
    double later_spacing_seconds = 0.03;
    /// Match of the camera's motion from which two frames are linked. Less lays a frame in the
    /// wrong place; more empties the border at a blurred frame.
    double least_match = 0.5;
    /// Cells of the maps along the longer side. More follow parallax more closely, and noise too.
    int map_cells = 16;
    /// The flow is averaged over this many cells around each node. Less trades as more cells do.
    double flow_reach_cells = 1.5;
    /// The view keeps this share of the longer side from the ends of a frame that is a second away,
    /// since parallax bends its outline. Less may show a smeared pixel there; more wastes room.
    double inset_per_second = 0.003;
    /// Samples that are compared along each side. More notice thinner things, and cost time.
    int seam_samples = 90;
    /// They lie up to this share of the longer side within the edge. More sees a person coming
    /// sooner, and takes the brightness from further away.
    double seam_depth = 0.02;
    /// A difference of up to this many levels is a match. Less distrusts noise and blur.
    double matching_levels = 10;
    /// From this many levels it is wholly a mismatch. More overlooks faint subjects.
    double mismatching_levels = 35;
    /// Weight of the whole picture's change of exposure at a seam, as a sum of levels. Less follows
    /// vignetting more closely, and flickers in the dark.
    double gain_prior_levels = 100;
    /// The furthest that the view reaches beyond a side, as a share of the picture. More is
    /// steadier, and shows more of the past.
    double deepest_share = 0.2;
    /// Share of mismatching samples at which that depth is halved. More is steadier, and shows more
    /// frozen and torn subjects.
    double half_trust_mismatch = 0.08;
    /// Time constant with which a side is closed. Shorter jerks the view; longer shows the fault.
    double distrust_seconds = 0.1;
    /// Time constant with which it opens again. Shorter forgets a person between two steps.
    double trust_seconds = 1;
    /// Width over which two frames are blended, as a share of the longer side. More hides a
    /// misaligned edge, and doubles it.
    double feather_share = 0.01;
};
inline constexpr const BorderParameters& kMemory = parameters_in_use<BorderParameters>;

}  // namespace steadyd::core
