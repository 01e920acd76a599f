// Decides what has happened to each frame. No other stage looks for cuts.
//
// A cut shows in two ways at once: little of the detail matches, and the residual is a surprise,
// far above that of the last frames. Neither is enough alone. Noise, water and whip pans match
// badly all the time, and a jolt or a change of light is a surprise in which the detail still
// matches. So the evidence for a cut is the surprise, less a multiple of the likeness.
//
// 1. A frame that has hardly changed repeats the last (repeats.h).
// 2. With clear evidence it is a cut, or a flash if it is blank (blank.h).
// 3. In doubt it is lost, unless the residual is only noise. That lets no pixel of another shot
//    through, and leaves the view of a whip pan alone.
// 4. The same scene in other light is no cut, and continues if its motion was found (light_leap.h).
#pragma once

#include <deque>
#include <optional>

#include "core/image/frame.h"
#include "core/image/verdict.h"
#include "core/verdict/likeness.h"
#include "core/verdict/repeats.h"

namespace steadyd::core {

class FrameClassifier {
public:
    /// Takes each frame, `seconds` after the one before. The first is a cut.
    Verdict classify(const MotionEstimate& estimate, const CaptureInfo& capture, double seconds);

private:
    double surprise_at(const Resemblance& seen) const;
    Verdict weigh_evidence(const Resemblance& seen, const Pyramid& picture) const;
    bool exposure_leapt(const CaptureInfo& capture) const;
    void remember_misfit(double bits);

    Repeats repeats_;
    bool started_ = false;
    bool may_repeat_ = false;  ///< Only a picture that could be followed is worth holding.
    std::deque<double> recent_misfits_;  ///< Of the last frames of this shot, in bits.
    std::optional<double> reference_exposure_;
    double flash_seconds_ = 0;
};

}  // namespace steadyd::core
