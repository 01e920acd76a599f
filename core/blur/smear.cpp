#include "core/blur/smear.h"

#include <algorithm>
#include <cmath>

#include "core/blur/parameters.h"
#include "core/image/border.h"

namespace steadyd::core {
namespace {

/// The integral of the Catmull-Rom kernel up to `position`.
double catmull_rom_integral(double position) {
    const double d = std::min(std::abs(position), 2.0);
    const double half = d < 1 ? ((0.375 * d - 2.5 / 3) * d * d + 1) * d
                              : (((2.5 / 3 - 0.125 * d) * d - 2) * d + 2) * d - 1.0 / 6;
    return 0.5 + std::copysign(half, position);
}

/// The mean of the interpolated picture along `line`. It takes one step for each sample of the
/// longer axis, and is linear across. On a long line the nearest samples will do.
std::vector<SmearTap> taps_along(Point line) {
    constexpr double kShortestPx = 0.01;
    constexpr double kLeastWeight = 0.006;
    const bool upright = std::abs(line.y) > std::abs(line.x);
    const double full_length = std::max(std::abs(upright ? line.y : line.x), kShortestPx);
    const double length = std::min(full_length, SmearFilter::kLongestPx);
    const double slope =
        (upright ? line.x : line.y) / std::copysign(full_length, upright ? line.y : line.x);

    std::vector<std::pair<SmearTap, double>> weights;
    double total = 0;
    const int reach = static_cast<int>(length / 2) + 2;
    weights.reserve(2 * (2 * reach + 1));
    for (int step = -reach; step <= reach; ++step) {
        const double along =
            (catmull_rom_integral(step + length / 2) - catmull_rom_integral(step - length / 2)) /
            length;
        const double middle =
            length > kDeblur.longest_interpolated_px ? std::round(slope * step) : slope * step;
        const auto first = static_cast<int>(std::floor(middle));
        for (const int aside : {first, first + 1}) {
            const double weight = along * (1 - std::abs(aside - middle));
            if (std::abs(weight) >= kLeastWeight) {
                weights.emplace_back(SmearTap{static_cast<std::int16_t>(upright ? step : aside),
                                              static_cast<std::int16_t>(upright ? aside : step)},
                                     weight);
                total += weight;
            }
        }
    }

    // Rounding the running sum keeps the picture's brightness exact.
    std::vector<SmearTap> taps;
    taps.reserve(weights.size());
    double sum = 0;
    long before = 0;
    for (const auto& [place, weight] : weights) {
        sum += weight / total;
        const long rounded = std::min(std::lround(sum * kFractionOne) - before, 32767L);
        taps.push_back({place.down, place.right, static_cast<std::int16_t>(rounded)});
        before += rounded;
    }
    return taps;
}

}  // namespace

SmearFilter::SmearFilter(const FieldBasis& basis, const Modes& smear, Size size, double pixel)
    : size_(size), tiles_(pieces(size.width, kTileSide), pieces(size.height, kTileSide)) {
    const auto middle = [&](int tile, int length) {
        return pixel * (tile * kTileSide + std::min((tile + 1) * kTileSide, length)) / 2;
    };
    for (int y = 0; y < tiles_.rows; ++y) {
        for (int x = 0; x < tiles_.columns; ++x) {
            const Point at{middle(x, size.width), middle(y, size.height)};
            const Point line = basis.displacement(smear, at) * (1 / pixel);
            tiles_.at(x, y) = {taps_along(line), static_cast<float>(line.norm())};
            for (const SmearTap tap : tiles_.at(x, y).taps) {
                row_reach_ = std::max(row_reach_, std::abs(tap.down));
                column_reach_ = std::max(column_reach_, std::abs(tap.right));
            }
        }
    }
}

const Pyramid& PyramidSmear::apply(const Modes& smear, const Pyramid& sharp,
                                   const LightCurve* curve) {
    Pyramid& smeared = smeared_ ? *smeared_ : smeared_.emplace(basis_.size(), sharp.levels());
    for (int level = sharp.levels().finest; level <= sharp.levels().camera; ++level) {
        if (curve != nullptr) {
            smear_level(smear, level, sharp[level], curve->tables(), floats_, smeared[level]);
        } else {
            smear_level(smear, level, sharp[level], {}, words_, smeared[level]);
        }
    }
    return smeared;
}

template <typename Light>
void PyramidSmear::smear_level(const Modes& smear, int level, const Plane<float>& sharp,
                               const LightTables& curve, Scratch<Light>& scratch,
                               Plane<float>& out) {
    const LightKernels<Light>& kernels = blur_kernels().light<Light>();
    const int width = sharp.width();
    scratch.light.resize(std::max<std::size_t>(scratch.light.size(), level + 1));
    Plane<Light>& light = scratch.light[level];
    if (light.width() == 0) {
        light = {width, sharp.height()};
    }
    if (scratch.rows.height() < workers_.count()) {
        scratch.rows = {basis_.size().width, workers_.count()};
    }

    for (int y = 0; y < sharp.height(); ++y) {
        kernels.light_of_levels(sharp.row(y), width, curve, light.row(y));
        extend_row(light.row(y), width, SmearFilter::kReach);
    }
    const SmearFilter filter(basis_, smear, {width, sharp.height()}, 1 << level);
    workers_.for_bands(sharp.height(), [&](Band band) {
        for (int y = band.begin; y < band.end; ++y) {
            filter.apply([&](int row) { return light.row(row); }, y, scratch.rows.row(band.worker));
            kernels.levels_of_light(scratch.rows.row(band.worker), width, curve, out.row(y));
        }
    });
    extend_plane(out, Pyramid::kBorder);
}

}  // namespace steadyd::core
