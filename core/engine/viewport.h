// The picture that the stages work on, and its place in the input and in the output.
//
// It is the part of the input between any black bars. Where the warp would shrink that at the end
// anyway, it is first averaged over squares of a whole number of pixels, which keeps white noise
// white.
#pragma once

#include "core/image/frame.h"
#include "core/tuning/tuning.h"
#include "core/warp/warp.h"

namespace steadyd::core {

class Viewport {
public:
    /// `active` is the part of the input that holds picture.
    Viewport(const FrameFormat& input, const Area& active, const Tuning& tuning);

    /// False if the bars have changed, or a larger output or another method needs more pixels.
    bool suits(const Area& active, const Tuning& tuning) const;

    /// Of the picture.
    const FrameFormat& format() const { return format_; }

    /// The settings as they apply to the picture. Its overlays are among the ignored parts too.
    Tuning adapted(Tuning tuning) const;

    /// The frame itself, if the picture is all of it.
    ConstFramePtr extract(const ConstFramePtr& frame);

    bool has_bars() const { return active_.size != input_.size; }

    /// Pastes what the stages made between the bars of `whole`, an output frame.
    void paste(const Frame& made, Frame& whole) const;

    /// A report of the stages, in pixels of the input and of an `output` of that size.
    FrameReport restated(FrameReport report, Size output) const;

private:
    /// Where the picture lies in an output of that size.
    Area place_in(Size output) const;

    FrameFormat input_;
    Area active_;
    Size made_;  ///< What the stages had to make when the factor was chosen.
    int factor_ = 1;
    Area taken_;  ///< The active area, less what the factor does not divide.
    FrameFormat format_;
    FramePool pool_;
};

}  // namespace steadyd::core
