// Cubic resampling of a plane along a mesh.
#pragma once

#include <cstdint>

#include "core/image/plane.h"
#include "core/motion/vector.h"

namespace steadyd {

/// A mesh has a node at every so many output pixels, and one past the last.
inline constexpr int kMeshStepX = 32;
inline constexpr int kMeshStepY = 16;

/// One output row. Between its nodes, source positions run in straight lines.
struct WarpRow {
    PlaneView<const std::uint8_t> source;  ///< Of a Plane. Its edges repeat outwards.
    const Vector* nodes;                   ///< Source positions; x rises from each to the next.
    int width;
    float* scratch;     ///< A row of a Plane as wide as the source.
    std::uint8_t* out;  ///< A row of a Plane; its slack is written too.
};

/// Catmull-Rom in two passes: each source column is sampled where the row's line crosses it, and
/// the result is sampled along the line.
void warp_row(const WarpRow& row);

/// Catmull-Rom on a square of 16 pixels, in scalar code: the tests' oracle.
void plain_warp_row(const WarpRow& row);

}  // namespace steadyd
