// Parts of the sensor that do not show the scene, and what that means for one tile of the output.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/border/border_kernels.h"
#include "core/image/area.h"

namespace steadyd::core {

struct Holes {
    /// Where overlays were erased. The shown frame has nothing to show there, nor has any other.
    std::vector<Area> erased;
    /// What is never taken from another frame. It includes `erased`.
    std::vector<Area> barred;
    /// No frame has anything to show outside it, or on its rim.
    std::optional<RoundMask> round_mask;

    bool any() const { return !barred.empty() || round_mask; }
    bool bars(Point at) const {
        return any_holds(barred, at) || (round_mask && round_mask->depth_of(at) < round_mask->rim);
    }
};

/// For each sample of a tile, the share of a frame that its holes leave.
using TileMask = Composite::Values;

/// `at` are the tile's corners in the frame. The mask is 0 up to `margin` pixels outside the holes,
/// and rises to 1 over `feather` more. Nothing if the tile is clear of them.
std::optional<TileMask> mask_of(std::span<const Area> holes, const Corners<Point>& at,
                                double margin, double feather);

/// Takes the outside of a round mask, and its rim, out of `mask` too.
void confine_to(const std::optional<RoundMask>& circle, const Corners<Point>& at,
                std::optional<TileMask>& mask);

/// Applies `mask` to a tile that has only its first layer.
void mask_first_layer(const TileMask& mask, Composite& tile);

/// As BorderKernels::add, for a layer whose opacity is multiplied by `mask`.
void add_masked_layer(const TileLayer& layer, const TileMask& mask, Composite& tile);

}  // namespace steadyd::core
