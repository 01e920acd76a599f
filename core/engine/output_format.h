// The format of what the engine makes.
#pragma once

#include "core/image/frame.h"
#include "core/tuning/tuning.h"

namespace steadyd::core {

FrameFormat output_format(const FrameFormat& input, const Tuning& tuning);

}  // namespace steadyd::core
