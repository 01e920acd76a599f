// The tuned values of measuring and undoing the smear of the camera's own motion.
#pragma once

#include "core/base/parameters.h"

namespace steadyd::core {

/// Measuring the smear. Guard, where none is named: the suites Quality and Deblur, and `judge
/// sharp`.
struct SmearParameters {
    /// Largest pyramid level on which blur is compared. Larger sees shorter smears, and more noise.
    int finest_area_px = 480 * 270;
    /// A coarser level is taken when the camera moves further than this on it in a frame. More
    /// underestimates long smears.
    double longest_step_px = 8;
    /// Patches that are compared along the longer side. More are surer, and cost more.
    int patches_across = 9;
    /// Energy of a patch's curvature, against that of its residual, at which it has half its
    /// weight. Less lets noise shorten the estimate; more leaves no patch in dim light.
    double least_curvature = 0.5;
    /// Share of that energy that is added to each residual. Less lets one patch decide.
    double model_error = 0.02;
    /// Change of a smear's second moment, in squared pixels of the level, at which a frame has half
    /// its weight. Less takes noise for exposure; more waits for larger jolts.
    double telling_moment_px2 = 0.1;
    /// Frames' worth of weight over which the exposure is averaged. Fewer follows a change sooner,
    /// and wavers. Guard: Deblur.FollowsTheExposureAsItChanges.
    double memory_frames = 16;
    /// Weight before which the exposure is unknown. Less acts sooner, on less evidence.
    double least_frames = 4;
    /// Standard errors that are taken off the estimate. Fewer finds blur where there is none.
    double doubt = 1;
    /// Weight of the measured change of blur against the extrapolated velocity. Less misses each
    /// jolt by a frame; more passes on the measurement's noise.
    double measured_weight = 0.8;
    /// The same with a gyro, whose velocity is measured too.
    double measured_weight_with_gyro = 0.2;
    /// The smear may be this many times what the last steps suggest. More lets a change of focus
    /// pass for a smear.
    double longest_ratio = 1.3;
    /// A shorter smear, in pixels, is left alone at no cost. Less gains little.
    double least_length_px = 1;
};
inline constexpr const SmearParameters& kSmear = parameters_in_use<SmearParameters>;

/// The smear in the data term. Guard: the suites Quality and Deblur, and `judge sharp`.
struct DeblurParameters {
    /// Residual, in deviations of the noise, that does not yet speak against the prediction. More
    /// keeps faint detail through a poor prediction, and ghosts too.
    float noise_tolerance = 3;
    /// Deviation, in levels, that rounding and a codec leave in a frame without noise. Less brings
    /// back little in such footage; more leaves ghosts in it. Guard: Deblur.NeedsNoNoise.
    float least_noise = 0.6F;
    /// The prediction has half its weight when its error has this many times the energy of the
    /// detail that it brings back. More deblurs closer to lamps and further into a jolt, and leaves
    /// rings and streaks there.
    float detail_tolerance = 1.5F;
    /// The prediction's weight where the smear explains the frame no better than no smear does.
    /// More gets sharper than any frame was, and sharpens a subject that the camera follows.
    float benefit_of_doubt = 0.6F;
    /// Length of smear, in pixels, at which its weight is halved, since a long one is not straight
    /// and hides any error. More leaves stray detail in the worst jolts.
    float doubtful_length_px = 20;
    /// Longest smear, in samples, that is interpolated across its line, with twice the taps. Less
    /// saves time, and models a smear less well. Guard:
    /// SmearFilter.IsTheMeanOfTheLightAlongTheLine.
    double longest_interpolated_px = 10;
};
inline constexpr const DeblurParameters& kDeblur = parameters_in_use<DeblurParameters>;

}  // namespace steadyd::core
