// The dark mask around the picture of an endoscope, a microscope or a circular fisheye.
#pragma once

#include <optional>
#include <span>

#include "core/image/area.h"
#include "core/image/frame.h"

namespace steadyd::core {

/// Fits a circle to `fixed`, the places of edges that are fixed to the sensor, by RANSAC. It is a
/// mask if they lie all round it, and the picture is lit within it and black outside it. Levels
/// count from black.
std::optional<RoundMask> find_round_mask(PlaneView<const float> picture,
                                         std::span<const Point> fixed);

bool is_black_outside(PlaneView<const float> picture, const RoundMask& mask);

/// Copies all that is outside `mask` from `from`, and blends the two over its rim. The frames have
/// the same format.
void paste_round_mask(const Frame& from, const RoundMask& mask, Frame& out);

}  // namespace steadyd::core
