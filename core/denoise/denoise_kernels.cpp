#include "core/denoise/denoise_kernels.h"

#include "core/image/border.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/denoise/denoise_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/image/vector-inl.h"

// Each kernel copies its request first: the compiler cannot know that no store changes it.

HWY_BEFORE_NAMESPACE();
namespace steadyd::core::HWY_NAMESPACE {
namespace {

using TileRow = hn::CappedTag<std::int16_t, kTile>;
using TileVec = hn::Vec<TileRow>;

template <int Length>
class Filter {
public:
    static constexpr int kBefore = Length / 2 - 1;

    HWY_INLINE explicit Filter(const Taps& taps) {
        HWY_UNROLL(16)
        for (int i = 0; i < Length; ++i) {
            weights_[i] = hn::Set(TileRow(), taps[i]);
        }
    }

    /// `sample(i)` gives the samples under tap i.
    template <typename Sample>
    HWY_INLINE TileVec operator()(const Sample& sample) const {
        TileVec sum = hn::MulFixedPoint15(sample(0), weights_[0]);
        HWY_UNROLL(16)
        for (int i = 1; i < Length; ++i) {
            sum += hn::MulFixedPoint15(sample(i), weights_[i]);
        }
        return sum;
    }

private:
    TileVec weights_[Length];  // Not std::array, whose constructor is built for no target.
};

template <int Length>
void interpolate_with(Tile tile, const Taps& across_taps, const Taps& down_taps) {
    constexpr int kBefore = Filter<Length>::kBefore;
    const TileRow tag;
    const Filter<Length> across(across_taps);
    const Filter<Length> down(down_taps);
    for (int x = 0; x < kTile; x += static_cast<int>(hn::MaxLanes(tag))) {
        TileVec rows[kTile + Length - 1];
        for (int y = 0; y < tile.rows + Length - 1; ++y) {
            const std::int16_t* first = tile.from + (y - kBefore) * tile.from_stride + x - kBefore;
            __builtin_prefetch(first + kPrefetchSamples);
            rows[y] = across([&](int i) { return hn::LoadU(tag, first + i); });
        }
        for (int y = 0; y < tile.rows; ++y) {
            hn::StoreU(down([&](int i) { return rows[y + i]; }), tag,
                       tile.to + y * tile.to_stride + x);
        }
    }
}

void interpolate(const Tile& tile, int length, const Taps& across, const Taps& down) {
    if (length == kShortFilter) {
        interpolate_with<kShortFilter>(tile, across, down);
    } else {
        interpolate_with<kLongFilter>(tile, across, down);
    }
}

/// What a cell needs of its samples.
struct Sums {
    Floats brightness, residual, squares;
};

/// Adds up the first `Rows` rows. It works in sixteenths of a level, in which four fit into 16
/// bits.
template <int Rows>
class CellSums {
public:
    HWY_INLINE explicit CellSums(const CellRows& rows) : rows_(rows) {
        for (int i = 0; i < Rows; ++i) {
            scales_[i] = words(static_cast<int>(rows[i].exposure.scale() * kUnits * kFractionOne));
            offsets_[i] = words(static_cast<int>(std::rint(rows[i].exposure.offset() * kUnits)));
        }
    }

    /// Over runs of `Columns` samples, from column `x`.
    template <int Columns>
    HWY_INLINE Sums runs(int x) const {
        if constexpr (Columns == 1) {
            return singles(x);
#if HWY_TARGET != HWY_SCALAR
        } else if constexpr (Columns == 2) {
            return pairs(x);
#endif
        } else {
            const Sums low = runs<Columns / 2>(x);
            const Sums high = runs<Columns / 2>(x + Columns / 2 * kLanes);
            const auto add = [](Floats a, Floats b) { return even_lanes(a, b) + odd_lanes(a, b); };
            return {add(low.brightness, high.brightness), add(low.residual, high.residual),
                    add(low.squares, high.squares)};
        }
    }

private:
    static constexpr float kUnits = kUnitsPerLevel / 4;

    HWY_INLINE Sums singles(int x) const {
        Sums sums{all(0), all(0), all(0)};
        for (int i = 0; i < Rows; ++i) {
            const RowPair& row = rows_[i];
            const Floats predicted = hn::MulAdd(load(row.predicted + x), all(row.exposure.scale()),
                                                all(row.exposure.offset()));
            const Floats residual = load(row.frame + x) * all(1 / kUnitsPerLevel) - predicted;
            sums = {sums.brightness + predicted, sums.residual + residual,
                    hn::MulAdd(residual, residual, sums.squares)};
        }
        return sums;
    }

#if HWY_TARGET != HWY_SCALAR
    HWY_INLINE Sums pairs(int x) const {
        const hn::RebindToSigned<FloatTag> wide;
        auto squares = hn::Zero(wide);
        auto other_squares = hn::Zero(wide);
        Words brightness = words(0);
        Words residuals = words(0);
        HWY_UNROLL(4)
        for (int i = 0; i < Rows; ++i) {
            const Words predicted =
                hn::MulFixedPoint15(load_words(rows_[i].predicted + x), scales_[i]) + offsets_[i];
            const Words residual = hn::ShiftRight<2>(load_words(rows_[i].frame + x)) - predicted;
            brightness = hn::SaturatedAdd(brightness, predicted);  // A gain can take it past white.
            residuals += residual;
            squares =
                hn::ReorderWidenMulAccumulate(wide, residual, residual, squares, other_squares);
        }
        const auto in_levels = [&](auto some, auto others, float units) {
            return hn::ConvertTo(FloatTag(), hn::RearrangeToOddPlusEven(some, others)) *
                   all(1 / units);
        };
        const auto paired = [&](Words columns) {
            auto others = hn::Zero(wide);
            const auto some =
                hn::ReorderWidenMulAccumulate(wide, columns, words(1), hn::Zero(wide), others);
            return in_levels(some, others, kUnits);
        };
        return {paired(brightness), paired(residuals),
                in_levels(squares, other_squares, kUnits * kUnits)};
    }
#endif

    CellRows rows_;
    Words scales_[Rows];
    Words offsets_[Rows];
};

template <int Side>
void luma_cells(const CellRows& rows, int width, const CellRow& cells) {
    const CellSums<Side> summed(rows);
    const CellRow out = cells;
    const Floats share = all(1.0F / (Side * Side));
    for (int x = 0; x < width; x += kLanes) {
        const Sums sums = summed.template runs<Side>(Side * x);
        const Floats mean = sums.residual * share;
        store(sums.brightness * share, out.brightness + x);
        store(mean, out.mean + x);
        store(hn::NegMulAdd(mean, mean, sums.squares * share), out.detail + x);
    }
}

template <int Side>
void chroma_cells(const CellRows& rows, int width, float* out) {
    const CellSums<Side> summed(rows);
    for (int x = 0; x < width; x += kLanes) {
        store(summed.template runs<Side>(Side * x).residual * all(1.0F / (Side * Side)), out + x);
    }
}

HWY_INLINE Floats sum_of_three(const float* middle) {
    return load(middle - 1) + load(middle) + load(middle + 1);
}

/// The columns of the detector's boxes.
enum Column { kWide, kMean, kEnergy, kDetail, kBlue, kRed, kBrightness, kBrightnessSquared };

void sum_columns(const DetectRow& row) {
    const auto sums = row.scratch;
    const auto [first, second, above, here, below, sixth, last] = row.cells;
    for (int x = 0, width = row.width; x < width; x += kLanes) {
        const auto sum = [&](const float* a, const float* b, const float* c) {
            return load(a + x) + load(b + x) + load(c + x);
        };
        const auto squares = [&](const float* a, const float* b, const float* c) {
            const Floats u = load(a + x), v = load(b + x), w = load(c + x);
            return hn::MulAdd(u, u, hn::MulAdd(v, v, w * w));
        };
        const Floats mean = sum(above.mean, here.mean, below.mean);
        const Floats energy = squares(above.mean, here.mean, below.mean);
        const Floats brightness = sum(above.brightness, here.brightness, below.brightness);
        const Floats bright_squares = squares(above.brightness, here.brightness, below.brightness);
        store(mean + sum(first.mean, second.mean, sixth.mean) + load(last.mean + x),
              sums[kWide] + x);
        store(mean, sums[kMean] + x);
        store(energy, sums[kEnergy] + x);
        store(brightness, sums[kBrightness] + x);
        store(bright_squares, sums[kBrightnessSquared] + x);
        store(sum(above.detail, here.detail, below.detail), sums[kDetail] + x);
        store(sum(above.blue, here.blue, below.blue), sums[kBlue] + x);
        store(sum(above.red, here.red, below.red), sums[kRed] + x);
    }
    for (float* sum : sums) {
        extend_row(sum, row.width, 3);
    }
}

void detect(const DetectRow& row, const Detector& settings) {
    sum_columns(row);
    const Detector detector = settings;
    std::array<float, kNoiseKnots.size() - 1> bends{};
    float slope = 0;
    for (std::size_t i = 0; i < bends.size(); ++i) {
        bends[i] =
            (detector.noise[i + 1] - detector.noise[i]) / (kNoiseKnots[i + 1] - kNoiseKnots[i]) -
            slope;
        slope += bends[i];
    }

    const auto sums = row.scratch;
    const DetectionRow out = row.out;
    const float* brightness = row.cells[3].brightness;
    for (int x = 0, width = row.width; x < width; x += kLanes) {
        const auto box = [&](Column column) {
            return sum_of_three(sums[column] + x) * all(1.0F / 9);
        };
        const Floats level = hn::Min(load(brightness + x), all(kNoiseKnots.back()));
        Floats noise = all(detector.noise[0]);
        HWY_UNROLL(5)
        for (std::size_t i = 0; i < bends.size(); ++i) {
            noise = hn::MulAdd(positive(level - all(kNoiseKnots[i])), all(bends[i]), noise);
        }
        const Floats variance = noise * noise;
        const Floats precision = all(1) / variance;

        const float* columns = sums[kWide] + x;
        const Floats wide =
            (sum_of_three(columns - 2) + load(columns) + sum_of_three(columns + 2)) *
            all(1.0F / 49);
        const Floats chance = variance * all(detector.light_threshold);
        const Floats light = hn::IfThenElseZero(
            wide * wide > chance, hn::NegMulAdd(chance, hn::ApproximateReciprocal(wide), wide));

        const Floats around = box(kBrightness);
        const Floats structure =
            positive(hn::NegMulAdd(around, around, box(kBrightnessSquared))) * precision;
        Floats excess = structure * all(detector.process_noise);
        const auto test = [&](Detector::Test kind, Floats squared) {
            const Floats beyond = positive(hn::MulSub(squared, precision, all(kind.threshold)));
            excess = hn::MulAdd(all(kind.weight), beyond, excess);
        };
        const Floats mean = box(kMean);
        const Floats unlit = mean - light;
        const Floats blue = box(kBlue);
        const Floats red = box(kRed);
        test(detector.mean, unlit * unlit);
        test(detector.energy, hn::NegMulAdd(light, mean + unlit, box(kEnergy)));
        test(detector.detail, box(kDetail));
        test(detector.colour, hn::MulAdd(blue, blue, red * red));

        store(light, out.light + x);
        store(excess, out.excess + x);
        store(noise, out.noise + x);
        store(structure, out.structure + x);
    }
}

template <int Side>
void lengths(const LengthsRow& request) {
    const LengthsRow row = request;
    const auto [above, here, below] = row.detections;
    constexpr float kLongestReach = 8000;  // The sums of ascend() must fit into 16 bits.
    for (int x = 0; x < row.width; x += kLanes) {
        const Floats excess = (sum_of_three(above.excess + x) + sum_of_three(here.excess + x) +
                               sum_of_three(below.excess + x)) *
                              all(1.0F / 9);
        const Floats predicted = hn::Max(load(row.predicted_frames + x) * all(1 / kUnitsPerFrame),
                                         all(row.least_frames));
        const Floats frames =
            hn::Min(predicted / hn::MulAdd(predicted, excess, all(1)) + all(1), all(row.memory));
        const Floats t = all(1) / frames;
        const Floats noise = load(here.noise + x) * all(kUnitsPerLevel);
        store(frames * all(kUnitsPerFrame), row.frames + x);
        store(noise, row.noise + x);
        if (row.trust != nullptr) {
            const Floats trust = (frames - all(1)) / hn::Max(predicted, all(1 / kUnitsPerFrame));
            store(hn::Min(trust, all(1)) * all(kFractionOne - 1), row.trust + x);
        }

        const Bits primal = rounded_bits(t * all(kFractionOne - 1));
        store_repeated<Side>(rounded_bits(load(here.light + x) * all(kUnitsPerLevel)),
                             row.luma.light + Side * x);
        store_repeated<Side>(primal, row.luma.primal + Side * x);
        store_repeated<Side / 2>(primal, row.chroma.primal + Side / 2 * x);

        const Floats unit =
            noise * t * hn::ApproximateReciprocalSqrt(frames) * all(1 / row.dual_step);
        const auto reach = [&](Floats alpha) {
            return rounded_bits(hn::Min(alpha * unit, all(kLongestReach)));
        };
        const Floats flat = hn::ApproximateReciprocal(
            hn::MulAdd(load(here.structure + x) * frames, all(row.alpha.edge_scale), all(1)));
        const Floats chroma = hn::MulAdd(flat, all(row.alpha.chroma), all(row.alpha.chroma_edge));
        store_repeated<Side>(reach(flat * all(row.alpha.luma)), row.luma.reach + Side * x);
        store_repeated<Side / 2>(reach(chroma), row.chroma.reach + Side / 2 * x);
    }
}

template <typename Sample>
void widen(const Sample* samples, std::ptrdiff_t ahead, int width, std::int16_t* units) {
    for (int x = 0; x < width; x += kWords) {
        prefetch(samples + ahead + x);
        store_words(load_samples(samples + x) *
                        words(static_cast<int>(kUnitsPerLevel) / kStepsPerLevel<Sample>),
                    units + x);
    }
}

template <typename Sample>
void narrow(const std::int16_t* units, int width, Sample* samples) {
    const Words scale =
        words(static_cast<int>(kFractionOne / kUnitsPerLevel) * kStepsPerLevel<Sample>);
    for (int x = 0; x < width; x += kWords) {
        store_samples(hn::MulFixedPoint15(load_words(units + x), scale), samples + x);
    }
}

HWY_INLINE Words in_gamut(Words samples) {
    return hn::Clamp(samples, words(0), words(kBrightestUnit));
}

void blend(const BlendRow& request) {
    const BlendRow row = request;
    for (int x = 0; x < row.width; x += kWords) {
        prefetch(row.upcoming + x);
        const Words predicted = load_words(row.in.predicted + x);
        const Words brighter = hn::MulFixedPoint15(predicted - words(row.in.exposure.neutral),
                                                   words(row.in.exposure.share));
        const Words xi = hn::SaturatedAdd(predicted, brighter + load_words(row.step.light + x));
        const Words residual = hn::SaturatedSub(load_words(row.in.frame + x), xi);
        const Words primal = load_words(row.step.primal + x);
        store_words(in_gamut(xi + hn::MulFixedPoint15(residual, primal)), row.m + x);
        if (row.xi != nullptr) {
            store_words(xi, row.xi + x);
        }
    }
    extend_row(row.m, row.width, 1);
}

/// The sum may wrap around until the middle sample is taken off it.
void ascend(const AscendRow& request) {
    const AscendRow row = request;
    const auto [above, here, below] = row.m;
    for (int x = 0; x < row.width; x += kWords) {
        const Words m = load_words(here + x);
        const Words reach = load_words(row.reach + x);
        const auto near = [&](const std::int16_t* neighbour) {
            return hn::Clamp(load_words(neighbour + x), m - reach, m + reach);
        };
        const Words pull =
            (near(here - 1) + near(here + 1)) + (near(above) + near(below)) - hn::ShiftLeft<2>(m);
        store_words(m + hn::MulFixedPoint15(pull, words(row.share)), row.picture + x);
    }
}

template <int Side>
void later_cells(const LaterCellsRow& request) {
    const LaterCellsRow row = request;
    for (int x = 0; x < row.width; x += kLanes) {
        const Floats later = load(row.later + x);
        const Floats trust = load(row.trust + x) * all(row.trust_scale);
        if (row.frames != nullptr) {
            store(hn::Min(load(row.frames + x) + later, all(INT16_MAX)), row.frames + x);
        }
        store((later + all(kUnitsPerFrame)) * trust * all(1 / kFractionOne), row.handed + x);
        store_repeated<Side>(rounded_bits(trust), row.luma_trust + Side * x);
        store_repeated<Side / 2>(rounded_bits(trust), row.chroma_trust + Side / 2 * x);
    }
}

void later(const LaterRow& request) {
    const LaterRow row = request;
    for (int x = 0; x < row.width; x += kWords) {
        const Words smoothed =
            in_gamut(hn::SaturatedAdd(load_words(row.x + x), load_words(row.correction + x)));
        const Words surprise = smoothed - in_gamut(load_words(row.xi + x));
        store_words(smoothed, row.smoothed + x);
        store_words(hn::MulFixedPoint15(surprise, load_words(row.trust + x)), row.handed + x);
    }
}

template <int Side>
constexpr CellKernels kCellKernels{luma_cells<Side>, chroma_cells<Side / 2>, lengths<Side>,
                                   later_cells<Side>};

}  // namespace

const DenoiseKernels* denoise_kernel_table() {
    static constexpr DenoiseKernels kKernels{kCellKernels<kSmallCell>,
                                             kCellKernels<kLargeCell>,
                                             {{widen, narrow}, {widen, narrow}},
                                             interpolate,
                                             detect,
                                             blend,
                                             ascend,
                                             later};
    return &kKernels;
}

}  // namespace steadyd::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace steadyd::core {

HWY_EXPORT(denoise_kernel_table);

const DenoiseKernels& denoise_kernels() {
    return *HWY_DYNAMIC_DISPATCH(denoise_kernel_table)();
}

}  // namespace steadyd::core
#endif
