#include "core/path/analysis.h"

#include <utility>

#include "core/path/parameters.h"

namespace steadyd::core {

AnalysedStep PathAnalysis::add(CameraStep step, bool locked) {
    // A recorder that has lost a frame often repeats the next, to keep its rate. The view did not
    // follow the double step, so it goes on through the repeat.
    if (step.verdict == Verdict::Flash ||
        (step.verdict == Verdict::Repeats && !intent_.skipped_a_frame())) {
        held_seconds_ += step.seconds;
        return {.step = step, .holds = true};
    }
    step.seconds += std::exchange(held_seconds_, 0);
    if (!locked) {
        step.motion = step.motion + intent_.pan() * step.seconds * (1 - step.confidence);
    }
    intent_.add(step.motion, step.seconds, step.confidence);
    const Point excursion = zoom_.add(step.motion, step.error, step.seconds, intent_, locked);
    const Tilt tilt =
        horizon_.add(step.vertical, step.motion[kRoll] / basis_.radius(), step.seconds);
    zoom_.make_room_for_roll(tilt.wanted_limit() / kHorizon.margin_share);
    return {.step = step, .excursion = excursion, .tilt = tilt};
}

}  // namespace steadyd::core
