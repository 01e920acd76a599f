// The tuned values of the adaptive denoiser.
#pragma once

#include "core/base/parameters.h"

namespace steadyd::core {

/// The noise estimate. Guard, where none is named: the suites Quality and Denoise, and `judge
/// denoise webcam`.
struct NoiseParameters {
    /// Squares that the estimate rests on. More give a calmer estimate, and cost more.
    int most_squares = 240;
    /// Quantile of the squares' variances at which the noise is read. Higher takes texture for
    /// noise; lower goes by clipped squares.
    double quiet_quantile = 0.25;
    /// That quantile of pure noise, as a share of its variance, for the 63 degrees of freedom of a
    /// square's cells. It follows from `quiet_quantile`. Guard:
    /// Denoise.CleansLumaAndChromaAndMeasuresTheNoise.
    float quiet_bias = 0.87F;
    /// Compression wipes faint noise from some squares, so this higher quantile counts too. Higher
    /// takes texture for noise.
    double loud_quantile = 0.7;
    /// The most that it adds, in squared levels. More softens clean footage.
    float uneven_variance = 1.2F;
    /// Squares at which a level of brightness counts as much as the whole picture. Fewer makes the
    /// curve noisy; more flattens it.
    float squares_to_count = 6.0F;
    /// Largest factor between the noise at one brightness and over the picture. More takes a wrong
    /// prediction for noise. Guard: Denoise.CleansNoiseThatGrowsWithBrightness.
    float widest_ratio = 4.0F;
    /// Time constant of the estimate. Shorter flickers; longer lags behind the camera's gain.
    double follow_seconds = 0.4;
    /// A change by this factor is followed at once. Lower restarts by chance. Guard:
    /// Denoise.FollowsTheNoiseAsTheGainChanges.
    double sudden_ratio = 1.5;
    /// Levels added to both sides of that ratio. Less restarts all the time on clean footage.
    double sudden_floor = 0.1;
    /// Share of a prediction's own noise that smoothing leaves in it. Less overestimates the noise
    /// in the first frames.
    float prediction_noise = 0.3F;
    /// Share of a texture's variance that even a good prediction misses. Less softens clean
    /// footage; more misses faint noise.
    float missed_texture = 0.02F;
    /// Its limit, in squared levels. It trades the same under strong texture.
    float most_missed_variance = 8.0F;
    /// Its limit as a share of the residual. More misses noise under strong texture.
    float most_missed_share = 0.667F;
    /// A square with less variance, in squared levels, is clipped or painted, and is left out. More
    /// leaves out faint noise.
    float least_variance = 0.01F;
    /// Squares with up to this many times the noise's variance measure its spectrum. More admits
    /// texture.
    float pure_noise_ratio = 1.5F;
    /// Least variance within cells, against white noise's. Less takes any fine detail in smoothed
    /// footage for change.
    float least_fine_ratio = 0.02F;
    /// Least deviation of chroma against luma's. Less takes any change of colour in grey footage
    /// for motion.
    float least_chroma_ratio = 0.1F;
    /// Largest value of each of the spectrum's ratios. More takes motion for blotchy noise.
    float largest_ratio = 4.0F;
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
    /// Frames over which the median is taken. Fewer lets texture through now and then; more is slow
    /// when the camera's gain rises.
    int frames = 5;
    /// Factor by which the noise may exceed what is proven. More takes some texture for noise;
    /// less cleans less where the flat squares are clipped.
    float slack = 1.2F;
    /// Ratio of the residuals' median to their lowest tenth at which they prove no noise. More
    /// takes errors of prediction for noise; less misses faint noise under strong texture.
    float widest_spread = 1.4F;
};
inline constexpr const ProofParameters& kProof = parameters_in_use<ProofParameters>;

/// The change detector and the step. A threshold is a multiple of what noise alone gives on
/// average: lower raises false alarms, which let noise through, and higher leaves ghosts. A weight
/// turns what exceeds it into variance of the prediction, and trades the same the other way. Guard,
/// where none is named: the suites Quality and Denoise, and `judge denoise webcam burst`.
struct DenoiseParameters {
    /// For the squared mean residual over 7x7 cells, which is taken as a change of light.
    float light_threshold = 2.8F;
    /// For the squared mean residual over 3x3 cells, which finds faint, wide changes.
    float mean_threshold = 4.0F;
    /// Its weight.
    float mean_weight = 0.08F;
    /// For the mean of the cells' squared residuals, which finds moving edges.
    float energy_threshold = 2.2F;
    /// Its weight.
    float energy_weight = 0.75F;
    /// For the residual's variance within cells, which finds misplaced fine texture.
    float detail_threshold = 1.7F;
    /// Its weight.
    float detail_weight = 0.7F;
    /// Power of the noise's finest scale by which that weight falls. JPEG leaves little noise
    /// there, and that in bursts. Lower takes the bursts for change.
    float detail_weight_by_fine = 2.0F;
    /// For the squared mean residual of chroma, which finds changes at equal brightness.
    float colour_threshold = 3.6F;
    /// Its weight.
    float colour_weight = 0.03F;
    /// Share of the local variance of brightness that every prediction misses: the Kalman filter's
    /// process noise. More keeps texture sharper, and noisier.
    float process_noise_share = 0.01F;
    /// Its limit, in squared levels. It trades the same at strong edges.
    float process_noise_limit = 2.0F;
    /// The memory that the thresholds suit. A longer one needs fewer false alarms, so beyond this
    /// they rise, and the process noise falls.
    float usual_memory_frames = 24.0F;
    /// Power of the memory by which they rise. Guard: Denoise.GainsFromALongMemoryInHeavyNoise.
    float threshold_by_memory = 0.6F;
    /// Power of the noise's blotchiness by which two of them rise, since blotches leave fewer
    /// independent samples in a box.
    float threshold_by_blotch = 0.65F;
    /// Power of the blotchiness by which the variance of a mean over 3x3 cells grows. It acts as
    /// `mean_threshold` does.
    float box_variance_by_blotch = 2.0F;
    /// Weight of the total variation at an edge, in deviations of the noise, for a single frame.
    /// More removes noise and texture alike.
    float edge_alpha = 0.16F;
    /// What is added to it where the picture is flat. More flattens faint detail.
    float flat_alpha = 0.8F;
    /// Power of the noise's finest scale by which `edge_alpha` falls, since a webcam's noise has
    /// little there. Lower flattens fine texture.
    float edge_alpha_by_fine = 0.3F;
    /// Inverse of the local variance, in units of the noise that is left, at which half of that is
    /// added. Less smooths texture too.
    float edge_scale = 10.0F;
    /// Chroma's weight against luma's, for equal noise. More makes colours bleed.
    float chroma_alpha = 1.8F;
    /// The picture is smoothed again on every frame, so alpha is divided by 1 + this times the
    /// frames averaged. Less flattens what stands still. Guard:
    /// Denoise.BringsOutFaintSmallThingsThatStandStill.
    float alpha_taper = 0.17F;
    /// The same for chroma, which has little faint detail to lose.
    float chroma_alpha_taper = 0.005F;
    /// The dual's step length times the primal one. Longer converges sooner, but at 1/4 the finest
    /// pattern no longer fades. Guard: Denoise.DoesNotFadeIn.
    float dual_step = 0.23F;
    /// Second difference, in deviations of the noise that is left, up to which the output loses a
    /// ripple. More is smoother, and loses faint texture.
    float ripple_limit = 0.3F;
    /// Power of the noise's blotchiness by which that rises, since total variation is poor at
    /// blotches. It trades the same for webcams.
    float ripple_limit_by_blotch = 0.3F;
    /// Share of each of the four ripples that goes. Above a half, the finest pattern is inverted.
    float ripple_share = 0.4F;
    /// Levels by which what comes into view differs from the repeated edge. Less smears the edge;
    /// more leaves new borders noisy.
    float beyond_edge_deviation = 20.0F;
    /// Least deviation of the noise, in levels, since rounding to 8 bits is noise too. A frame with
    /// no more passes untouched. More leaves faint noise. Guard: Denoise.LeavesCleanFootageAlone.
    float least_noise = 0.3F;
    /// Deviation that is smoothed out of a clean frame's history, for what compression leaves.
    /// Less makes the motion estimate coarser; more softens the first frames after noise sets in.
    /// Guard: Denoise.SmoothsTheReferenceOfAFrameThatItLeavesAlone.
    float artefact_deviation = 1.0F;
    /// Longest memory, in frames, for the short interpolation filter. Longer saves time, and lets
    /// the filter's errors add up. Guard: Denoise.GainsFromALongMemoryInHeavyNoise.
    int longest_short_filter_memory = 32;
    /// Power of that filter's Lanczos window. At 1 it lifts middle frequencies by up to 3%, which
    /// makes up for the high ones that it loses.
    double short_window_power = 1.0;
    /// The same for the long filter, which at 2 is flat. Lower rings; higher blurs.
    double long_window_power = 2.0;
    /// Chroma tiles whose sources differ by up to this many 64ths of a sample are moved as one.
    /// More saves time, and misplaces colour.
    int chroma_tolerance_phases = 8;
};
inline constexpr const DenoiseParameters& kDenoise = parameters_in_use<DenoiseParameters>;

/// Cells of four by four pixels, which have a quarter of the small ones' cost. The factors apply to
/// the values above, and trade as those do. Guard:
/// Denoise.CleansALargePictureNearlyAsWellAsASmallOne.
struct LargeCellParameters {
    /// Factor on the threshold of a change of light, beyond what the larger box accounts for.
    float light_threshold = 2.0F;
    /// Factor on the threshold of the variance within cells. Noise alone has more of that in a
    /// large cell, but varies far less.
    float detail_threshold = 0.8F;
    /// Factor on the weights of all tests, since a small fault is spread over a larger box.
    float weight = 2.5F;
    /// Factor on `edge_scale`, since brightness varies more across a larger box.
    float edge_scale = 0.2F;
};
inline constexpr const LargeCellParameters& kLargeCells = parameters_in_use<LargeCellParameters>;

}  // namespace steadyd::core
