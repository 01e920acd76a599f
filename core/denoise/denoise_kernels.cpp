#include "core/denoise/denoise_kernels.h"

#include "core/image/border.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/denoise/denoise_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/image/vector-inl.h"

// Each kernel copies its request first: the compiler cannot know that no store changes it.

HWY_BEFORE_NAMESPACE();
namespace steadyd::HWY_NAMESPACE {
namespace {

using TileRow = hn::CappedTag<std::int16_t, kTile>;
using TileVec = hn::Vec<TileRow>;
using IntTag = hn::RebindToSigned<FloatTag>;
using Ints = hn::Vec<IntTag>;

/// Works on differences from sample 0, so that rounding leaves a flat area as it is.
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
        const TileVec nearest = sample(kBefore);
        TileVec sum = nearest;
        HWY_UNROLL(16)
        for (int i = 0; i < Length; ++i) {
            sum = i == kBefore ? sum : sum + hn::MulFixedPoint15(sample(i) - nearest, weights_[i]);
        }
        return sum;
    }

private:
    std::array<TileVec, Length> weights_;
};

template <int Length>
void interpolate_with(Tile tile, const Taps& across_taps, const Taps& down_taps) {
    constexpr int kBefore = Filter<Length>::kBefore;
    const TileRow tag;
    const Filter<Length> across(across_taps);
    const Filter<Length> down(down_taps);
    for (int x = 0; x < kTile; x += static_cast<int>(hn::MaxLanes(tag))) {
        std::array<TileVec, kTile + Length - 1> rows;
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

HWY_INLINE Floats levels(const std::int16_t* predicted, Exposure exposure) {
    return hn::MulAdd(load(predicted), all(exposure.scale), all(exposure.offset));
}

void luma_cells(RowPair top, RowPair bottom, Exposure exposure, int width, const CellRow& cells) {
    struct Columns {
        Floats brightness, residual, squares;
    };
    const auto columns = [&](int x) {
        const Floats upper = levels(top.predicted + x, exposure);
        const Floats lower = levels(bottom.predicted + x, exposure);
        const Floats above = load(top.frame + x) - upper;
        const Floats below = load(bottom.frame + x) - lower;
        return Columns{upper + lower, above + below, hn::MulAdd(above, above, below * below)};
    };
    const auto cell_mean = [](Floats low, Floats high) {
        return (even_lanes(low, high) + odd_lanes(low, high)) * all(0.25F);
    };
    const CellRow out = cells;
    for (int x = 0; x < width; x += kLanes) {
        const Columns low = columns(2 * x);
        const Columns high = columns(2 * x + kLanes);
        const Floats mean = cell_mean(low.residual, high.residual);
        store(cell_mean(low.brightness, high.brightness), out.brightness + x);
        store(mean, out.mean + x);
        store(hn::NegMulAdd(mean, mean, cell_mean(low.squares, high.squares)), out.detail + x);
    }
}

void chroma_residual(RowPair in, Exposure exposure, int width, float* out) {
    for (int x = 0; x < width; x += kLanes) {
        store(load(in.frame + x) - levels(in.predicted + x, exposure), out + x);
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
    const VerdictRow out = row.out;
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

        Floats excess = all(detector.drift) * precision;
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

        const Floats around = box(kBrightness);
        const Floats structure = positive(hn::NegMulAdd(around, around, box(kBrightnessSquared)));
        const Floats flat = hn::ApproximateReciprocal(
            hn::MulAdd(structure * precision, all(detector.edge_scale), all(1)));
        store(light, out.light + x);
        store(excess, out.excess + x);
        store(noise * hn::MulAdd(flat, all(detector.flat_radius), all(detector.edge_radius)),
              out.radius + x);
    }
}

void lengths(const LengthsRow& request) {
    const LengthsRow row = request;
    const auto [above, here, below] = row.verdicts;
    for (int x = 0; x < row.width; x += kLanes) {
        const Floats excess = (sum_of_three(above.excess + x) + sum_of_three(here.excess + x) +
                               sum_of_three(below.excess + x)) *
                              all(1.0F / 9);
        const Floats predicted = hn::Max(load(row.predicted_frames + x) * all(1 / kUnitsPerFrame),
                                         all(row.least_frames));
        const Floats frames =
            hn::Min(predicted / hn::MulAdd(predicted, excess, all(1)) + all(1), all(row.memory));
        const Floats inverse_root = hn::ApproximateReciprocalSqrt(frames);
        const Floats three_quarters =
            frames * inverse_root * hn::ApproximateReciprocalSqrt(inverse_root);
        const Floats tapered = hn::MulAdd(frames, all(row.taper), all(1));
        const Floats radius = load(here.radius + x) *
                              hn::ApproximateReciprocalSqrt(three_quarters * tapered * tapered);
        const Floats primal = all(1) / frames;
        const Floats dual = frames * all(row.dual_step);
        store(frames * all(kUnitsPerFrame), row.frames + x);
        store_twice(load(here.light + x), row.luma.light + 2 * x);
        store_twice(primal, row.luma.primal + 2 * x);
        store_twice(dual, row.luma.dual + 2 * x);
        store_twice(hn::Min(radius * all(row.luma_radius), all(kLargestDual)),
                    row.luma.radius + 2 * x);
        store(primal, row.chroma.primal + x);
        store(dual, row.chroma.dual + x);
        store(hn::Min(radius * all(row.chroma_radius), all(kLargestDual)), row.chroma.radius + x);
    }
}

HWY_INLINE Ints load_dual(const std::int16_t* from) {
    return hn::PromoteTo(IntTag(), hn::LoadU(hn::Rebind<std::int16_t, FloatTag>(), from));
}

HWY_INLINE Ints dual_x(Ints dual) {
    return hn::ShiftRight<24>(hn::ShiftLeft<24>(dual));
}

HWY_INLINE Ints dual_y(Ints dual) {
    return hn::ShiftRight<8>(dual);
}

void blend(const BlendRow& request) {
    const BlendRow row = request;
    for (int x = 0; x < row.width; x += kLanes) {
        const Floats t = load(row.step.primal + x);
        const Floats xi = levels(row.in.predicted + x, row.exposure) + load(row.step.light + x);
        const Floats m = hn::MulAdd(t, load(row.in.frame + x) - xi, xi);
        const Ints dual = load_dual(row.dual + x);
        const Ints adjoint = dual_x(load_dual(row.dual + x - 1)) - dual_x(dual) +
                             dual_y(load_dual(row.dual_above + x)) - dual_y(dual);
        store(m, row.m + x);
        store(hn::NegMulAdd(t * all(row.dual_unit), hn::ConvertTo(FloatTag(), adjoint), m),
              row.z + x);
    }
    row.z[row.width] = row.z[row.width - 1];
}

void ascend(const AscendRow& request) {
    const AscendRow row = request;
    const bool last_row = row.z_below == nullptr;
    const float* z_below = last_row ? row.z : row.z_below;
    const Floats has_below = all(last_row ? 0 : 1);
    for (int x = 0; x < row.width; x += kLanes) {
        const Ints predicted = load_dual(row.predicted_dual + x);
        const Floats sigma = load(row.step.dual + x);
        const Floats z = load(row.z + x);
        Floats across = hn::MulAdd(sigma, load(row.z + x + 1) - z,
                                   hn::ConvertTo(FloatTag(), dual_x(predicted)));
        Floats down = hn::MulAdd(sigma, load(z_below + x) - z,
                                 hn::ConvertTo(FloatTag(), dual_y(predicted)) * has_below);
        const Floats inverse_length = hn::ApproximateReciprocalSqrt(
            hn::MulAdd(across, across, hn::MulAdd(down, down, all(1e-6F))));
        const Floats shrink = hn::Min(all(1), load(row.step.radius + x) * inverse_length);
        across *= shrink;
        down *= shrink;
        store_low(hn::OrAnd(hn::ShiftLeft<8>(rounded_bits(down)), rounded_bits(across),
                            hn::Set(BitsTag(), 0xff)),
                  row.dual + x);
        store(across, row.across + x);
        store(load(row.down + x) - down, row.descent + x);
        store(down, row.down + x);
    }
    row.across[-1] = row.across[row.width - 1] = 0;
    for (int x = 0; x < row.width; x += kLanes) {
        const Floats adjoint =
            load(row.across + x - 1) - load(row.across + x) + load(row.descent + x);
        const Floats value = hn::Clamp(
            hn::NegMulAdd(load(row.step.primal + x) * all(row.dual_unit), adjoint, load(row.m + x)),
            all(0), all(255));
        store(value * all(kUnitsPerLevel), row.picture + x);
        store(value, row.out + x);
    }
}

}  // namespace

const DenoiseKernels* denoise_kernel_table() {
    static constexpr DenoiseKernels kKernels{interpolate, luma_cells, chroma_residual, detect,
                                             lengths,     blend,      ascend};
    return &kKernels;
}

}  // namespace steadyd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace steadyd {

HWY_EXPORT(denoise_kernel_table);

const DenoiseKernels& denoise_kernels() {
    return *HWY_DYNAMIC_DISPATCH(denoise_kernel_table)();
}

}  // namespace steadyd
#endif
