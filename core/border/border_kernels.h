// Lays several frames' versions of one tile behind each other.
#pragma once

#include <array>
#include <span>

#include "core/warp/warp_kernels.h"

namespace steadyd::core {

/// A quantity that is bilinear over a tile. All but the first of its corners lie just outside.
using TileRamp = Corners<float>;

/// A frame's opacity is the least of its ramps and 1. It does not end where that reaches 0, but
/// fades out from this value until -1, so that the nearest frame can close a gap of a pixel or two.
inline constexpr float kOpacityTail = 1e-3F;
/// Where no frame has seen anything, the first layer shows, since it has this weight everywhere.
inline constexpr float kLeastOwnWeight = 1e-6F;
/// A layer that adds less than this share to every pixel does not show.
inline constexpr float kFaintestLayer = 1.0F / 256;

template <typename Sample>
struct TileLayer {
    PlaneView<const Sample> levels;  ///< kMeshStepX wide, or with slack up to that.
    std::span<const TileRamp> opacity;
    TileRamp gain{1, 1, 1, 1};
    float neutral = 0;  ///< The sample about which the gain acts.
};

/// A tile that is built from the front to the back.
struct Composite {
    using Values = std::array<std::array<float, kMeshStepX>, kMeshStepY>;

    int rows;
    Values own;    ///< The weight of the first layer.
    Values total;  ///< That of all so far.
    Values sum;
    Values open;  ///< What they leave for layers further back.
};

template <typename Sample>
struct LayerKernels {
    /// The first layer sets the number of rows, and has no gain.
    void (*start)(const TileLayer<Sample>& layer, Composite& tile);
    void (*add)(const TileLayer<Sample>& layer, Composite& tile);
    /// Writes the tile, maybe into the slack too. Returns how many pixels' worth came from behind.
    float (*finish)(const Composite& tile, PlaneView<Sample> out);
};

struct BorderKernels {
    EachDepth<LayerKernels> layers;
    /// Whether a layer with this opacity would show through those so far.
    bool (*shows)(std::span<const TileRamp> opacity, const Composite& tile);
};

/// The kernels for the best instruction set that this CPU has.
const BorderKernels& border_kernels();

/// All the steps at once, pixel by pixel: the tests' oracle.
template <typename Sample>
float plain_composite(std::span<const TileLayer<Sample>> layers, PlaneView<Sample> out);

}  // namespace steadyd::core
