// The tuned values of the virtual camera.
#pragma once

#include <array>

#include "core/base/parameters.h"

namespace steadyd::core {

struct Rhythm {
    double hz;
    double damping;
};

/// Three loose ones for the wander of a hand, then the strides and steps of a walk, and vibration.
/// More fit a gait more closely, and cost more. The filters' number is fixed when compiling.
inline constexpr std::array<Rhythm, 11> kRhythms{{{0.5, 0.9},
                                                  {1.2, 0.9},
                                                  {3, 0.9},
                                                  {0.75, 0.06},
                                                  {0.95, 0.06},
                                                  {1.2, 0.06},
                                                  {1.5, 0.06},
                                                  {1.85, 0.06},
                                                  {2.3, 0.06},
                                                  {3, 0.06},
                                                  {4.5, 0.1}}};

/// The bank of Kalman filters. Guard, where none is named: `judge steady`.
struct ForecastParameters {
    /// Power of the drift's random acceleration against the oscillation's, in the filters that put
    /// least down to drift. Less holds stiller in a walk.
    double least_drift_power = 0.0005;
    /// The same for the filters between.
    double middle_drift_power = 0.015;
    /// The same for those that put most down to drift. More sees a pan begin sooner.
    double most_drift_power = 0.5;
    /// How long a pan is expected to go on. Longer overshoots its end; shorter lags behind it.
    double drift_seconds = 3.0;
    /// Power density of white tremor against the oscillation's random acceleration. More gives a
    /// calmer forecast, and a later one.
    double tremor_power_s4 = 4e-8;
    /// Filters are scored by their forecasts this far ahead. Longer favours slow rhythms, and gives
    /// the scores later.
    double scoring_horizon_seconds = 0.1;
    /// Time over which their squared errors are averaged. Shorter adapts sooner, and changes
    /// filters by chance.
    double scoring_seconds = 2;
    /// How steeply a filter's weight falls with its mean squared error: twice the error divides the
    /// weight by 2 to this power. Higher trusts the best filter alone; lower blurs a rhythm.
    double weight_exponent = 6;
};
inline constexpr const ForecastParameters& kForecast = parameters_in_use<ForecastParameters>;

/// Telling a pan from shake. Guard, where none is named: `judge steady harmless`.
struct IntentParameters {
    /// Time over which the pan's velocity is averaged. Shorter takes sway for a pan; longer lags.
    double pan_seconds = 1.3;
    /// Changes of velocity that are quicker than this are shake. Longer takes the start of a pan
    /// for shake.
    double trend_seconds = 0.18;
    /// Time over which the shake is averaged. Shorter lets go between jolts.
    double shake_seconds = 2.0;
    /// Deviation of the velocity, in radii of the picture a second, from which smoothing is full.
    /// Less adds lag to a steady pan; more leaves faint shake in. Guard:
    /// VirtualCamera.KeepsCloseToAPanThatIsSteadyAlready.
    double full_shake = 0.03;
    /// Share of the pan's speed that is added to it, since a fast pan hides a little unevenness. It
    /// trades the same.
    double uneven_pan = 0.3;
    /// Power of the shake by which smoothing rises until then. Lower lags behind a pan that begins
    /// smoothly; higher leaves faint shake in.
    double smoothing_exponent = 1.4;
    /// Factor on the time constants for a camera that is steady already. More adds lag to it.
    double least_smoothing = 0.02;
    /// Share of their length by which steps may differ and still be an even pan that lost a frame.
    /// More moves frames that are only repeated; less leaves a stutter in. Guard:
    /// VirtualCamera.GlidesOverAFrameThatWasLostAndMadeUpFor.
    double skip_tolerance = 0.25;
    /// A shaking camera is taken to have had no pan for this long before the start. Longer lags
    /// behind a pan that is under way; shorter takes the first jolt for one.
    double pan_prior_seconds = 0.8;
    /// A pan of this share of the shake's velocity is halved, and a slower one ignored. More holds
    /// stiller, and lags behind a slow pan.
    double wander_share = 0.3;
};
inline constexpr const IntentParameters& kIntent = parameters_in_use<IntentParameters>;

/// The receding-horizon plan. Guard, where none is named: `judge steady`.
struct CameraParameters {
    /// Time constant with which the view follows the camera's shifts. Longer sways less, and meets
    /// the margin more often.
    double shift_seconds = 1.9;
    /// The same for roll.
    double roll_seconds = 0.5;
    /// The same for zoom. Longer resists walking forwards.
    double zoom_seconds = 0.18;
    /// The same for perspective and the rolling shutter. Longer bends the picture visibly.
    double bend_seconds = 0.06;
    /// Weight that draws the view's velocity to the pan's. More overshoots less, and reacts more
    /// abruptly.
    double velocity_cost = 7;
    /// Until this much of a shot has been seen, the view has no inertia. Shorter lets the first
    /// jolt carry it away; longer adds jitter. Guard: VirtualCamera.BehavesAlikeAtAnyFrameRate.
    double starting_seconds = 0.25;
    /// How far the plan reaches beyond the last frame seen. Longer turns earlier, on a less certain
    /// forecast.
    double horizon_seconds = 1.2;
    /// Ratio of each of its time steps to the one before. Less is finer, and costs more.
    double step_growth = 1.35;
    /// Share of the margin, taken by the mean correction, at which a lock lets go. More holds
    /// longer, with less room for shake. Guard: VirtualCamera.LockRecentresGentlyAfterARealMove.
    double lock_release_share = 0.5;
    /// The share at which it takes hold again. More locks sooner, and off centre. Guard:
    /// VirtualCamera.LockRecentresGentlyAfterARealMove.
    double lock_engage_share = 0.05;
    /// Time over which that mean is taken. Shorter lets go at a knock. Guard:
    /// VirtualCamera.LockRecentresGentlyAfterARealMove.
    double lock_mean_seconds = 0.7;
    /// Factor on the time constants while a lock has let go. Less is back sooner, and shakes more
    /// on the way. Guard: VirtualCamera.LockRecentresGentlyAfterARealMove.
    double recentring_share = 0.45;
    /// Weight on a locked view's velocity, in inverse squared seconds. More stops it sooner, and
    /// more abruptly.
    double lock_velocity_cost = 400.0;
    /// Time constant with which the view follows a changed setting. Shorter shows as a jump. Guard:
    /// Engine.EasesToANewCropAndToNone.
    double ease_seconds = 0.15;
};
inline constexpr const CameraParameters& kCamera = parameters_in_use<CameraParameters>;

/// The plan over a whole file, which `judge whole` measures. Guard, where none is named: the suites
/// WholePlan and TwoPasses.
struct WholePlanParameters {
    /// Time constant with which the view follows the camera's shifts. Longer sways less, but stays
    /// deeper in other frames, and may leave a subject out that the camera follows.
    double shift_seconds = 1.2;
    /// Factor on the live time constants of the other modes, since a view that knows the future has
    /// no lag. More sways less, and bends the picture more.
    double longer_by = 2;
    /// Time constant that centres a locked view. Shorter lets it creep. Guard:
    /// WholePlan.ALockStandsStill.
    double lock_seconds = 10;
    /// Later frames that the border may use. More gives a little more room, and each takes a
    /// frame's memory.
    int later_frames = 15;
    /// How much of a shot is decided at a time. Shorter plans the overlaps more often; longer lets
    /// a calm part hide a rough one from the choice of the crop. Guard: WholePlan.HasNoJoints.
    double stretch_seconds = 12;
    /// How far each such plan looks beyond that. Shorter shows at the joints; longer costs time.
    /// Guard: WholePlan.HasNoJoints.
    double overlap_seconds = 6;
    /// From this many radii of the picture a second squared, an acceleration costs only its size.
    /// Less gives a path with corners; more spreads a whip pan into the calm around it.
    double hard_acceleration = 4;
    /// Plans that are made in turn, each around the last. Fewer use less of the border.
    int rounds = 2;
    /// Roughness for each radius by which the view's edge lies in other frames, on average. More
    /// crops more; less shows more things that stand frozen at the edge.
    double border_cost = 4;
    /// Share by which the path may be rougher than with the most crop. More keeps a wider view.
    double spare_roughness = 0.04;
    /// And this much besides, in radii of the picture a second squared. It trades the same for a
    /// path that is smooth anyway.
    double unseen_roughness = 0.004;
    /// How finely the crop is searched. Less crops a little less, and costs time. Guard:
    /// WholePlan.GivesEachShotTheCropThatItNeeds.
    double crop_step = 0.01;
};
inline constexpr const WholePlanParameters& kWholePlan = parameters_in_use<WholePlanParameters>;

/// Holding the horizon level. Guard: Level.HoldsTheHorizonThroughRollBiasAndBursts.
struct HorizonParameters {
    /// Time constant with which the view follows the measured horizon. Longer hides the sensor's
    /// noise, and lags where the limit is reached.
    double following_seconds = 0.2;
    /// Time in which levelling sets in or lets go. Shorter is a lurch.
    double easing_seconds = 0.7;
    /// How long the picture's own roll stands in for a lost vertical. Shorter lets go at a gyro's
    /// glitch; longer drifts.
    double coasting_seconds = 2;
    /// Time over which the rates of tilt and drift are averaged. Shorter takes shake for them;
    /// longer lags in a pan of a camera that looks down.
    double rate_seconds = 0.3;
    /// Share of the margin that levelling may take. More leaves less for the shifts.
    double margin_share = 0.92;
    /// Share of its limit up to which the tilt is taken out whole. More gives way later, and more
    /// abruptly.
    double knee_share = 0.8;
    /// How far ahead the tilt is expected, for the crop and the border. Shorter is late with room;
    /// longer crops more.
    double foresight_seconds = 0.7;
    /// Time constant with which the view closes in while it is levelled. Shorter has room for a
    /// sudden tilt, and lurches.
    double closing_seconds = 0.12;
    /// The rate of tilt that is assumed until it is known. Less starts wider, and tilts in the
    /// first swing.
    double first_rate_rad_per_second = 0.3;
    /// The tilt for which there is always room. More is ready for a sudden one, and narrower.
    double ready_tilt_rad = 0.06;
    /// Tilt from which levelling fades, since the camera may be meant to lie on its side.
    double fading_tilt_deg = 45;
    /// The tilt at which it has gone, and the next quarter turn counts as upright.
    double longest_tilt_deg = 68;
    /// Pitch from which it fades, since the horizon swings round at the poles. More spins the view
    /// there.
    double fading_pitch_deg = 60;
    /// The pitch at which it has gone.
    double steepest_pitch_deg = 80;
};
inline constexpr const HorizonParameters& kHorizon = parameters_in_use<HorizonParameters>;

/// The limits of the plan. Guard, where none is named: `judge steady`.
struct ConstraintParameters {
    /// Share of the room that roll may take. More leaves less for the shifts.
    double roll_share = 0.29;
    /// The same for zoom.
    double zoom_share = 0.15;
    /// The same for each of the other modes. More bends the picture.
    double bend_share = 0.11;
    /// Those shares grow by this factor of themselves while the shifts need little room. More
    /// leaves less for a sudden jolt.
    double spare_share = 2.4;
    /// The shifts' forecast error, as a share of the room, at which half of that growth is left.
    double crowded_error = 0.3;
    /// The most by which the view's scale differs from the camera's. More overshoots when an
    /// optical zoom stops; less lets the surge of each step through.
    double largest_zoom = 0.015;
    /// Along the forecast, the trusted depth backs off by this many of the forecast's errors for
    /// each second. More meets the edge less often, and sways more.
    double back_off_per_second = 7;
    /// The same for the edge of what has been seen.
    double coverage_back_off_per_second = 2.9;
    /// The same for the modes other than the shifts.
    double mode_back_off_per_second = 16;
    /// Penalty on leaving what has been seen, against the acceleration, with the frame as the unit
    /// of time. Less leaves the rest to an abrupt clamp.
    double seen_penalty = 5;
    /// Penalty on going beyond the trusted depth in a frame that has been seen, with the second as
    /// the unit. More jerks the view when a person comes to the edge; less shows the fault longer.
    double trust_penalty = 1e5;
    /// The same a second along the forecast. More turns away from the edge earlier, and passes on
    /// the forecast's noise. Guard: VirtualCamera.EasesIntoTheMargin.
    double forecast_penalty = 1800;
    /// The same for the edge of what has been seen.
    double coverage_penalty = 600;
    /// Share of its lifetime for which the plan counts on a remembered frame. More may lose it
    /// while the view still needs it.
    double fresh_share = 0.85;
    /// Share of the radius that a repeated frame may leave uncovered as the border ages. Less moves
    /// it; more may smear the edge. Guard: Stabilise.RepeatsTheCorrectionForARepeatedFrame.
    double repeat_slack = 0.003;
    /// Pixels of room that a frame loses for each by which it ends short of a corner. Less plans
    /// into corners that no frame has seen; more makes the limit jump.
    double corner_slope = 3;
};
inline constexpr const ConstraintParameters& kConstraints = parameters_in_use<ConstraintParameters>;

/// The adaptive zoom. Guard, where none is named: `judge steady harmless`.
struct AdaptiveZoomParameters {
    /// Time constant of the smoothed path that the camera's excursions are measured from. Longer
    /// crops for slow sway too.
    double excursion_seconds = 0.4;
    /// The crop as a multiple of what the largest excursion takes. More is steadier, and narrower.
    double headroom = 2.2;
    /// A smaller crop than this is taken for noise, and the camera rests. More leaves a faint
    /// vibration in; less resamples a still picture.
    double least_crop = 0.002;
    /// So is an excursion of fewer than this many errors of the motion estimate. It trades the same
    /// in a dim or blank picture. Guard: AdaptiveZoom.LeavesACameraAtRestUntouched.
    double least_errors = 10;
    /// The crop is spare while the shake needs less than this share of it. More opens sooner, and
    /// breathes with each jolt.
    double spare_share = 0.7;
    /// How long it must be spare before the view opens. Shorter breathes between jolts.
    double hold_seconds = 3;
    /// Share of the width by which the view then opens in a second. More can be seen.
    double opening_per_second = 0.004;
    /// Time constant with which the view closes in. Shorter has room sooner, and lurches.
    double closing_seconds = 0.35;
    /// Share of the crop that is saved while the border covers every excursion. More is wider, and
    /// shows more of the past.
    double border_relief = 0.34;
    /// Time over which that is judged. Shorter closes in at each jolt; longer is slow when the
    /// camera backs away.
    double border_seconds = 2;
    /// Mean excursion, in radii of the picture, for which the border is trusted unseen. Less closes
    /// in at the first jolt.
    double border_prior = 0.007;
};
inline constexpr const AdaptiveZoomParameters& kAdaptiveZoom =
    parameters_in_use<AdaptiveZoomParameters>;

}  // namespace steadyd::core
