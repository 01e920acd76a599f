// Snow and rain: small, bright specks that move in front of the scene.
//
// Where nearly every block has one, the flow is theirs. A morphological erosion wipes them out, and
// moves with the picture as any filter does, so the scene's motion can be measured on what is left.
#pragma once

#include "core/motion/pyramid.h"

namespace steadyd::core {

/// Whether the fine detail in most rows of the camera's level is bright specks. Stars pass too.
bool is_speckled(const Pyramid& picture);

/// Sets the levels of `out` from the camera's up to those of `picture` without its specks.
void wipe_specks(const Pyramid& picture, Workers& workers, Pyramid& out);

}  // namespace steadyd::core
