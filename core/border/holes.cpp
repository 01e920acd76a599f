#include "core/border/holes.h"

#include <algorithm>

#include "core/motion/vector.h"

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

/// Lowers `mask`, which is 1 if it is empty, to `share(x, y)`. Those count from `origin`, in units
/// of `feather`.
template <typename Share>
void lower(std::optional<TileMask>& mask, const Corners<Point>& at, Point origin, double feather,
           const Share& share) {
    if (!mask) {
        for (auto& row : mask.emplace()) {
            row.fill(1);
        }
    }
    for (int y = 0; y < kMeshStepY; ++y) {
        const double down = 1.0 * y / kMeshStepY;
        const Point left = (at[0] + (at[2] - at[0]) * down - origin) * (1 / feather);
        const Point right = (at[1] + (at[3] - at[1]) * down - origin) * (1 / feather);
        const Vector first = Vector::from(left);
        const Vector step = Vector::from((right - left) * (1.0 / kMeshStepX));
        auto& row = (*mask)[y];
        for (int x = 0; x < kMeshStepX; ++x) {
            const Vector here = first + step * static_cast<float>(x);
            row[x] = std::min(row[x], std::max(share(here.x, here.y), 0.0F));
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
        if (overlaps(&Point::x) && overlaps(&Point::y)) {
            const Vector half = Vector::from((hole.last - hole.first) * (0.5 / feather));
            lower(mask, at, (hole.first + hole.last) * 0.5, feather, [half](float x, float y) {
                return std::max(std::abs(x) - half.x, std::abs(y) - half.y);
            });
        }
    }
    return mask;
}

void confine_to(const std::optional<RoundMask>& circle, const Corners<Point>& at,
                std::optional<TileMask>& mask) {
    if (!circle) {
        return;
    }
    const auto near_rim = [round = *circle](Point corner) {
        return round.depth_of(corner) < 2 * round.rim;
    };
    if (std::ranges::any_of(at, near_rim)) {
        const auto clear = static_cast<float>(circle->radius / circle->rim - 1);
        lower(mask, at, circle->centre, circle->rim,
              [clear](float x, float y) { return clear - std::sqrt(x * x + y * y); });
    }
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
