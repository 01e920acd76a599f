#include "core/denoise/noise.h"

#include <functional>
#include <numbers>
#include <numeric>
#include <random>
#include <utility>

#include "core/base/statistics.h"
#include "core/denoise/parameters.h"
#include "core/image/area.h"

namespace steadyd::core {
namespace {

/// Variances of a square at three scales, each as that of the white noise that would give it.
struct Spectrum {
    float mean = 0;
    float fine = 0;
    float cell = 0;
    float coarse = 0;

    /// Of the 63 degrees of freedom between a tile's cells, the 48 that are not `coarse`'s.
    float middle() const { return (63 * cell - 15 * coarse) / 48; }
};

template <int Side>
using Patch = std::array<std::array<float, Side>, Side>;

template <int Side>
Patch<Side / 2> halved(const Patch<Side>& patch) {
    Patch<Side / 2> means;
    for (int y = 0; y < Side / 2; ++y) {
        for (int x = 0; x < Side / 2; ++x) {
            means[y][x] = (patch[2 * y][2 * x] + patch[2 * y][2 * x + 1] + patch[2 * y + 1][2 * x] +
                           patch[2 * y + 1][2 * x + 1]) /
                          4;
        }
    }
    return means;
}

/// The mean square of the distance from `mean`.
template <int Side>
float spread(const Patch<Side>& patch, float mean) {
    std::array<float, Side> columns{};
    for (const auto& row : patch) {
        for (int x = 0; x < Side; ++x) {
            columns[x] += square(row[x] - mean);
        }
    }
    return std::accumulate(columns.begin(), columns.end(), 0.0F) / square(Side);
}

template <int Side>
Spectrum spectrum(const Patch<Side>& patch) {
    constexpr float kCells = square(Side / 2);
    constexpr float kGroups = square(Side / 4);
    const auto cells = halved<Side>(patch);
    const auto groups = halved<Side / 2>(cells);
    float mean = 0;
    for (const auto& row : groups) {
        mean += std::accumulate(row.begin(), row.end(), 0.0F) / kGroups;
    }
    const float between_cells = spread<Side / 2>(cells, mean);
    return {mean, (spread<Side>(patch, mean) - between_cells) * 4 / 3,
            between_cells * 4 * kCells / (kCells - 1),
            spread<Side / 4>(groups, mean) * 16 * kGroups / (kGroups - 1)};
}

/// The variance in a tile's finest pattern, that of a chessboard, by Immerkaer's filter.
template <typename Sample>
float checker_variance(const Plane<Sample>& luma, int left, int top) {
    using Sum = std::conditional_t<sizeof(Sample) == 1, int, std::int64_t>;
    Sum sum = 0;
    for (int y = top + 1; y < top + kTile - 1; ++y) {
        for (int x = left + 1; x < left + kTile - 1; ++x) {
            const auto bend = [&](int row) {
                return luma.at(x - 1, row) - 2 * luma.at(x, row) + luma.at(x + 1, row);
            };
            sum += square(Sum{bend(y - 1) - 2 * bend(y) + bend(y + 1)});
        }
    }
    return static_cast<float>(sum) / (36 * square((kTile - 2) * kStepsPerLevel<Sample>));
}

/// A square of the frame beside its prediction.
struct Spectra {
    Spectrum own;
    Spectrum predicted;  ///< Zero without a history.
    Spectrum residual;

    /// What the best multiple of the prediction leaves of a variance. So detail that has only grown
    /// or faded, as in a change of focus, is not taken for noise.
    template <typename Scale>
    float unexplained(const Scale& scale, float freedom) const {
        const float frame = std::invoke(scale, own);
        const float prediction = std::invoke(scale, predicted);
        const float shared = std::max(0.0F, frame + prediction - std::invoke(scale, residual)) / 2;
        const float left = frame - square(shared) / (prediction + kNoise.least_variance);
        return std::min(frame, std::max(0.0F, left) * freedom / (freedom - 1));
    }
};

template <int Side>
Spectra spectra(const NoiseInput& input, int plane, int left, int top, Samples& predicted) {
    Patch<Side> patch;
    with_sample_type(input.frame.format, [&]<typename Sample>(Sample) {
        for (int y = 0; y < Side; ++y) {
            const Sample* row = &input.frame.planes_as<Sample>()[plane].at(left, top + y);
            std::transform(row, row + Side, patch[y].begin(),
                           [](float sample) { return sample / kStepsPerLevel<Sample>; });
        }
    });
    const Spectrum own = spectrum<Side>(patch);
    if (input.history == nullptr) {
        return {own, {}, own};
    }
    constexpr int kSubsampling = kTile / Side;
    const int tile = input.predictor.tile_size(kSubsampling);
    for (int y = 0; y < Side; y += tile) {
        for (int x = 0; x < Side; x += tile) {
            input.predictor.interpolate(input.history->picture[plane], kSubsampling, left + x,
                                        top + y, {&predicted.at(x, y), predicted.stride()});
        }
    }
    Patch<Side> prediction;
    for (int y = 0; y < Side; ++y) {
        const Exposure exposure = input.lighting.at(plane, top + y);
        const float scale = exposure.scale();
        const float offset = exposure.offset();
        const std::int16_t* row = predicted.row(y);
        for (int x = 0; x < Side; ++x) {
            prediction[y][x] = static_cast<float>(row[x]) * scale + offset;
            patch[y][x] -= prediction[y][x];
        }
    }
    return {own, spectrum<Side>(prediction), spectrum<Side>(patch)};
}

/// The logarithm of the factor between two deviations.
double change(float from, float to) {
    return std::abs(std::log((to + kDenoise.least_noise) / (from + kDenoise.least_noise)));
}

}  // namespace

template <typename Counts>
float NoiseMeter::quiet_deviation(const Counts& counts) {
    values_.clear();
    for (const Square& seen : squares_) {
        if (counts(seen)) {
            values_.push_back(seen.cell);
        }
    }
    if (values_.empty()) {
        return 0;
    }
    // Where that quantile lies for pure noise, with the 63 degrees of freedom of a square's cells.
    const double share = std::erfc(kNoise.quiet_deviations / std::numbers::sqrt2) / 2;
    const auto bias = static_cast<float>(1 - kNoise.quiet_deviations * std::sqrt(2.0 / 63));
    const float quiet = quantile(values_, share) / bias;
    return std::sqrt(
        std::max(quiet, std::min(quantile(values_, 1 - share), quiet + kNoise.uneven_variance)));
}

std::optional<NoiseMeter::Square> NoiseMeter::look_at(const NoiseInput& input, int x, int y) {
    if (std::ranges::any_of(input.erased, [&](const Area& area) {
            return touch(area, {x, y, {kTile, kTile}});
        })) {
        return std::nullopt;
    }
    const Spectra luma = spectra<kTile>(input, 0, x, y, predicted_);
    const Spectrum& own = luma.own;
    if (own.fine + own.cell < kNoise.least_variance) {
        return std::nullopt;
    }
    Square seen{luma.unexplained(&Spectrum::fine, 192), luma.unexplained(&Spectrum::cell, 63),
                luma.unexplained(&Spectrum::coarse, 15), 0};
    const auto* nearest = std::ranges::min_element(
        kNoiseKnots, {}, [mean = own.mean](float level) { return std::abs(level - mean); });
    const auto knot = static_cast<int>(nearest - kNoiseKnots.begin());
    const float checker = with_sample_type(input.frame.format, [&]<typename Sample>(Sample) {
        return checker_variance(input.frame.planes_as<Sample>()[0], x, y);
    });
    if (input.history == nullptr) {
        // In a single picture, only the finest scale is fairly free of texture.
        seen.cell = seen.coarse = std::min(seen.cell, seen.fine);
        const float finest = std::min(checker, own.fine);
        seen.finest = {knot, own.fine, finest, finest};
    } else {
        // Of n frames averaged, up to one part in n + 1 of the residual is the prediction's noise.
        const int cell = input.history->cell;
        const float frames =
            input.history->frames.at((x + kTile / 2) / cell, (y + kTile / 2) / cell);
        const float share = frames / (frames + kUnitsPerFrame);
        const float fine = std::min(seen.fine, share * luma.residual.fine);
        const float middle =
            std::min(luma.unexplained(&Spectrum::middle, 48), share * luma.residual.middle());
        seen.finest = {knot, own.fine, std::min(checker, fine), std::min(checker, fine)};
        seen.middle = {knot, own.coarse, middle, fine};
    }
    for (int plane = 1; plane < input.planes; ++plane) {
        seen.chroma += spectra<kTile / 2>(input, plane, x / 2, y / 2, predicted_)
                           .unexplained(&Spectrum::cell, 15) /
                       2;
    }
    return seen;
}

void NoiseMeter::take_batch(const NoiseInput& input) {
    const int columns = input.frame.format.size.width / kTile;
    const int count = columns * (input.frame.format.size.height / kTile);
    const int taken = std::min(count, kNoise.most_squares);
    std::minstd_rand random(++turn_);
    const auto which = static_cast<int>(turn_ % kBatches);
    std::vector<Square>& batch = batches_[which];
    batch.clear();
    for (int i = which; i < taken; i += kBatches) {
        const int first = i * count / taken;
        const int index = first + static_cast<int>(random() % ((i + 1) * count / taken - first));
        if (const auto seen = look_at(input, index % columns * kTile, index / columns * kTile)) {
            batch.push_back(*seen);
        }
    }
}

void NoiseMeter::gather_squares(const NoiseInput& input) {
    const auto any = [](const Square&) { return true; };
    const float before = quiet_deviation(any);
    take_batch(input);
    squares_ = batches_[turn_ % kBatches];
    // The other batches still stand if this one is less than half way to a sudden change.
    const bool settled = std::exchange(planes_, input.planes) == input.planes &&
                         input.history != nullptr && measured_seconds_ > kNoise.follow_seconds &&
                         2 * change(before, quiet_deviation(any)) < std::log(kNoise.sudden_ratio);
    for (int i = 1; i < kBatches && !settled; ++i) {
        take_batch(input);
    }
    squares_.clear();
    for (const std::vector<Square>& batch : batches_) {
        squares_.insert(squares_.end(), batch.begin(), batch.end());
    }
}

void NoiseMeter::measure(const NoiseInput& input) {
    gather_squares(input);
    if (squares_.empty()) {
        noise_ = {};
        return;
    }

    std::vector<NoiseSample> finest;
    std::vector<NoiseSample> middle;
    for (const Square& seen : squares_) {
        finest.push_back(seen.finest);
        if (seen.middle) {
            middle.push_back(*seen.middle);
        }
    }
    Noise now = estimate(proof_.prove(std::move(finest), std::move(middle)));
    now.chroma = input.planes > 1 ? now.chroma : noise_.chroma;
    // Texture passes for noise in a single picture, so one without a history is soon forgotten.
    measured_seconds_ = input.history != nullptr &&
                                change(noise_.typical, now.typical) < std::log(kNoise.sudden_ratio)
                            ? measured_seconds_ + input.seconds
                            : 0;
    const auto rate = static_cast<float>(
        input.seconds /
        std::max(input.seconds, std::min(measured_seconds_, kNoise.follow_seconds)));
    for (std::size_t knot = 0; knot < kNoiseKnots.size(); ++knot) {
        noise_.luma[knot] = std::lerp(noise_.luma[knot], now.luma[knot], rate);
    }
    for (float Noise::*value : {&Noise::typical, &Noise::chroma, &Noise::fine, &Noise::coarse}) {
        noise_.*value = std::lerp(noise_.*value, now.*value, rate);
    }
}

Noise NoiseMeter::estimate(const ProvenNoise& proven) {
    Noise noise;
    noise.typical = std::min(proven.typical, quiet_deviation([](const Square&) { return true; }));
    for (int knot = 0; knot < std::ssize(kNoiseKnots); ++knot) {
        const float here =
            std::min(proven.luma[knot],
                     quiet_deviation([&](const Square& seen) { return seen.finest.knot == knot; }));
        const auto count = static_cast<float>(values_.size());
        noise.luma[knot] = std::lerp(
            noise.typical,
            std::clamp(here, noise.typical / kNoise.largest_ratio,
                       noise.typical * kNoise.largest_ratio),
            square(count) / (square(count) + static_cast<float>(square(kNoise.fewest_squares))));
    }

    // The ratios come from the squares that hold little but noise.
    Square sum{};
    for (const Square& seen : squares_) {
        if (seen.cell <= kNoise.pure_noise_ratio * square(noise.typical)) {
            sum.fine += seen.fine;
            sum.cell += seen.cell;
            sum.coarse += seen.coarse;
            sum.chroma += seen.chroma;
        }
    }
    if (sum.cell > 0) {
        noise.fine =
            std::clamp(sum.fine / sum.cell, square(kNoise.least_ratio), kNoise.largest_ratio);
        noise.coarse = std::clamp(sum.coarse / sum.cell, 1.0F, kNoise.largest_ratio);
        noise.chroma =
            std::clamp(std::sqrt(sum.chroma / sum.cell), kNoise.least_ratio, kNoise.largest_ratio);
    }
    return noise;
}

}  // namespace steadyd::core
