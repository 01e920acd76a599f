// The tuned values of the adaptive denoiser.
#pragma once

#include "core/base/parameters.h"

namespace steadyd::core {

/// The noise estimate. Guard, where none is named: the suites Quality and Denoise, and `judge
/// denoise webcam`.
struct NoiseParameters {
    /// Squares that the estimate rests on. More give a calmer estimate, and cost more.
    int most_squares = 240;
    /// Fewer than this say little about one level of brightness. Fewer makes the curve noisy; more
    /// flattens it. Guard: Denoise.CleansNoiseThatGrowsWithBrightness.
    int fewest_squares = 5;
    /// How far below the median of the squares' variances the noise is read, as a quantile of the
    /// normal distribution. Less takes texture for noise; more goes by clipped squares.
    double quiet_deviations = 0.67;
    /// Compression wipes faint noise from some squares, so the quantile as far above the median may
    /// add this many squared levels. More softens clean footage.
    float uneven_variance = 1.2F;
    /// Squares with up to this many times the noise's variance measure its spectrum. More admits
    /// texture.
    float pure_noise_ratio = 2.0F;
    /// Largest factor between the noise at one brightness, scale or colour, and luma's over the
    /// picture. More takes a wrong prediction for noise. Guard:
    /// Denoise.CleansNoiseThatGrowsWithBrightness.
    float largest_ratio = 4.0F;
    /// Least deviation within cells, and of chroma, against luma's. Less takes any fine detail in
    /// smoothed footage, or any colour in grey footage, for change.
    float least_ratio = 0.125F;
    /// A square with less variance, in squared levels, is clipped or painted, and is left out. More
    /// leaves out faint noise.
    float least_variance = 0.01F;
    /// Time constant of the estimate. Shorter flickers; longer lags behind the camera's gain.
    double follow_seconds = 0.4;
    /// A change by this factor is followed at once. Lower restarts by chance. Guard:
    /// Denoise.FollowsTheNoiseAsTheGainChanges.
    double sudden_ratio = 1.5;
};
inline constexpr const NoiseParameters& kNoise = parameters_in_use<NoiseParameters>;

/// The proof that a variance is noise. Guard: the suites Quality and Denoise, and `judge gentle
/// action`.
struct ProofParameters {
    /// Share of the squares that count as flat. Less goes by a few, and wavers; more finds no noise
    /// in a busy picture.
    double flat_share = 0.1;
    /// Share of a square's coarse variance that its texture may have at the next finer scale. Less
    /// takes texture for noise; more misses blotchy noise.
    float texture_share = 0.1F;
    /// The same in a first frame, where no prediction has taken any texture away. Less softens
    /// foliage. Guard: Denoise.TakesNoFoliageForNoiseInAFirstFrame.
    float first_texture_share = 0.65F;
    /// Frames over which the median is taken. Fewer lets texture through now and then; more is slow
    /// when the camera's gain rises.
    int frames = 5;
    /// Factor by which the noise may exceed what is proven. More takes some texture for noise;
    /// less cleans less where the flat squares are clipped.
    float slack = 1.3F;
    /// Ratio of the residuals' median to their lowest tenth at which they prove no noise. More
    /// takes errors of prediction for noise; less misses faint noise under strong texture.
    float widest_spread = 1.4F;
};
inline constexpr const ProofParameters& kProof = parameters_in_use<ProofParameters>;

/// The change detector and the step. Guard, where none is named: the suites Quality and Denoise,
/// and `judge denoise webcam burst action`.
struct DenoiseParameters {
    /// Deviations above what noise alone gives at which a test finds change. Fewer raise false
    /// alarms, which let noise through; more leave ghosts.
    float alarm_deviations = 2.7F;
    /// Power of the noise's blotchiness by which a box has fewer independent samples. It trades
    /// the same for webcams.
    float freedom_by_blotch = 3.0F;
    /// Turns what exceeds a threshold into variance of the prediction. More lets noise through
    /// where the prediction is nearly right; less leaves ghosts.
    float change_weight = 4.5F;
    /// Factor on that for the variance within cells, which finds misplaced fine texture.
    float detail_weight = 0.7F;
    /// Factor on it for chroma, which finds changes at equal brightness.
    float colour_weight = 0.35F;
    /// Share of the local variance of brightness that every prediction misses: the Kalman filter's
    /// process noise. More keeps texture sharper, and noisier.
    float process_noise = 0.0085F;
    /// The memory that those suit. Beyond it the thresholds rise, and the process noise falls.
    /// Guard: Denoise.GainsFromALongMemoryInHeavyNoise.
    float usual_memory_frames = 24.0F;
    /// Weight of luma's total variation where it is flat, in deviations of the noise that is left.
    /// More flattens faint detail. Guard: Denoise.BringsOutFaintSmallThingsThatStandStill.
    float luma_alpha = 0.45F;
    /// Inverse of the local variance, in units of the noise that is left, at which that is halved.
    /// Less smooths texture too.
    float edge_scale = 6.0F;
    /// The same for chroma. More makes colours bleed.
    float chroma_alpha = 3.6F;
    /// Share of that which stays at an edge of luma. More makes colours bleed; less leaves their
    /// noise on texture.
    float chroma_edge_share = 0.075F;
    /// The dual's step length times the primal one. Longer converges sooner, but at 1/4 the finest
    /// pattern no longer fades. Guard: Denoise.DoesNotFadeIn.
    float dual_step = 0.23F;
    /// Size of the wavelet details, in deviations of the noise that is left, from which they are
    /// shown in full. More is smoother, and loses faint texture.
    float shrinkage = 0.9F;
    /// Factor on that for the diagonal detail, of which scenes have least. It trades the same.
    float diagonal_shrinkage = 1.3F;
    /// Levels by which what comes into view differs from the repeated edge. Less smears the edge;
    /// more leaves new borders noisy. Guard: Denoise.DoesNotSmearNewBorders.
    float beyond_edge_deviation = 20.0F;
    /// Least deviation of the noise, in steps of a sample, since rounding is noise too. A frame
    /// with no more passes untouched. More leaves faint noise. Guard:
    /// Denoise.LeavesCleanFootageAlone, TenBits.AreCleanOnlyBelowTheirOwnRounding.
    float least_noise = 0.3F;
    /// Frames of clean footage between two looks at its noise. More saves time, and is late when
    /// noise sets in. Guard: Denoise.RestsOnCleanFootageUntilNoiseSetsIn.
    int rest_frames = 7;
    /// Longest memory, in frames, for the short interpolation filter. Longer saves time, and lets
    /// the filter's errors add up. Guard: Denoise.GainsFromALongMemoryInHeavyNoise.
    int longest_short_filter_memory = 32;
    /// Chroma tiles whose sources differ by up to this many 64ths of a sample are moved as one.
    /// More saves time, and misplaces colour.
    int chroma_tolerance_phases = 8;
};
inline constexpr const DenoiseParameters& kDenoise = parameters_in_use<DenoiseParameters>;

}  // namespace steadyd::core
