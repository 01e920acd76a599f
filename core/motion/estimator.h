// Measures how a frame has moved against the reference. It remembers nothing from frame to frame.
//
// 1. Find the flow, coarse to fine, by Lucas-Kanade (flow.h).
// 2. Fit the camera's motion to it, by RANSAC and then reweighted least squares (fit.h). Each
//    observation is weighted by the probability that it is background (background.h).
// 3. Under flicker, light the reference as the frame is lit, and measure again (flicker.h).
// 4. If a known motion leads to no clear match, measure again without it.
// 5. In snow or rain, measure again behind the specks (specks.h).
#pragma once

#include <optional>
#include <vector>

#include "core/motion/background.h"
#include "core/motion/flicker.h"

namespace steadyd::core {

/// Where the camera's motion takes a position of the frame in the reference.
struct CameraMap {
    const FieldBasis* basis;
    PointMap known;  ///< As a gyro or a file says. May be empty.
    Modes fitted{};  ///< On top of that.

    Point known_position(Point at) const { return known ? known(at) : at; }
    Point operator()(Point at) const {
        return known_position(at) + basis->displacement(fitted, at);
    }
    bool at_rest() const { return !known && fitted == Modes{}; }
};

/// What the shot so far says of the next frame.
struct Expectation {
    Background background;
    Modes motion{};             ///< Where the search starts.
    Modes last_fit{};           ///< The same, unless the last frame was no news.
    bool by_place = true;       ///< See FitHints.
    bool mounted = false;       ///< See FitHints.
    bool deep_flicker = false;  ///< Deep enough to pass for motion.
};

/// Its references hold until the next frame is measured.
struct MotionEstimate {
    const Pyramid& picture;
    const Pyramid& reference;
    const Pyramid* lit_reference;  ///< The same with `row_gains` applied, as the flow has it.
    const Flow& flow;
    const Flow* fitted_flow;  ///< The same, or the one behind snow or rain if `fit` is to that.
    CameraMap camera;
    Background background;  ///< As expected, and carried along the flow.
    CameraFit fit;
    RowGains row_gains;  ///< How much brighter each row is, on top of the flow's gain.
    double match = 0;    ///< From 0 to 1: how well the pictures agree under `camera`.
    /// The pictures match only without the known motion, so `camera` has none.
    bool known_was_wrong = false;
};

class MotionEstimator {
public:
    MotionEstimator(const FieldBasis& basis, const PyramidLevels& levels, Workers& workers);

    /// `known` may be empty. `seconds` have passed since the frame before.
    MotionEstimate measure(const Pyramid& picture, const Pyramid& reference, const PointMap& known,
                           const Expectation& expected, const std::vector<Region>& ignore,
                           double seconds);

private:
    /// The two pictures without their specks.
    struct Wiped {
        Pyramid picture;
        Pyramid reference;
        Flow flow;
    };

    void measure_flow(const MotionEstimate& estimate);
    void fit(const Expectation& expected, MotionEstimate& estimate);
    void fit_without_known(const Expectation& expected, MotionEstimate& estimate);
    void fit_behind_specks(const Expectation& expected, MotionEstimate& estimate);
    RowGains row_gains_under(const PointMap& to_reference, const MotionEstimate& estimate) const;
    void relight(const RowGains& gains, MotionEstimate& estimate);

    const FieldBasis& basis_;
    Workers& workers_;
    Flow flow_;
    std::optional<Pyramid> relit_;  ///< Made when flicker first comes.
    std::optional<Wiped> wiped_;    ///< Made when specks first come.
};

}  // namespace steadyd::core
