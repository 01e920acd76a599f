// Where the view may go, now and along the plan.
//
// For a frame that has been seen, the limits are hard. Along the forecast they are soft, and back
// off as it grows less certain, so the view turns away from the edge early and gently.
#pragma once

#include "core/path/coverage.h"
#include "core/path/plan.h"

namespace steadyd::core {

/// Where the output lies in a frame that needs no correction.
struct Window {
    Bounds view;
    Bounds narrowest;  ///< The same at the largest crop.
};

/// One point of the plan, as seen from the frame that is being shown.
struct Moment {
    double seconds = 0;
    double forecast_seconds = 0;  ///< Beyond the last frame seen; 0 for one that has been seen.
    double frame_seconds = 0;
    Modes moved{};   ///< Along the measured path.
    Bounds picture;  ///< The part of its frame that holds picture.
};

/// The tangent of the largest roll. Pixels that are not square make rows or columns steeper. The
/// warp can go a little further, which is left for the other modes, and for the zoom that covers a
/// gap.
double steepest_roll(double pixel_aspect);

class Constraints {
public:
    Constraints(const FieldBasis& basis, const Window& window, const Bounds& picture,
                const Surroundings& around);
    Constraints(const Constraints&) = delete;

    /// Tells of a later frame, which serves the view from then on. Call it in order of time.
    void expect(const Moment& moment);

    /// How far a mode other than a shift may go, given the forecast's errors in the shifts.
    double reach(int mode, Point shift_error) const;

    /// The largest angle, of the sign of `towards`, by which the view may be rolled for a level
    /// horizon: most of the margin, and the border as far as it will still be fresh.
    double level_limit(double towards) const;

    /// For a mode with that `reach`, whose forecast is wrong by about `error`.
    static Limits mode_limits(double reach, double error, const Moment& moment);

    /// For kShiftX or kShiftY, given the other modes of `correction`.
    Limits shift_limits(int shift, double error, const Moment& moment,
                        const Modes& correction) const;

    /// `correction`, reduced as far as it takes for the frames at hand to cover the view, and for
    /// the warp to roll it. A view that should `stand_still` may use up the allowance at the ends
    /// of remembered frames.
    Modes confine(Modes correction, bool stand_still) const;

    /// The share of the largest crop's margin that `correction` takes.
    double used(const Modes& correction) const { return widest_.used(correction); }

private:
    Point trusted_both_ways() const;

    /// `picture`, with as much around it as the view may ever show.
    Bounds with_border(const Bounds& picture) const {
        return {picture.first - deepest_, picture.last + deepest_};
    }

    double radius_;
    double steepest_;  ///< The tangent of the largest roll.
    Margin margin_;
    Margin widest_;
    PerSide<double> trusted_depth_;
    Point deepest_;
    Bounds picture_;
    Coverage coverage_;
};

}  // namespace steadyd::core
