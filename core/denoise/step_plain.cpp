#include "core/denoise/step_plain.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "core/base/statistics.h"
#include "core/denoise/parameters.h"

namespace steadyd::core::plain {
namespace {

/// The grid of `value(i, j)`, of the size of `like`.
template <typename Like, typename Value>
auto each(const Grid<Like>& like, const Value& value) {
    Grid<decltype(value(0, 0))> result(like.columns, like.rows);
    for (int j = 0; j < like.rows; ++j) {
        for (int i = 0; i < like.columns; ++i) {
            result.at(i, j) = value(i, j);
        }
    }
    return result;
}

/// The mean of `value(k, l)` over the square within `reach` of (i, j).
template <typename Value>
float box(int i, int j, int reach, const Value& value) {
    float sum = 0;
    for (int l = j - reach; l <= j + reach; ++l) {
        for (int k = i - reach; k <= i + reach; ++k) {
            sum += value(k, l);
        }
    }
    return sum / static_cast<float>(square(2 * reach + 1));
}

template <typename T>
T zero_outside(const Grid<T>& grid, int i, int j) {
    return i >= 0 && j >= 0 && i < grid.columns && j < grid.rows ? grid.at(i, j) : T{};
}

/// A: moves a plane along the flow. `pitch` is the size of its samples in luma pixels.
struct Motion {
    const BlockMotion& blocks;
    int pitch;

    Point source(int i, int j) const {
        const Vector flow =
            blocks.flow.at(i * pitch / blocks.block_size, j * pitch / blocks.block_size);
        return Point{1.0 * i, 1.0 * j} + flow.point() * (1.0 / pitch);
    }

    /// By a windowed sinc, with the edges repeated.
    float interpolated(const Image& x, const FilterBank& filter, int i, int j) const {
        const auto sinc = [](double d) {
            return d == 0 ? 1 : std::sin(std::numbers::pi * d) / (std::numbers::pi * d);
        };
        const auto filtered = [&](double at, const auto& sample) {
            const int first = static_cast<int>(std::floor(at)) + 1 - filter.length / 2;
            double sum = 0;
            double total = 0;
            for (int k = first; k < first + filter.length; ++k) {
                const double window = std::abs(sinc(2 * (k - at) / filter.length));
                const double weight = sinc(k - at) * std::pow(window, filter.window_power);
                sum += weight * sample(k);
                total += weight;
            }
            return sum / total;
        };
        const Point at = source(i, j);
        return static_cast<float>(filtered(
            at.y, [&](int l) { return filtered(at.x, [&](int k) { return x.nearest(k, l); }); }));
    }

    /// By whole samples, with zeros beyond the edges.
    template <typename T>
    T rounded(const Grid<T>& grid, double rounding, int i, int j) const {
        const Point at = source(i, j);
        return zero_outside(grid, static_cast<int>(std::floor(at.x + rounding)),
                            static_cast<int>(std::floor(at.y + rounding)));
    }
};

/// One plane before its step.
struct Predicted {
    Image b;
    Image xi;  ///< gain A x

    float residual(int i, int j) const { return b.nearest(i, j) - xi.nearest(i, j); }
};

Predicted predict(const Plane<std::uint8_t>& frame, const Motion& motion, int plane,
                  const StepSettings& settings, Image& x) {
    const Image b = each(Image(frame.width(), frame.height()),
                         [&](int i, int j) -> float { return frame.at(i, j); });
    if (settings.fresh) {
        x = b;
    }
    return {b, each(b, [&](int i, int j) {
                const Exposure exposure = settings.lighting.at(plane, j);
                const float gain = 1 + static_cast<float>(exposure.share) / kFractionOne;
                const float neutral = static_cast<float>(exposure.neutral) / kUnitsPerLevel;
                return neutral + gain * (motion.interpolated(x, *settings.filter, i, j) - neutral);
            })};
}

/// The residual b - xi in a cell.
struct Cell {
    float brightness = 0;  ///< The mean of xi.
    float mean = 0;
    float detail = 0;  ///< The variance.
    float blue = 0;
    float red = 0;
};

/// The mean of `value(k, l)` over cell (i, j), in a plane where it has `side` samples a side.
template <typename Value>
float cell_mean(int side, int i, int j, const Value& value) {
    float sum = 0;
    for (int l = j * side; l < (j + 1) * side; ++l) {
        for (int k = i * side; k < (i + 1) * side; ++k) {
            sum += value(k, l);
        }
    }
    return sum / static_cast<float>(square(side));
}

Cell summarise(const std::vector<Predicted>& planes, int side, int i, int j) {
    const Predicted& luma = planes[0];
    i = std::min(i, luma.b.columns / side - 1);  // Part of a cell goes by its neighbour.
    Cell cell;
    cell.brightness = cell_mean(side, i, j, [&](int k, int l) { return luma.xi.nearest(k, l); });
    cell.mean = cell_mean(side, i, j, [&](int k, int l) { return luma.residual(k, l); });
    cell.detail = cell_mean(side, i, j,
                            [&](int k, int l) { return square(luma.residual(k, l) - cell.mean); });
    if (planes.size() > 1) {
        cell.blue =
            cell_mean(side / 2, i, j, [&](int k, int l) { return planes[1].residual(k, l); });
        cell.red =
            cell_mean(side / 2, i, j, [&](int k, int l) { return planes[2].residual(k, l); });
    }
    return cell;
}

float noise_at(const Detector& detector, float brightness) {
    const float level = std::clamp(brightness, kNoiseKnots.front(), kNoiseKnots.back());
    const auto* next = std::lower_bound(kNoiseKnots.begin() + 1, kNoiseKnots.end(), level);
    const auto knot = next - kNoiseKnots.begin();
    return std::lerp(detector.noise[knot - 1], detector.noise[knot],
                     (level - next[-1]) / (next[0] - next[-1]));
}

struct Detection {
    float light = 0;
    float excess = 0;
    float noise = 0;
    float structure = 0;
};

Detection detect(const Grid<Cell>& cells, const Detector& detector, int i, int j) {
    const auto mean = [&](float Cell::*value, int reach) {
        return box(i, j, reach, [&](int k, int l) { return cells.nearest(k, l).*value; });
    };
    const auto mean_square = [&](float Cell::*value, float about) {
        return box(i, j, 1,
                   [&](int k, int l) { return square(cells.nearest(k, l).*value - about); });
    };
    const float noise = noise_at(detector, cells.at(i, j).brightness);
    const auto test = [&](Detector::Test kind, float squared) {
        return kind.weight * std::max(0.0F, squared / square(noise) - kind.threshold);
    };

    const float wide = mean(&Cell::mean, 3);
    const float by_chance = detector.light_threshold * square(noise);
    const float light = square(wide) > by_chance ? wide - by_chance / wide : 0;

    const float structure = mean_square(&Cell::brightness, mean(&Cell::brightness, 1));
    const float process_noise =
        std::min(detector.process_noise_share * structure, detector.process_noise_limit);
    const float excess =
        test(detector.mean, square(mean(&Cell::mean, 1) - light)) +
        test(detector.energy, mean_square(&Cell::mean, light)) +
        test(detector.detail, mean(&Cell::detail, 1)) +
        test(detector.colour, square(mean(&Cell::blue, 1)) + square(mean(&Cell::red, 1))) +
        process_noise / square(noise);

    return {light, excess, noise, structure / square(noise)};
}

/// Runs the detector on every cell, and blurs the excess.
Grid<Detection> detect_all(const Grid<Cell>& cells, const Detector& detector) {
    const auto found = each(cells, [&](int i, int j) { return detect(cells, detector, i, j); });
    return each(found, [&](int i, int j) {
        Detection blurred = found.at(i, j);
        blurred.excess = box(i, j, 1, [&](int k, int l) { return found.nearest(k, l).excess; });
        return blurred;
    });
}

/// What a plane's step takes from a cell.
struct Lengths {
    float light = 0;
    float t = 0;
    float alpha = 0;
};

float alpha_at(const Alpha& alpha, float taper, const Detection& cell, float n) {
    return cell.noise * (alpha.edge + alpha.flat / (1 + alpha.edge_scale * n * cell.structure)) *
           std::pow(n, -3.0F / 8) / (1 + taper * n);
}

/// `lengths` has a value for each sample.
Image primal_dual_step(const Predicted& plane, const Grid<Lengths>& lengths, bool spatial) {
    const Image& b = plane.b;
    Image m = each(b, [&](int i, int j) {
        const float xi = plane.xi.at(i, j) + lengths.at(i, j).light;
        return std::clamp(xi + lengths.at(i, j).t * (b.at(i, j) - xi), 0.0F, 255.0F);
    });
    if (!spatial) {
        return m;
    }
    // Each of the four differences has a dual, which starts from zero. It is found for the sample
    // at hand, by that sample's lengths.
    return each(b, [&](int i, int j) {
        const float t = lengths.at(i, j).t;
        const float alpha = lengths.at(i, j).alpha;
        const float sigma = kDenoise.dual_step / t;
        const auto dual = [&](int k, int l, int right, int down) {
            return std::clamp(sigma * (m.nearest(k + right, l + down) - m.nearest(k, l)), -alpha,
                              alpha);
        };
        const float adjoint =
            dual(i - 1, j, 1, 0) - dual(i, j, 1, 0) + dual(i, j - 1, 0, 1) - dual(i, j, 0, 1);
        return m.at(i, j) - t * adjoint;
    });
}

}  // namespace

void denoise_step(const Frame& frame, const BlockMotion& motion, const StepSettings& settings,
                  DenoiserState& state) {
    // 1. Predict.
    std::vector<Predicted> planes;
    planes.reserve(settings.planes);
    for (int plane = 0; plane < settings.planes; ++plane) {
        planes.push_back(predict(frame.planes[plane], {motion, plane == 0 ? 1 : 2}, plane, settings,
                                 state.x[plane]));
    }

    // 2. Detect where the residual is more than noise.
    const int side = state.cell;
    const auto [width, height] = frame.format.size;
    const Grid<Cell> cells = each(Image(pieces(width, side), pieces(height, side)),
                                  [&](int i, int j) { return summarise(planes, side, i, j); });
    const Grid<Detection> found = detect_all(cells, settings.detector);

    // 3. Count. A mean of n frames has 1 / n of the noise's variance, and the excess adds to that.
    const double rounding = 1.0 * settings.count_rounding / FilterBank::kPhases;
    state.n = each(cells, [&](int i, int j) {
        const float moved = Motion{motion, side}.rounded(state.n, rounding, i, j);
        const float before = settings.fresh ? 0 : std::max(moved, settings.least_frames);
        return std::min(before / (1 + before * found.at(i, j).excess) + 1, settings.memory);
    });

    // 4. Step.
    const auto luma = each(cells, [&](int i, int j) {
        const Detection& cell = found.at(i, j);
        const float n = state.n.at(i, j);
        return Lengths{cell.light, 1 / n, alpha_at(settings.alpha, settings.alpha.taper, cell, n)};
    });
    const auto chroma = each(cells, [&](int i, int j) {
        const float n = std::min(state.n.at(i, j), settings.chroma_memory);
        return Lengths{
            0, 1 / n,
            settings.chroma_radius *
                alpha_at(settings.alpha, settings.alpha.chroma_taper, found.at(i, j), n)};
    });
    for (int plane = 0; plane < settings.planes; ++plane) {
        const int samples = plane == 0 ? side : side / 2;
        const auto lengths = each(planes[plane].b, [&](int i, int j) {
            return (plane == 0 ? luma : chroma).at(i / samples, j / samples);
        });
        state.x[plane] = primal_dual_step(planes[plane], lengths, settings.spatial);
    }
}

Image luma_output(const DenoiserState& state, const StepSettings& settings) {
    const Image& x = state.x[0];
    if (!settings.spatial) {
        return x;
    }
    return each(x, [&](int i, int j) {
        const float limit =
            settings.ripple_limit / std::sqrt(state.n.at(i / state.cell, j / state.cell));
        float ripples = 0;
        for (const auto& [k, l] : {std::pair{1, 0}, {0, 1}, {1, 1}, {-1, 1}}) {
            const float bend =
                (2 * x.at(i, j) - x.nearest(i - k, j - l) - x.nearest(i + k, j + l)) / 4;
            const float most = std::max(0.0F, 3 * limit - std::abs(bend)) / 2;
            ripples += std::clamp(bend, -most, most);
        }
        return std::clamp(x.at(i, j) - kDenoise.ripple_share * ripples, 0.0F, 255.0F);
    });
}

}  // namespace steadyd::core::plain
