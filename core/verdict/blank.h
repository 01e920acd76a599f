// Tells a picture with nothing to see in it from a faint one.
#pragma once

#include "core/motion/pyramid.h"

namespace steadyd::core {

/// Whether no block holds more than a little noise.
bool is_blank(const Pyramid& picture);

}  // namespace steadyd::core
