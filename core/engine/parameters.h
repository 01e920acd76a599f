// The tuned values of the engine itself.
#pragma once

#include "core/base/parameters.h"

namespace steadyd::core {

/// The time between frames.
struct PaceParameters {
    /// Frames that are usually further apart are a time-lapse, and count as this far apart. More
    /// leaves more of its jitter; less makes slow video lag. Guard: Stabilise.SteadiesAnyFrameRate.
    double slowest_frame_seconds = 0.1;
};
inline constexpr const PaceParameters& kPace = parameters_in_use<PaceParameters>;

/// Black bars. Guard: the suite Bars.
struct BarsParameters {
    /// Levels above black that still count as black. More takes a dim wall for a bar; less misses
    /// noisy ones.
    int black_levels = 12;
    /// Places that are looked at along a line. More see smaller lights, and cost more.
    int samples = 96;
    /// Share of a bar's line that may be brighter. More takes a starry sky for one.
    double speckle_share = 0.03;
    /// Share of the first line of picture that must be. More misses bars beside a dark scene; less
    /// takes a round mask for bars.
    double edge_share = 0.4;
    /// Lines between the two. Fewer misses bars in compressed video.
    int ringing_lines = 4;
    /// A first line that is darker than this share of those further in belongs to the bar. Less
    /// leaves a dark line to wander.
    double soft_share = 0.8;
    /// Share of a side that a bar may take. More leaves too little to track.
    double widest_share = 0.42;
    /// Share of a bar's lines that must be lit for it to be gone. Less loses it to subtitles; more
    /// leaves picture unsteadied.
    double spoilt_share = 0.1;
    /// Frames in which that must be seen. Fewer loses bars to a flash.
    int spoiling_frames = 3;
    /// What each sound frame takes off that count. More keeps a false bar under shake.
    double forgiveness = 0.25;
    /// Mean difference between a lone bar's lines, in levels, from which it is noise. More leaves a
    /// night sky noisy; less misses the bars of analogue video.
    double grain_levels = 0.7;
    /// Frames for which new bars must stand. Fewer takes a dark edge of the scene for one.
    int settling_frames = 30;
};
inline constexpr const BarsParameters& kBars = parameters_in_use<BarsParameters>;

}  // namespace steadyd::core
