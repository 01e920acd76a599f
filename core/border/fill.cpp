#include "core/border/fill.h"

#include <algorithm>
#include <numeric>

#include "core/border/border_kernels.h"
#include "core/border/parameters.h"
#include "core/image/matrix.h"

namespace steadyd::core {
namespace {

template <typename Function>
auto at_corners(const Corners<Point>& corners, const Function& function) {
    return std::array{function(corners[0]), function(corners[1]), function(corners[2]),
                      function(corners[3])};
}

/// How much of a frame shows in a tile: all of it well within its edges, and none beyond them.
class Opacity {
public:
    /// `at` are the tile's corners in that frame.
    Opacity(Size size, const Corners<Point>& at, const PerSide<double>& feather) {
        for (const Side side : kSides) {
            const TileRamp ramp = at_corners(at, [&](Point corner) {
                return static_cast<float>((0.5 - beyond_edge(size, side, corner)) / feather[side]);
            });
            if (std::ranges::min(ramp) < 1) {
                ramps_[count_++] = ramp;
            }
        }
    }

    /// Of the edges that matter here.
    std::span<const TileRamp> ramps() const { return {ramps_.data(), count_}; }

    bool is_full() const { return count_ == 0; }
    bool is_none() const {
        return std::ranges::any_of(ramps(),
                                   [](const auto& ramp) { return std::ranges::max(ramp) <= -1; });
    }

private:
    PerSide<TileRamp> ramps_{};
    std::size_t count_ = 0;
};

/// The gain of the nearest seam, or of the two that meet in a corner.
double gain_at(const Neighbour& neighbour, Size size, Point at, double feather) {
    double sum = 1e-6 * neighbour.gain;
    double total = 1e-6;
    for (const Side side : kSides) {
        const double weight = std::max(0.0, beyond_edge(size, side, at) + feather);
        const double share = std::clamp(share_along(size, side, at), 0.0, 1.0);
        sum += weight * neighbour.seam_gain[side].at(share);
        total += weight;
    }
    return sum / total;
}

/// How far the view reaches beyond each side of the sensor.
PerSide<double> overshoot(const Warp& warp, Size sensor, Size out) {
    constexpr int kSteps = 12;
    PerSide<double> most{};
    for (const Side side : kSides) {
        for (int step = 0; step <= kSteps; ++step) {
            const Point at = warp.source_of(edge_point(out, side, 1.0 * step / kSteps));
            most[side] = std::max(most[side], beyond_edge(sensor, side, at));
        }
    }
    return most;
}

/// Whether any of a tile of the output lies within `window`.
bool shows_in(const RoundMask& window, int plane, int column, int row) {
    const double pitch = plane == 0 ? 1 : 2;
    const auto nearest = [&](double at, int tile, int step) {
        return std::clamp(at, pitch * tile * step, pitch * (tile + 1) * step);
    };
    return window.depth_of({nearest(window.centre.x, column, kMeshStepX),
                            nearest(window.centre.y, row, kMeshStepY)}) > 0;
}

struct FillJob {
    const Warp& warp;
    Size sensor;
    std::span<const Neighbour> neighbours;
    const Holes& holes;
    double feather;
    PerSide<double> own_feather;
    const BorderKernels& kernels = border_kernels();

    template <typename Sample>
    double fill_tile(int plane, int column, int row, TileSampler<Sample>& sampler, Gaps& gaps,
                     Frame& out) const {
        const Corners<Point> corners = warp.tile_corners(plane, column, row);
        // The warp's filter reaches this far. An erased part fades in over as much, since its rim
        // is like the scene around it. Another frame's hole may be the overlay itself.
        const double reach = (plane == 0 ? 2 : 4) * warp.shrink_factor();
        const TileMask own_mask(holes.erased, holes.round_mask, corners, -reach, reach);
        // Most tiles are nowhere near an edge, which is quicker to see than their opacity.
        if (own_mask.is_clear() && std::ranges::all_of(corners, [&](Point at) {
                return beyond_edges(sensor, at) < -feather;
            })) {
            return 0;
        }
        const Opacity own(sensor, corners, own_feather);
        if (own_mask.is_clear() && own.is_full()) {
            return 0;
        }
        Plane<Sample>& levels = out.planes_as<Sample>()[plane];
        const int left = column * kMeshStepX;
        const int top = row * kMeshStepY;
        const PlaneView<Sample> tile{&levels.at(left, top),
                                     std::min(kMeshStepX, levels.width() - left),
                                     std::min(kMeshStepY, levels.height() - top), levels.stride()};
        const LayerKernels<Sample>& layers = kernels.layers.of<Sample>();
        const float neutral = (plane == 0 ? out.format.black() : 128) * kStepsPerLevel<Sample>;
        Composite composite;
        layers.start({tile, own.ramps()}, composite);
        bool masked = !own_mask.is_clear();
        if (masked) {
            own_mask.cut_first_layer(composite);
        }
        // A gain is needed as far within the edge as the tile's corners may lie.
        const double gain_reach = feather + (corners[3] - corners[0]).norm();
        for (const Neighbour& neighbour : neighbours) {
            const Corners<Point> there = at_corners(corners, neighbour.from_shown);
            const Opacity opacity(sensor, there, {feather, feather, feather, feather});
            if (opacity.is_none() || !kernels.shows(opacity.ramps(), composite)) {
                continue;
            }
            const TileMask mask(holes.barred, holes.round_mask, there, reach, reach);
            masked = masked || !mask.is_clear();
            if (!mask.is_clear() && !mask.shows_in(composite)) {
                continue;
            }
            const TileRamp gain = at_corners(corners, [&](Point at) {
                return static_cast<float>(gain_at(neighbour, sensor, at, gain_reach));
            });
            const TileLayer<Sample> layer{
                sampler.sample(*neighbour.frame->picture, plane, there, warp), opacity.ramps(),
                gain, neutral};
            if (!mask.is_clear()) {
                mask.add(layer, composite);
                continue;
            }
            layers.add(layer, composite);
            if (opacity.is_full()) {
                break;
            }
        }
        if (masked) {
            gaps.note(column, row, composite);
        }
        return layers.finish(composite, tile);
    }
};

}  // namespace

double BorderFill::apply(const Warp& warp, Size sensor, std::span<const Neighbour> neighbours,
                         const Holes& holes, const std::optional<RoundMask>& window, Frame& out,
                         Workers& workers) {
    // Less than this is the rounding of a view that ends at the edge.
    constexpr double kLeastOvershoot = 0.05;
    const Size size = out.format.size;
    const PerSide<double> beyond = overshoot(warp, sensor, size);
    const bool borrows = !neighbours.empty() &&
                         (!holes.erased.empty() || std::ranges::max(beyond) >= kLeastOvershoot);
    if (!borrows && !holes.round_mask) {
        return 0;
    }

    // The shown frame's feather grows with the overshoot, so a view within it is left alone.
    FillJob job{warp, sensor, neighbours, holes,
                std::max(1.0, kMemory.feather_share * std::max(sensor.width, sensor.height))};
    for (const Side side : kSides) {
        job.own_feather[side] = std::clamp(beyond[side], kLeastOvershoot, job.feather);
    }
    with_sample_type(out.format, [&]<typename Sample>(Sample) {
        Samplers<Sample>& samplers = samplers_.of<Sample>();
        samplers.resize(std::max<std::size_t>(samplers.size(), workers.count()));
    });
    std::vector<double> borrowed(pieces(size.height, kMeshStepY));  // For each row of luma tiles.
    for (int plane = 0; plane < out.format.plane_count(); ++plane) {
        const Size samples = out.format.plane_size(plane);
        Gaps& gaps = gaps_[plane == 0 ? 0 : 1];
        if (holes.any()) {
            gaps.prepare(samples);
        }
        workers.for_bands(pieces(samples.height, kMeshStepY), [&](Band band) {
            for (int row = band.begin; row < band.end; ++row) {
                for (int column = 0; column < pieces(samples.width, kMeshStepX); ++column) {
                    if (window && !shows_in(*window, plane, column, row)) {
                        continue;
                    }
                    const double pixels =
                        with_sample_type(out.format, [&]<typename Sample>(Sample) {
                            return job.fill_tile(plane, column, row,
                                                 samplers_.of<Sample>()[band.worker], gaps, out);
                        });
                    borrowed[row] += plane == 0 ? pixels : 0;
                }
            }
        });
        if (holes.any()) {
            gaps.close(as_matrix(out, plane));
        }
    }
    return std::accumulate(borrowed.begin(), borrowed.end(), 0.0) / size.width / size.height;
}

}  // namespace steadyd::core
