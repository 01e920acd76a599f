// The work that is shed when a live frame takes too long.
#pragma once

#include "core/tuning/tuning.h"

namespace steadyd::core {

/// How much work a frame gets. Each step keeps the savings of the one before it.
enum class Effort { Full, NoDeblurring, GlobalMotionOnly, LumaOnly, NoDenoising };

/// `tuning`, with what `effort` leaves out turned off.
inline DenoiseTuning at_effort(DenoiseTuning tuning, Effort effort) {
    tuning.lookahead = effort < Effort::GlobalMotionOnly ? tuning.lookahead : 0;
    tuning.deblur = tuning.deblur && effort < Effort::NoDeblurring;
    tuning.local_motion = tuning.local_motion && effort < Effort::GlobalMotionOnly;
    tuning.chroma = tuning.chroma && effort < Effort::LumaOnly;
    tuning.enabled = tuning.enabled && effort < Effort::NoDenoising;
    return tuning;
}

}  // namespace steadyd::core
