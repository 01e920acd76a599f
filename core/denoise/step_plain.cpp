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

    /// By a windowed sinc of `sample(k, l)`.
    template <typename Sample>
    float interpolated(const Sample& sample, const FilterBank& filter, int i, int j) const {
        const auto sinc = [](double d) {
            return d == 0 ? 1 : std::sin(std::numbers::pi * d) / (std::numbers::pi * d);
        };
        const auto filtered = [&](double at, const auto& value) {
            const int first = static_cast<int>(std::floor(at)) + 1 - filter.length / 2;
            double sum = 0;
            double total = 0;
            for (int k = first; k < first + filter.length; ++k) {
                const double window = std::abs(sinc(2 * (k - at) / filter.length));
                const double weight = sinc(k - at) * std::pow(window, filter.window_power);
                sum += weight * value(k);
                total += weight;
            }
            return sum / total;
        };
        const Point at = source(i, j);
        return static_cast<float>(filtered(
            at.y, [&](int l) { return filtered(at.x, [&](int k) { return sample(k, l); }); }));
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

Predicted predict(const Frame& frame, const Motion& motion, int plane, const StepSettings& settings,
                  Image& x) {
    const Image b = with_sample_type(frame.format, [&]<typename Sample>(Sample) {
        const Plane<Sample>& samples = frame.planes_as<Sample>()[plane];
        return each(Image(samples.width(), samples.height()), [&](int i, int j) {
            return static_cast<float>(samples.at(i, j)) / kStepsPerLevel<Sample>;
        });
    });
    if (settings.fresh) {
        x = b;
    }
    const auto before = [&](int k, int l) { return x.nearest(k, l); };
    return {b, each(b, [&](int i, int j) {
                const Exposure exposure = settings.lighting.at(plane, j);
                const float gain = 1 + static_cast<float>(exposure.share) / kFractionOne;
                const float neutral = static_cast<float>(exposure.neutral) / kUnitsPerLevel;
                return neutral +
                       gain * (motion.interpolated(before, *settings.filter, i, j) - neutral);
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

    const float structure =
        mean_square(&Cell::brightness, mean(&Cell::brightness, 1)) / square(noise);
    const float excess =
        test(detector.mean, square(mean(&Cell::mean, 1) - light)) +
        test(detector.energy, mean_square(&Cell::mean, light)) +
        test(detector.detail, mean(&Cell::detail, 1)) +
        test(detector.colour, square(mean(&Cell::blue, 1)) + square(mean(&Cell::red, 1))) +
        detector.process_noise * structure;

    return {light, excess, noise, structure};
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

float in_gamut(float level) {
    return std::clamp(level, 0.0F, kBrightestUnit / kUnitsPerLevel);
}

/// `lengths` has a value for each sample.
Image primal_dual_step(const Predicted& plane, const Grid<Lengths>& lengths, bool spatial,
                       Image& xi) {
    const Image& b = plane.b;
    xi = each(b, [&](int i, int j) { return plane.xi.at(i, j) + lengths.at(i, j).light; });
    Image m = each(b, [&](int i, int j) {
        return in_gamut(std::lerp(xi.at(i, j), b.at(i, j), lengths.at(i, j).t));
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
        planes.push_back(
            predict(frame, {motion, plane == 0 ? 1 : 2}, plane, settings, state.x[plane]));
    }

    // 2. Detect where the residual is more than noise.
    const int side = state.cell;
    const auto [width, height] = frame.format.size;
    const Grid<Cell> cells = each(Image(pieces(width, side), pieces(height, side)),
                                  [&](int i, int j) { return summarise(planes, side, i, j); });
    const Grid<Detection> found = detect_all(cells, settings.detector);

    // 3. Count. A mean of n frames has 1 / n of the noise's variance, and the excess adds to that.
    const double rounding = 1.0 * settings.count_rounding / FilterBank::kPhases;
    const Image before = each(cells, [&](int i, int j) {
        const float moved = Motion{motion, side}.rounded(state.n, rounding, i, j);
        return settings.fresh ? 0 : std::max(moved, settings.least_frames);
    });
    state.n = each(cells, [&](int i, int j) {
        const float n = before.at(i, j);
        return std::min(n / (1 + n * found.at(i, j).excess) + 1, settings.memory);
    });
    state.trust = each(cells, [&](int i, int j) {
        return settings.fresh ? 0 : (state.n.at(i, j) - 1) / before.at(i, j);
    });
    state.noise = each(cells, [&](int i, int j) { return found.at(i, j).noise; });

    // 4. Step.
    const Alpha& alpha = settings.alpha;
    const auto flat = [&](const Detection& cell, float n) {
        return 1 / (1 + alpha.edge_scale * n * cell.structure);
    };
    const auto luma = each(cells, [&](int i, int j) {
        const Detection& cell = found.at(i, j);
        const float n = state.n.at(i, j);
        return Lengths{cell.light, 1 / n, cell.noise * alpha.luma * flat(cell, n) / std::sqrt(n)};
    });
    const auto chroma = each(cells, [&](int i, int j) {
        const Detection& cell = found.at(i, j);
        const float n = std::min(state.n.at(i, j), settings.chroma_memory);
        return Lengths{
            0, 1 / n,
            cell.noise * (alpha.chroma_edge + alpha.chroma * flat(cell, n)) / std::sqrt(n)};
    });
    for (int plane = 0; plane < settings.planes; ++plane) {
        const int samples = plane == 0 ? side : side / 2;
        const auto lengths = each(planes[plane].b, [&](int i, int j) {
            return (plane == 0 ? luma : chroma).at(i / samples, j / samples);
        });
        state.x[plane] =
            primal_dual_step(planes[plane], lengths, settings.spatial, state.xi[plane]);
    }
}

Image smooth_step(const DenoiserState& later, const Image& later_frames, const BlockMotion& back,
                  const StepSettings& settings, DenoiserState& state) {
    const auto trust = [&](int i, int j) {
        return later.trust.at(i, j) / std::max(1.0F, settings.lighting.gain);
    };
    for (int plane = 0; plane < settings.planes; ++plane) {
        const int pitch = plane == 0 ? 1 : 2;
        const Image missed = each(later.x[plane], [&](int i, int j) {
            return trust(i * pitch / state.cell, j * pitch / state.cell) *
                   (later.x[plane].at(i, j) - in_gamut(later.xi[plane].at(i, j)));
        });
        const auto sample = [&](int k, int l) { return zero_outside(missed, k, l); };
        state.x[plane] = each(missed, [&](int i, int j) {
            return in_gamut(state.x[plane].at(i, j) +
                            Motion{back, pitch}.interpolated(sample, filter_bank(1), i, j));
        });
    }
    const Image worth =
        each(state.n, [&](int i, int j) { return trust(i, j) * (later_frames.at(i, j) + 1); });
    Image frames = each(worth, [&](int i, int j) {
        return Motion{back, state.cell}.rounded(worth, 0.5, i, j);
    });
    state.n = each(frames, [&](int i, int j) { return state.n.at(i, j) + frames.at(i, j); });
    return frames;
}

Image luma_output(const DenoiserState& state, const StepSettings& settings) {
    // The sign of a Haar wavelet at (right, down) within its two by two samples.
    const auto sign = [](int band, int right, int down) {
        return ((band & 1) * right + (band >> 1) * down) % 2 == 0 ? 1.0F : -1.0F;
    };
    const Image& x = state.x[0];
    const auto detail = [&](int band, int i, int j) {
        return cell_mean(2, 0, 0,
                         [&](int k, int l) { return sign(band, k, l) * x.nearest(i + k, j + l); });
    };
    const auto noise_in = [&](int band, int i, int j) {
        const int column = std::max(i, 0) / state.cell;
        const int row = std::max(j, 0) / state.cell;
        const float n = state.n.at(column, row);
        const float threshold = (band == 3 ? kDenoise.diagonal_shrinkage : 1) * settings.shrinkage *
                                state.noise.at(column, row) /
                                std::sqrt(n + n * n / settings.memory);
        const float size = box(i, j, 1, [&](int k, int l) { return std::abs(detail(band, k, l)); });
        const float radius = 2 * std::max(0.0F, threshold - size);
        return std::clamp(detail(band, i, j), -radius, radius);
    };
    return each(x, [&](int i, int j) {
        float shown = x.at(i, j);
        for (int band = 1; band <= 3; ++band) {
            shown -= cell_mean(2, 0, 0, [&](int k, int l) {
                return sign(band, k, l) * noise_in(band, i - k, j - l);
            });
        }
        return std::clamp(shown, 0.0F, 255.0F);
    });
}

}  // namespace steadyd::core::plain
