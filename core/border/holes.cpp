#include "core/border/holes.h"

#include <algorithm>

namespace steadyd::core {
namespace {

template <typename Function>
void for_each_sample(const Composite& tile, const Function& function) {
    for (int y = 0; y < tile.rows; ++y) {
        for (int x = 0; x < kMeshStepX; ++x) {
            function(y, x);
        }
    }
}

/// Lowers `mask` to the distance outside a rectangle, in units of `feather`.
void cut_out(Bounds hole, const Corners<Point>& at, double feather, TileMask& mask) {
    const Point middle = (hole.first + hole.last) * 0.5;
    const auto half_width = static_cast<float>((hole.last.x - middle.x) / feather);
    const auto half_height = static_cast<float>((hole.last.y - middle.y) / feather);
    for (int y = 0; y < kMeshStepY; ++y) {
        const double down = 1.0 * y / kMeshStepY;
        const Point first = (at[0] + (at[2] - at[0]) * down - middle) * (1 / feather);
        const Point last = (at[1] + (at[3] - at[1]) * down - middle) * (1 / feather);
        const auto along = [&](double Point::*axis, int x) {
            const auto step = static_cast<float>((last.*axis - first.*axis) / kMeshStepX);
            return std::abs(static_cast<float>(first.*axis) + step * static_cast<float>(x));
        };
        for (int x = 0; x < kMeshStepX; ++x) {
            const float outside =
                std::max(along(&Point::x, x) - half_width, along(&Point::y, x) - half_height);
            mask[y][x] = std::min(mask[y][x], std::max(outside, 0.0F));
        }
    }
}

}  // namespace

std::optional<TileMask> mask_of(std::span<const Area> holes, const Corners<Point>& at,
                                double margin, double feather) {
    std::optional<TileMask> mask;
    for (const Area& area : holes) {
        const Bounds hole{area.corner() - Point{1, 1} * (margin + 0.5),
                          far_corner(area) + Point{1, 1} * (margin - 0.5)};
        const auto overlaps = [&](double Point::*axis) {
            const auto [least, most] = std::ranges::minmax(at, {}, axis);
            return most.*axis > hole.first.*axis - feather &&
                   least.*axis < hole.last.*axis + feather;
        };
        if (!overlaps(&Point::x) || !overlaps(&Point::y)) {
            continue;
        }
        if (!mask) {
            for (auto& row : mask.emplace()) {
                row.fill(1);
            }
        }
        cut_out(hole, at, feather, *mask);
    }
    return mask;
}

void mask_first_layer(const TileMask& mask, Composite& tile) {
    for_each_sample(tile, [&](int y, int x) {
        const float left = std::max(mask[y][x], kLeastOwnWeight);
        tile.own[y][x] *= left;
        tile.total[y][x] *= left;
        tile.sum[y][x] *= left;
        tile.open[y][x] = 1 - (1 - tile.open[y][x]) * mask[y][x];
    });
}

void add_masked_layer(const TileLayer& layer, const TileMask& mask, Composite& tile) {
    // What the mask hides is kept from the layer, and is open again for the next.
    Composite::Values withheld;
    for_each_sample(tile, [&](int y, int x) {
        withheld[y][x] = tile.open[y][x] * (1 - mask[y][x]);
        tile.open[y][x] -= withheld[y][x];
    });
    border_kernels().add(layer, tile);
    for_each_sample(tile, [&](int y, int x) { tile.open[y][x] += withheld[y][x]; });
}

}  // namespace steadyd::core
