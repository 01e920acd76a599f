// One motion estimate for each frame, for both the denoiser's predictor and the virtual camera.
//
// 1. Build the frame's pyramid (pyramid.h).
// 2. Find block flow against the last picture, coarse to fine, by Lucas-Kanade (flow.h).
// 3. Stop if the frame only repeats the last one (repeats.h).
// 4. Fit the camera's motion to the flow, by RANSAC and then reweighted least squares (fit.h).
//    Each observation is weighted by the probability that it is background (background.h).
//    Under flicker, light the reference as the frame is lit, and measure again (flicker.h).
// 5. Rate the confidence in the fit, and update those probabilities from its inliers.
// 6. If a second layer proves to lie behind the fitted one, follow that instead (depth_order.h).
// 7. In lock mode, take out drift by comparing with a keyframe (keyframe.h).
#pragma once

#include <optional>
#include <vector>

#include "core/image/frame.h"
#include "core/motion/background.h"
#include "core/motion/depth_order.h"
#include "core/motion/flicker.h"
#include "core/motion/flow.h"
#include "core/motion/keyframe.h"
#include "core/motion/repeats.h"
#include "core/tuning/tuning.h"

namespace steadyd::core {

struct CameraMotion {
    /// From this frame to the one before, on top of the known motion, weighted by the confidence.
    Modes to_previous{};
    double confidence = 0;    ///< From 0, at a cut or behind a covered lens, to 1.
    bool continuous = false;  ///< The picture goes on from the last one: there was no cut.
    double error = 0;         ///< The deviation of the shift, in pixels.
    bool repeated = false;    ///< The source sent the last picture again.
    /// The pictures match only without the known motion, so `to_previous` is the whole motion.
    bool known_was_wrong = false;
};

class Tracker {
public:
    /// See StabiliseTuning::precise.
    Tracker(const FrameFormat& format, const FieldBasis& basis, bool precise, Workers& workers);

    /// Measures `frame` against the reference, which was taken `seconds` earlier.
    /// `known`, if not empty, takes a position to the frame before, as a gyro or a file says.
    CameraMotion track(const Frame& frame, double seconds, const PointMap& known,
                       const StabiliseTuning& tuning);

    /// The next frame is measured against this picture of the last one. A denoised picture gives
    /// a more precise estimate, and one whose errors do not add up.
    void set_reference(const Frame& picture);
    void keep_frame_as_reference();

    // The rest is about the last track().

    /// How much brighter the frame is than the reference.
    float gain() const { return flow_.gain(); }

    /// The same for each row, on top of that.
    const RowGains& row_gains() const { return row_gains_; }

    /// The frame at a small size, in levels above black, and the frame's pixels to one of those.
    const Plane<float>& thumbnail() const { return current_[levels_.thumbnail()]; }
    double thumbnail_pixel() const { return 1 << levels_.thumbnail(); }

    /// Whether the camera has not moved at all.
    bool at_rest() const { return !known_ && fitted_ == Modes{}; }

    /// The LocalMotion to the frame before. It holds until the next track().
    PointMap local_motion(double reach) const;

    /// The observations that pin a point down in both directions, the subject's included.
    const std::vector<Match>& matches();

    const PyramidLevels& levels() const { return levels_; }
    const Pyramid& pyramid() const { return current_; }

    /// Where the camera's motion takes a position in the frame before.
    Point to_previous(Point at) const;

    /// Lets `change(level, plane)` make the reference more like the frame, on the levels that the
    /// blocks' own motion is measured on.
    void retouch_reference(const std::function<void(int, Plane<float>&)>& change);

    /// Where each block was, by the camera's motion alone or, if `local`, by its own.
    const BlockMotion& block_motion(bool local);

private:
    Point known_position(Point at) const { return known_ ? known_(at) : at; }
    void measure_flow();
    CameraFit fit_despite_known(const std::vector<float>& weights);
    CameraFit fit_under_flicker(const std::vector<float>& weights);
    RowGains row_gains_under(const PointMap& to_previous) const;
    void relight_reference(const RowGains& gains);
    double correlation() const;
    /// From 0 to 1: how well the pictures match under a fit.
    double match_of(const CameraFit& fit) const;
    /// Returns the confidence in a fit that matches.
    double learn_from(const CameraFit& fit, double match, double seconds);
    /// Returns whether `fit` has proved to be a subject's, and was replaced.
    bool follow_layer_behind(const CameraFit& fit, double seconds);
    void correct_drift(const Frame& frame, double seconds, Modes& motion);

    const FieldBasis& basis_;
    Workers& workers_;
    float black_;
    PyramidLevels levels_;
    Pyramid current_;
    Pyramid reference_;
    bool has_reference_ = false;
    Flow flow_;
    Background background_;
    DepthOrder depth_order_{basis_, levels_};
    std::optional<Keyframe> keyframe_;
    RowGains row_gains_;
    PointMap known_;
    Modes fitted_{};
    Modes last_moving_{};  ///< The last fit that was no repeat.
    double last_confidence_ = 0;
    double moving_share_ = 0;
    Repeats repeats_;
    std::vector<Match> matches_;
    BlockMotion block_motion_;
};

}  // namespace steadyd::core
