#include "core/border/holes.h"

#include <algorithm>
#include <utility>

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

}  // namespace

template <typename Share>
void TileMask::lower(const Corners<Point>& at, Point origin, double feather, const Share& share) {
    if (std::exchange(clear_, false)) {
        for (auto& row : shares_) {
            row.fill(1);
        }
    }
    for (int y = 0; y < kMeshStepY; ++y) {
        const double down = 1.0 * y / kMeshStepY;
        const Point left = (at[0] + (at[2] - at[0]) * down - origin) * (1 / feather);
        const Point right = (at[1] + (at[3] - at[1]) * down - origin) * (1 / feather);
        const Vector first = Vector::from(left);
        const Vector step = Vector::from((right - left) * (1.0 / kMeshStepX));
        for (int x = 0; x < kMeshStepX; ++x) {
            const Vector here = first + step * static_cast<float>(x);
            shares_[y][x] = std::min(shares_[y][x], std::max(share(here.x, here.y), 0.0F));
        }
    }
}

TileMask::TileMask(std::span<const Area> holes, const std::optional<RoundMask>& circle,
                   const Corners<Point>& at, double margin, double feather) {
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
            lower(at, (hole.first + hole.last) * 0.5, feather, [half](float x, float y) {
                return std::max(std::abs(x) - half.x, std::abs(y) - half.y);
            });
        }
    }
    if (!circle) {
        return;
    }
    const RoundMask& round = *circle;
    if (std::ranges::any_of(at,
                            [&](Point corner) { return round.depth_of(corner) < 2 * round.rim; })) {
        const auto inner = static_cast<float>(round.radius / round.rim - 1);
        lower(at, round.centre, round.rim,
              [inner](float x, float y) { return inner - std::sqrt(x * x + y * y); });
    }
}

bool TileMask::shows_in(const Composite& tile) const {
    int showing = 0;
    for_each_sample(tile, [&](int y, int x) {
        showing += tile.open[y][x] * shares_[y][x] > kFaintestLayer ? 1 : 0;
    });
    return showing > 0;
}

void TileMask::cut_first_layer(Composite& tile) const {
    for_each_sample(tile, [&](int y, int x) {
        const float left = std::max(shares_[y][x], kLeastOwnWeight);
        tile.own[y][x] *= left;
        tile.total[y][x] *= left;
        tile.sum[y][x] *= left;
        tile.open[y][x] = 1 - (1 - tile.open[y][x]) * shares_[y][x];
    });
}

template <typename Sample>
void TileMask::add(const TileLayer<Sample>& layer, Composite& tile) const {
    // What the holes hide is kept from the layer, and is open again for the next.
    Composite::Values withheld;
    for_each_sample(tile, [&](int y, int x) {
        withheld[y][x] = tile.open[y][x] * (1 - shares_[y][x]);
        tile.open[y][x] -= withheld[y][x];
    });
    border_kernels().layers.of<Sample>().add(layer, tile);
    for_each_sample(tile, [&](int y, int x) { tile.open[y][x] += withheld[y][x]; });
}

template void TileMask::add(const TileLayer<std::uint8_t>&, Composite&) const;
template void TileMask::add(const TileLayer<std::uint16_t>&, Composite&) const;

}  // namespace steadyd::core
