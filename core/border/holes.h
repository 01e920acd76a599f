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

/// For each sample of a tile, the share of one frame that its holes leave.
class TileMask {
public:
    /// `at` are the tile's corners in the frame. The share is 0 up to `margin` pixels outside the
    /// `holes`, and rises to 1 over `feather` more. It is 0 on the rim of `circle` too.
    TileMask(std::span<const Area> holes, const std::optional<RoundMask>& circle,
             const Corners<Point>& at, double margin, double feather);

    /// Whether the tile is clear of holes. The other calls are only for one that is not.
    bool is_clear() const { return clear_; }

    /// Whether it leaves anything of the frame where `tile` is still open.
    bool shows_in(const Composite& tile) const;

    /// Applies it to a tile that has only its first layer.
    void cut_first_layer(Composite& tile) const;

    /// As LayerKernels::add, with the layer's opacity multiplied by the shares.
    template <typename Sample>
    void add(const TileLayer<Sample>& layer, Composite& tile) const;

private:
    /// Lowers the shares to `share(x, y)`. Those count from `origin`, in units of `feather`.
    template <typename Share>
    void lower(const Corners<Point>& at, Point origin, double feather, const Share& share);

    bool clear_ = true;
    Composite::Values shares_;  ///< Not set while it is clear, as most tiles are.
};

}  // namespace steadyd::core
