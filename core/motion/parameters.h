// The tuned values of the motion estimate. A "level pixel" is a pixel of the pyramid level at hand,
// and an "observed pixel" one of the level at which the camera's motion is measured.
#pragma once

#include "core/base/parameters.h"

namespace steadyd::core {

/// Block flow. Guard, where none is named: `judge denoise steady`.
struct FlowParameters {
    /// Largest level at which the camera's motion is measured. Larger is more precise, and costs
    /// more.
    int camera_area_px = 640 * 360;
    /// Largest level at which a match is told from a cut. Larger takes noise for a cut; smaller
    /// misses cuts between similar scenes. Guard: Motion.HasNoConfidenceAtACutOrBehindACoveredLens.
    int check_area_px = 128 * 96;
    /// Largest level at which every shift is tried. Larger is safer on repeating patterns, but its
    /// cost grows with the square. Guard: Motion.FindsJumpsOfAFifthOfTheWidth.
    int coarsest_area_px = 64 * 48;
    /// Share of the longer side that the exhaustive search covers. More finds faster jolts, and
    /// more false matches. Guard: Motion.FindsJumpsOfAFifthOfTheWidth.
    float search_reach = 0.27F;
    /// Share of each side beyond which it never goes. More leaves too little overlap to compare.
    /// Guard: Motion.FindsJumpsOfAFifthOfTheWidth.
    float largest_search_share = 0.45F;
    /// Squared distance within which two candidate flows count as one. More saves time, and skips
    /// candidates that would have won.
    float same_flow_px2 = 0.5F;
    /// Share of a coarse block's contrast that the expected flow may leave, and still fit it. More
    /// saves time, and misses jolts in smooth scenes. Guard: Motion.FindsJumpsOfAFifthOfTheWidth.
    float fitting_unexplained = 0.1F;
    /// Share of those blocks that must fit for the exhaustive search to be left out. Less misses a
    /// jolt behind a large subject.
    double fitting_share = 0.6;
    /// Change of a block's flow, in level pixels, from which it is measured a second time. More
    /// saves time, and is less precise.
    float remeasure_px = 0.06F;
    /// While the camera rests, a block moves if its flow lowers its squared residual by this many
    /// variances. More saves time, and blurs faint things that move; less follows noise.
    float moving_chi_squared = 8;
    /// Share of the matching cost by which a candidate must beat the inherited flow. Less lets
    /// noise choose; more misses small objects.
    float switching_margin = 0.12F;
    /// Variance, in squared levels, of a block's own change of brightness. More tolerates shadows,
    /// and loses motion along smooth gradients.
    float brightness_variance = 1.0F;
    /// Residual variance from rounding and interpolation, in squared levels. Less trusts clean,
    /// flat blocks too much; more ignores dim detail.
    float least_variance = 0.3F;
    /// Levenberg-Marquardt damping, as a share of the gradients' energy. More keeps a block from
    /// sliding along an edge, and shortens true steps.
    float relative_damping = 1e-3F;
    /// Share of a block's residual that no step is believed to remove. Less makes a block
    /// overconfident after a long step.
    float least_unexplained = 0.1F;
    /// Blocks darker than this many levels above black do not measure the exposure. Lower admits
    /// clipped ones; higher leaves none at night.
    float darkest_level = 4.0F;
    /// The same for bright blocks. Higher admits clipped ones. Guard:
    /// Motion.HoldsUnderExposureSteps.
    float brightest_level = 215.0F;
    /// Mean squared gradient, in squared levels, at which a block has half its information, and
    /// half its vote if it stands still. Faint patterns such as dust and a codec's leftovers
    /// often do while the scene moves. Higher also ignores real, soft detail.
    float faint_contrast = 5.0F;
    /// In a dim picture, that contrast is this share of what the best blocks have. Higher leaves
    /// fewer blocks at dusk.
    float faint_share = 0.1F;
    /// Which blocks or observations count as the best. Higher goes by a single lamp; lower misses a
    /// small subject. Guard: Motion.FollowsASmallSubjectInAnEmptySky.
    double best_quantile = 0.995;
    /// Flow, in level pixels, at which a block half counts as standing still. More ignores soft
    /// detail in a slow pan; less misses copies beside things that move. Guard:
    /// Motion.IsNotHeldByWhatACodecCopiesFromTheLastFrame.
    float copied_flow_px = 0.25F;
    /// Contrast over misfit up to which an observation is noise, which gives about a half. Less
    /// lets an empty sky vote. Guard: Motion.FollowsASmallSubjectInAnEmptySky.
    float noise_ratio = 0.5F;
    /// The ratio from which it is detail for sure. More ignores a scene whose blur changes.
    float detail_ratio = 1.2F;
    /// Where even the best observations have less than this ratio, those two fall in proportion.
    /// More lets noise vote beside a faint subject; less leaves few observations in heavy noise.
    /// Guard: Motion.HoldsUnderNoise.
    float ample_ratio = 2.1F;
    /// Share of an edge's contrast that shows along it, since it is curved and sampled: Harris's k.
    /// Less takes the edge of a mask for corners; more leaves a faint scene too few to outvote a
    /// logo. Guard: Motion.HoldsInsideAMask and Verdict.FindsACutBetweenScenesOfTheSameLayout.
    float edge_leak = 0.02F;
    /// Information of the smoothed flow, in inverse squared level pixels. It decides along an edge,
    /// where the pixels cannot. More lets flat blocks vote.
    float smoothed_flow_information = 0.01F;
    /// Inverse variance of the flow between neighbouring blocks of one surface, in inverse squared
    /// level pixels. More fills flat areas better, and blurs the outlines of moving things.
    float smoothness = 16.0F;
    /// Squared difference of flow beyond which neighbours lie on different surfaces. Less keeps
    /// outlines, and noise too.
    float discontinuity_px2 = 0.25F;
    /// `smoothness` for the denoiser's flow, where an error in noise costs more than one at an
    /// outline.
    float predictor_smoothness = 120.0F;
    /// `discontinuity_px2` for that flow.
    float predictor_discontinuity_px2 = 0.09F;
    /// Pull towards the camera's motion, in the unit of `smoothness`. More helps in heavy noise;
    /// less follows faint subjects.
    float camera_prior = 20.0F;
    /// Gauss-Seidel sweeps on each level. More reach further into flat areas, and cost more.
    int sweeps = 3;
};
inline constexpr const FlowParameters& kFlow = parameters_in_use<FlowParameters>;

/// The robust fit of the camera's motion. Guard, where none is named: `judge steady`.
struct FitParameters {
    /// Random pairs that RANSAC tries. More find a small background more surely, and cost more.
    int ransac_hypotheses = 24;
    /// Observations that score each hypothesis; at least twice `ransac_hypotheses`. More give a
    /// surer winner, and cost more.
    int ransac_samples = 200;
    /// Added to a pair's squared distance, in squared radii of the picture. More keeps close pairs
    /// from giving wild rolls, and shrinks true ones.
    double least_baseline = 0.01;
    /// Odds that RANSAC draws from the middle, where subjects stand, against 1 at the sides and the
    /// top. Higher lets a face win; lower fails where the sides are blank.
    double middle_odds = 0.05;
    /// Factor on the odds at the bottom, where the near ground lies. Higher follows parallax; lower
    /// fails under an empty sky.
    double bottom_odds = 0.1;
    /// Factor on the odds of an observation that is no corner. Higher lets the edge of a mask win;
    /// lower leaves a scene of edges to its few corners. Guard: Motion.HoldsInsideAMask.
    float edge_odds = 0.05F;
    /// Rounds of iteratively reweighted least squares. More converge further at large steps, but
    /// creep towards a second layer, and leave more faults in the border beside a subject. Guard:
    /// FixedParts.GetNoVote, and `judge border`.
    int irls_rounds = 3;
    /// Observed pixels to within which an observation supports a camera at rest. More overlooks a
    /// faint vibration; less takes a codec's noise for one. Guard:
    /// Motion.IsNotDraggedByASubjectThatSways.
    double rest_tolerance_px = 0.02;
    /// A fit of more observed pixels than this is put down to a subject only if it clearly loses to
    /// rest. More takes a start under parallax for rest; less follows a subject that sways.
    double largest_drag_px = 0.25;
    /// Standard errors by which a smaller fit must beat no motion at all, or a larger one lose to
    /// it. More overlooks a faint vibration; less follows a subject that sways.
    double least_lead = 3.5;
    /// Or the share of the observations' preferences that must be left after opposite ones cancel.
    /// It trades the same where there is little texture.
    double least_agreement = 0.9;
    /// Deviation of inliers from the model in RANSAC, in observed pixels. More admits
    /// slow subjects; less splits a background with parallax.
    double first_tolerance_px = 0.2;
    /// Share of the motion by which it grows, for parallax and the rolling shutter. It trades the
    /// same in fast motion.
    double tolerance_by_motion = 0.03;
    /// The tolerance after RANSAC, as a multiple of the median residual. Less narrows the fit to
    /// one depth, and makes it noisier.
    double tolerance_by_residual = 1.5;
    /// Its floor, in observed pixels. Less lets a few sharp observations decide.
    double least_tolerance_px = 0.08;
    /// Deviation of inliers from a gyro's or a file's motion, in observed pixels. Less rejects more
    /// subjects, and leaves more of the gyro's error. Guard: `judge gyro`.
    double known_tolerance_px = 0.3;
    /// Squared Mahalanobis distance at which an observation has a quarter of its weight. More
    /// averages over more noise, and over more of a subject. Guard:
    /// Motion.FollowsTheFarLayerUnderParallax.
    float outlier_distance = 6.0F;
    /// Deviation of the modes' Gaussian prior while the camera rests, in observed pixels. More lets
    /// noise bend the picture; less misses faint roll.
    double least_prior_px = 0.03;
    /// Share of the motion by which it grows for roll and zoom. Less underestimates them.
    double rigid_prior = 1.0;
    /// The same for perspective. More lets the fit bend towards a subject.
    double perspective_prior = 0.05;
    /// The same for the rolling shutter. Less leaves wobble. Guard:
    /// Stabilise.TakesOutRollingShutterWobble.
    double shutter_prior = 0.1;
};
inline constexpr const FitParameters& kFit = parameters_in_use<FitParameters>;

/// The probability that each part is background. Guard, where none is named: the suites Motion and
/// FixedParts, and `judge harmless`.
struct BackgroundParameters {
    /// Weight of a part that is surely foreground. More lets a large subject take over; less is
    /// slow to accept a new background.
    float least_weight = 0.05F;
    /// Probability in the middle at the start; the corners have 1. Higher lets a subject win the
    /// first frames. Guard: `judge steady`.
    float middle_prior = 0.5F;
    /// How long a part must move with the camera to become background. Shorter lets a person who
    /// stands still take over; longer is slow after a pan.
    double learning_seconds = 0.7;
    /// How long it must move otherwise to become foreground. Shorter forgets the background at one
    /// bad frame. Guard: Stabilise.LeavesAFixedCameraFixedWhateverCrossesIt.
    double forgetting_seconds = 0.15;
    /// Inlier weight above which a part counts as moving with the camera. Higher loses a background
    /// with parallax; lower admits slow subjects.
    float full_inlier_weight = 0.4F;
    /// Flow across its edges, in observed pixels, below which a part may be fixed to the frame.
    /// More takes a faint shake for that; less misses soft masks. Guard: FixedParts.GetNoVote.
    double fixed_flow_px = 0.25;
    /// Its misfit must be this many times the usual one. Less takes bright noise for a mask; more
    /// misses one beside a faint scene. Guard: FixedParts.GetNoVote.
    float fixed_misfit_ratio = 3;
    /// Quantile of the misfits that is the usual one. Higher goes by the masks themselves.
    double usual_misfit_quantile = 0.3;
    /// Squared levels that are added to it. Less takes a codec's leftovers for a mask.
    float least_misfit = 1;
    /// Time over which that is averaged. Shorter forgets a mask when the camera pauses.
    double fixed_seconds = 0.5;
    /// Share of that time from which a part has no vote. Less loses parts that a subject crosses.
    /// Guard: FixedParts.GetNoVote.
    double fixed_share = 0.3;
};
inline constexpr const BackgroundParameters& kBackground = parameters_in_use<BackgroundParameters>;

/// Light that changes from row to row. Guard: Motion.HoldsUnderFlicker and
/// Denoise.KeepsItsHistoryUnderFlicker.
struct FlickerParameters {
    /// Brighter places are left out. Higher admits clipped ones.
    float brightest_level = 235.0F;
    /// A place is fixed to the frame if it differs from the unmoved reference by under this share
    /// of its difference from the moved one. More underrates flicker; less takes a soft mask for
    /// it. Guard: Motion.HoldsInsideAMask and Motion.HoldsUnderFlicker.
    float fixed_share = 0.3F;
    /// Deviation of the smoothing over rows, as a share of the height. More blurs narrow bands;
    /// less lets noise through.
    double smoothing_share = 0.007;
    /// Root mean square of the rows' change of light from which it is flicker. Less measures the
    /// motion again for nothing.
    double least_depth = 0.005;
    /// Correlation between the picture's halves that it needs. Less takes a shadow for flicker;
    /// more misses a lamp that lights one side.
    double least_agreement = 0.6;
    /// Median change of light from which flicker can pass for motion. Less hides real motion from
    /// the tracker; more follows the bands.
    float deep_depth = 0.05F;
    /// Share of the height from which a step up or down is tried again as flicker. Less costs time
    /// in strong shake; more follows narrow bands.
    double suspect_leap = 0.04;
    /// Share of the misfit that must then be left at most. More takes a jolt for flicker.
    double better_misfit = 0.5;
    /// Times that the motion is measured again under it. More cope with deeper flicker, and cost
    /// more.
    int most_rounds = 3;
};
inline constexpr const FlickerParameters& kFlicker = parameters_in_use<FlickerParameters>;

/// Snow and rain. Guard: Motion.HoldsInFallingSnow and Motion.HoldsInRain.
struct SpeckParameters {
    /// Of the largest speck that is wiped out, in observed pixels. More copes with nearer flakes,
    /// and leaves less of the scene.
    int radius_px = 2;
    /// Factor by which narrow peaks must have more energy than narrow pits. Less measures ordinary
    /// scenes twice; more misses snow before a detailed one.
    float least_peak_ratio = 3;
    /// Scatter about the fit, in observed pixels, up to which the specks are part of the scene.
    /// Less measures lamps and stars twice; more follows snow that falls evenly.
    double least_scatter_px = 0.15;
};
inline constexpr const SpeckParameters& kSpeck = parameters_in_use<SpeckParameters>;

/// Telling a large subject from the scene by occlusion. Pixels are those of a level of about
/// 320x180. Guard: Motion.LetsGoOfASubjectThatFillsHalfThePictureFromTheStart, and `judge steady`.
struct DepthOrderParameters {
    /// Share of the texture that a rival layer must have. Less finds a smaller background, and
    /// costs time under parallax.
    double least_share = 0.1;
    /// Drift between the pictures that are compared. More shows wider occlusions, and later.
    double drift_px = 5;
    /// Side of the square over which they are compared. More is surer in noise, and needs more
    /// drift.
    int window_px = 3;
    /// Misalignment that is forgiven. More overlooks occlusions in fine texture.
    double misalignment_px = 0.5;
    /// A match differs by up to this many times the median. More admits chance matches.
    double match_ratio = 1.5;
    /// Levels that are added to that. Less finds no match in clean footage.
    double match_levels = 2.5;
    /// A mismatch differs by this many times as much. Less takes blur for occlusion.
    double mismatch_ratio = 2;
    /// Share of the picture that must have been hidden. Less decides by chance, which gives about
    /// half as much. Guard: FixedParts.GetNoVote.
    double least_hidden_share = 0.0013;
    /// Factor by which one layer must have more of that than the other. It trades the same.
    double least_lead = 3;
    /// Share of the picture that the layer behind must show. Less takes snow or a codec's leftovers
    /// for the scene; more misses a narrow background. Guard: Motion.HoldsInFallingSnow.
    double least_shown_share = 0.03;
    /// Tests after which the order is left open. More cost time under parallax.
    int most_tests = 6;
    /// Time with one layer only, after which a second is tested anew. Shorter costs more.
    double alone_seconds = 1;
};
inline constexpr const DepthOrderParameters& kDepthOrder = parameters_in_use<DepthOrderParameters>;

/// Confidence. Guard, where none is named: `judge steady harmless`.
struct TrackerParameters {
    /// Correlation of the aligned pictures at which the confidence is 0. Lower follows a fit
    /// to noise. Guard: AdaptiveZoom.LeavesACameraAtRestUntouched.
    double chance_correlation = 0.15;
    /// The correlation at which it is full. Higher doubts noisy and blurred frames. Guard:
    /// Motion.HoldsUnderNoise.
    double match_correlation = 0.35;
    /// What those two rise by for a long shift. Less follows noise in a blank sky; more drops a
    /// blurred pan. Guard: Motion.FindsNoLeapsInANoisySky.
    double lucky_correlation = 0.15;
    /// The shift, in pixels of the level that is correlated, from which they rise. Less doubts
    /// shake in heavy noise. Guard: Motion.HoldsUnderNoise.
    double near_shift_px = 0.5;
    /// The shift at which they have risen in full. More follows noise. Guard:
    /// Motion.FindsNoLeapsInANoisySky.
    double far_shift_px = 1.3;
    /// Match from which the picture overrules a known motion that does not fit at all. Less drops a
    /// sound gyro in the dark. Guard: GyroWeight.AGyroThatGoesWrongIsNoWorseThanNone.
    double overruling_match = 0.9;
    /// Mean background probability of the inliers at which the confidence is 0. Lower follows a
    /// subject that fills the picture. Guard: Stabilise.LeavesAFixedCameraFixedWhateverCrossesIt.
    double foreground_probability = 0.15;
    /// The probability at which it is full. Higher doubts a background that was just uncovered.
    double background_probability = 0.35;
    /// Deviation of the fitted shift, in observed pixels, at which the confidence is 0. Higher
    /// follows noise in a blank picture.
    double vague_error_px = 2.0;
    /// The deviation at which it is full. Lower doubts dim scenes. Guard: Motion.HoldsAtDusk.
    double sharp_error_px = 0.7;
    /// Share of the shift's length by which the unit of those two grows. Less drops the hardest
    /// jolts; more follows a wild fit. Guard: Motion.BelievesARoughFitOfAJolt.
    double error_by_motion = 0.1;
    /// The correlation from which it grows in full. Lower follows noise in a blank sky; higher
    /// drops a blurred jolt. Guard: Stabilise.RecoversFromACoveredLensBlackFramesAndFlashes.
    double close_correlation = 0.75;
    /// Shift between frames, in observed pixels, below which the camera rests. Lower takes
    /// noise for motion.
    double resting_shift_px = 0.2;
    /// The shift above which it moves. Higher takes a slow pan for rest.
    double moving_shift_px = 0.5;
    /// Time over which the share of moving frames is averaged. Shorter takes one knock for a
    /// hand-held camera.
    double rest_seconds = 1.0;
    /// Below this share the camera counts as mounted, and a subject that fills the picture is
    /// ignored. Higher leaves a calm hand's shake in.
    double resting_share = 0.3;
    /// Above this share it counts as carried, and such a subject is followed. Lower lets a lorry
    /// move a tripod's picture.
    double restless_share = 0.5;
    /// Speed at which a moving subject that fills the picture becomes background, against the
    /// usual. Lower is slow when a mounted camera is picked up behind it.
    double doubtful_learning_rate = 0.02;
    /// Largest variance, in squared observed pixels, of a match for the gyro. Higher gives it more
    /// matches, and worse ones. Guard: `judge gyro`.
    float match_variance_px2 = 0.04F;
    /// Matches that the gyro gets for each frame. More are more precise, and cost more. Guard:
    /// `judge gyro`.
    int most_matches = 300;
    /// Expected size of the flow that the camera's motion leaves, in observed pixels. More keeps a
    /// remembered border aligned under parallax, and lets noise bend it. Guard: the suite Border,
    /// and `judge border`.
    double parallax_prior_px = 0.3;
    /// Least deviation of one observation of that flow, in observed pixels. Less lets a single
    /// sharp one decide. Guard: the suite Border, and `judge border`.
    double parallax_noise_px = 0.2;
};
inline constexpr const TrackerParameters& kTracker = parameters_in_use<TrackerParameters>;

/// The keyframe of `lock` mode. Guard, where none is named: Stabilise.LockDoesNotDriftInTenMinutes.
struct KeyframeParameters {
    /// Time between comparisons with the keyframe. Shorter drifts less, and costs more.
    double check_seconds = 0.25;
    /// Time constant with which a drift is corrected. Shorter shows as a step.
    double correction_seconds = 0.5;
    /// How long the keyframe is kept without a match. Shorter loses the view when someone stands in
    /// front; longer drifts after the scene has changed. Guard:
    /// Stabilise.LockComesBackToItsViewAfterTheLensWasCovered.
    double longest_occlusion_seconds = 5;
    /// Correlation that counts as a match. Lower locks on to a changed scene; higher drifts as the
    /// light changes.
    double least_correlation = 0.4;
    /// Share of the picture's radius that the camera may move from the keyframe. More leaves too
    /// little overlap; less adds an error with each new keyframe.
    double furthest_shift = 0.3;
};
inline constexpr const KeyframeParameters& kKeyframe = parameters_in_use<KeyframeParameters>;

}  // namespace steadyd::core
