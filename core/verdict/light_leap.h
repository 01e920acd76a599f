// Tells a leap of light, such as a photographer's flash, from a cut to a brighter or darker shot.
//
// Such light is uneven and clips, so no flow can be trusted under it. But it only adds: no part of
// the brighter picture is darker than before. And it leaves the edges where they were, which shows
// once their contrast has been made equal.
#pragma once

#include "core/image/plane.h"

namespace steadyd::core {

/// Takes two small pictures of the same size, in either order.
bool is_same_scene_in_other_light(const Plane<float>& one, const Plane<float>& other);

}  // namespace steadyd::core
