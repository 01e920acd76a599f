// Resampling of a plane along a mesh.
#pragma once

#include <array>
#include <cstdint>

#include "core/image/plane.h"
#include "core/image/sample.h"
#include "core/tuning/interpolation.h"

namespace steadyd::core {

/// A mesh has a node at every so many output pixels, and one past the last.
inline constexpr int kMeshStepX = 32;
inline constexpr int kMeshStepY = 16;

/// Of a cell of the mesh: top left, top right, bottom left, bottom right.
template <typename T>
using Corners = std::array<T, 4>;

/// From one output pixel to the next, x moves by at most this, and y by at most a share of x's
/// move.
inline constexpr float kLongestWarpStep = 1.7F;
inline constexpr float kSteepestRow = 0.45F;

inline constexpr int kLineBorder = 96;

/// Source positions. x rises from each node to the next.
struct MeshRow {
    const float* x;
    const float* y;
};

/// The output rows between two rows of the mesh. Within a cell, source positions are bilinear.
template <typename Sample>
struct WarpBand {
    PlaneView<const Sample> source;  ///< Of a Plane. Its edges repeat outwards.
    MeshRow above;
    MeshRow below;
    /// kMeshStepY rows of a Plane, kLineBorder wider than the source on either side.
    PlaneView<Sample> scratch;
    PlaneView<Sample> out;  ///< Up to kMeshStepY rows of a Plane; its slack is written too.
    Interpolation interpolation = Interpolation::Cubic;
};

/// In two passes: each source column is sampled where each row's line crosses it, and the results
/// are sampled along the lines. Both walk down strips of one vector, within which the map is taken
/// as affine, so that a step is one addition and rows can share their weights.
void warp_band(const WarpBand<std::uint8_t>& band);
void warp_band(const WarpBand<std::uint16_t>& band);

/// On squares of 16 pixels, in scalar code: the tests' oracle.
template <typename Sample>
void plain_warp_band(const WarpBand<Sample>& band);

}  // namespace steadyd::core
