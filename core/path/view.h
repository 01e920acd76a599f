// Where the output lies in a frame that needs no correction.
#pragma once

#include <algorithm>

#include "core/base/geometry.h"

namespace steadyd::core {

/// Takes output pixels to the largest centred part of the input that has their shape, less `crop`.
struct View {
    View(Size input, Size output, double crop)
        : step((1 - crop) *
               std::min(1.0 * input.width / output.width, 1.0 * input.height / output.height)),
          origin(input.centre() - output.centre() * step) {}

    Point operator()(Point at) const { return origin + at * step; }
    Bounds bounds(Size output) const { return {origin, (*this)(output.centre() * 2)}; }

    double step;
    Point origin;
};

}  // namespace steadyd::core
