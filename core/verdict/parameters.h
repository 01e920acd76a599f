// The tuned values of the verdict on each frame.
#pragma once

#include "core/base/parameters.h"

namespace steadyd::core {

/// Cuts and flashes. A bit is a factor of two in the squared residual. Guard: the suite Verdict,
/// and the sweep.
struct VerdictParameters {
    /// Bits of surprise that a perfect likeness outweighs. More misses cuts between similar scenes;
    /// less takes a jolt's blur for one.
    double likeness_bits = 12;
    /// Evidence within this many bits of zero leaves the question open. More calls fewer cuts, and
    /// starts the denoiser afresh more often in fast action.
    double doubt_bits = 1.5;
    /// The largest surprise in a shot's first frames. More takes the frame after a run of repeats
    /// for a cut; less misses the end of a short shot.
    double early_surprise_bits = 3.5;
    /// Share of the residual that lies in the blocks' means, from which it is more than noise,
    /// which leaves about 0.05 there. More lets a doubtful cut's pixels through; less drops the
    /// history under blotchy noise.
    double noise_offset_share = 0.11;
    /// Likeness from which a frame shows the same scene, however great the surprise. More takes a
    /// knock on a tripod for a cut; less misses cuts that keep a logo or a mask.
    double same_scene_likeness = 0.4;
    /// Share of a leap of light that may go the other way, as things move. More takes a cut to a
    /// brighter shot for one; less takes a flash for a cut.
    double opposite_light_share = 0.05;
    /// Correlation of the two pictures' edges that it needs, times the root of the samples' number.
    /// Unrelated pictures give about 7. It trades the same the other way.
    double least_edge_peak = 13;
    /// Likeness from which earlier pixels are carried through such a leap. More empties the border
    /// at a flash; less lets pixels cross a cut that passed for one.
    double relit_likeness = 0.2;
    /// Variance, in squared levels, that no block of a blank frame exceeds. More leaves fog
    /// unsteadied after a cut; less takes a covered lens in high gain for a cut.
    float blank_variance = 4;
    /// Share of that variance which a blank frame may still have at half the size. Noise keeps a
    /// quarter. More takes a faint shot for a flash; less takes blotchy noise for a shot.
    float blank_coarse_share = 0.36F;
    /// How long a blank picture may interrupt a shot. Shorter loses a lock's view to a covered
    /// lens; longer holds the last shot's crop in a blank one.
    double longest_flash_seconds = 5;
    /// Reported change of exposure beyond which earlier frames are of no use. More keeps a history
    /// that was clipped; less drops a good one. Guard:
    /// Denoise.StartsAfreshWhenTheReportedExposureLeaps.
    double largest_exposure_ratio = 4;
};
inline constexpr const VerdictParameters& kVerdict = parameters_in_use<VerdictParameters>;

/// Repeated frames. Guard: Stabilise.RepeatsTheCorrectionForARepeatedFrame.
struct RepeatParameters {
    /// Share of the recent differences between frames below which one may be a repeat. More takes a
    /// turning point for one; less misses compressed ones.
    double energy_share = 0.02;
    /// Shift, in observed pixels, that it may have. It trades the same.
    double shift_px = 0.08;
    /// Share of the recent shifts that is added to that. It trades the same in fast motion.
    double shift_share = 0.02;
    /// Longest run of repeats. Longer is slow to see that the camera has stopped.
    double longest_seconds = 0.21;
};
inline constexpr const RepeatParameters& kRepeat = parameters_in_use<RepeatParameters>;

}  // namespace steadyd::core
