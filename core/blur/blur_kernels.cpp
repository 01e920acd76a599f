#include "core/blur/blur_kernels.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/blur/blur_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/image/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace steadyd::core::HWY_NAMESPACE {
namespace {

HWY_INLINE Floats to_light(Floats levels) {
    const Floats lifted = hn::Clamp(levels + all(kToeLevels), all(0), all(255 + kToeLevels));
    return lifted * lifted * all(kLightScale);
}

HWY_INLINE Floats to_levels(const std::int16_t* light) {
    return hn::Sqrt(positive(load(light)) * all(1 / kLightScale)) - all(kToeLevels);
}

HWY_INLINE Words in_units(float levels) {
    return words(static_cast<int>(std::rint(levels * kResidualUnits)));
}

/// In the units of a residual.
template <typename Sample>
HWY_INLINE Words load_frame(const Sample* from) {
    return load_samples(from) * words(kResidualUnits / kStepsPerLevel<Sample>);
}

template <typename Sample>
HWY_INLINE Floats load_levels(const Sample* from) {
    return load(from) * all(1.0F / kStepsPerLevel<Sample>);
}

using IndexTag = hn::RebindToSigned<FloatTag>;

/// In steps of LightTables::kLeverSteps to a level.
HWY_INLINE hn::Vec<IndexTag> lever_of(Floats entry) {
    return hn::BitCast(IndexTag(), entry) & hn::Set(IndexTag(), LightTables::kLeverMask);
}

/// `lifted` must be within the table.
HWY_INLINE Floats entry_for(Floats lifted, const LightTables& curve) {
    return hn::GatherIndex(
        FloatTag(), curve.light,
        hn::ConvertTo(IndexTag(), hn::MulAdd(lifted, all(LightTables::kLevelSteps), all(0.5F))));
}

template <typename Sample>
void light_of_prediction(const LightRow<Sample, std::int16_t>& request) {
    static_assert(kLightScale * kFractionOne == 3 * kResidualUnits * 3 * kResidualUnits);
    const auto row = request;
    const Words scale = words(static_cast<int>(row.scale * kResidualUnits * kFractionOne));
    const Words lift = in_units(kToeLevels - row.black);
    const Words offset = in_units(row.offset) + lift;
    const Words white =
        in_units(1.0F * kLargestSample<Sample> / kStepsPerLevel<Sample> + kToeLevels);
    for (int x = 0; x < row.width; x += kWords) {
        const Words lifted = hn::Clamp(
            hn::MulFixedPoint15(load_words(row.predicted + x), scale) + offset, words(0), white);
        const Words root = lifted * words(3);
        store_words(hn::MulFixedPoint15(root, root), row.light + x);
        store_words(lifted - lift - load_frame(row.frame + x), row.lead + x);
    }
}

template <typename Sample>
void light_of_prediction(const LightRow<Sample, float>& request) {
    static_assert(kResidualUnits == LightTables::kLeverSteps << 3);
    const auto row = request;
    const float lift = kToeLevels - row.black;
    for (int x = 0; x < row.width; x += kLanes) {
        const Floats lifted =
            hn::Clamp(hn::MulAdd(load(row.predicted + x), all(row.scale), all(row.offset + lift)),
                      all(0), all(LightTables::kMostLifted));
        const Floats entry = entry_for(lifted, row.curve);
        store(entry, row.light + x);
        store_low(hn::BitCast(BitsTag(), hn::ShiftLeft<3>(lever_of(entry))), row.lever + x);
        store((lifted - all(lift) - load_levels(row.frame + x)) * all(kResidualUnits),
              row.lead + x);
    }
}

void light_of_levels(const float* in, int width, const LightTables& /*curve*/, std::int16_t* out) {
    for (int x = 0; x < width; x += kLanes) {
        store(to_light(load(in + x)), out + x);
    }
}

void levels_of_light(const std::int16_t* in, int width, const LightTables& /*curve*/, float* out) {
    for (int x = 0; x < width; x += kLanes) {
        store(to_levels(in + x), out + x);
    }
}

void convolve(const std::int16_t* const* rows, std::span<const SmearTap> taps, int left, int width,
              std::int16_t* out) {
    constexpr int kVectors = std::min(4, kRowSlack / kWords);
    for (int x = left; x < left + width; x += kVectors * kWords) {
        Words sums[kVectors];  // Not std::array, whose constructor is built for no target.
        HWY_UNROLL(4)
        for (Words& sum : sums) {
            sum = words(0);
        }
        for (const auto [down, right, weight] : taps) {
            const std::int16_t* first = rows[down] + x + right;
            HWY_UNROLL(4)
            for (int i = 0; i < kVectors; ++i) {
                sums[i] += hn::MulFixedPoint15(load_words(first + i * kWords), words(weight));
            }
        }
        HWY_UNROLL(4)
        for (int i = 0; i < kVectors; ++i) {
            store_words(sums[i], out + x + i * kWords);
        }
    }
}

void convolve(const float* const* rows, std::span<const SmearTap> taps, int left, int width,
              float* out) {
    constexpr int kVectors = 4;
    for (int x = left; x < left + width; x += kVectors * kLanes) {
        Floats sums[kVectors];
        HWY_UNROLL(4)
        for (Floats& sum : sums) {
            sum = all(0);
        }
        for (const auto [down, right, weight] : taps) {
            const float* first = rows[down] + x + right;
            HWY_UNROLL(4)
            for (int i = 0; i < kVectors; ++i) {
                sums[i] = hn::MulAdd(load(first + i * kLanes), all(weight), sums[i]);
            }
        }
        HWY_UNROLL(4)
        for (int i = 0; i < kVectors; ++i) {
            store(sums[i] * all(1 / kFractionOne), out + x + i * kLanes);
        }
    }
}

struct LiftedLevels {
    Floats lifted;
    Floats lever;
};

HWY_INLINE LiftedLevels lifted_levels(const std::int16_t* light, const LightTables& /*curve*/) {
    const Floats lifted = hn::Sqrt(hn::Max(load(light), all(1)) * all(1 / kLightScale));
    return {lifted, lifted};
}

HWY_INLINE LiftedLevels lifted_levels(const float* light, const LightTables& curve) {
    // Clamped as integers, no bits at all can lead outside the table.
    const auto least = hn::BitCast(IndexTag(), all(1));
    const auto bits = hn::Clamp(hn::BitCast(IndexTag(), load(light)), least,
                                hn::BitCast(IndexTag(), all(curve.brightest)));
    const Floats entry = hn::GatherIndex(FloatTag(), curve.lifted,
                                         hn::ShiftRight<LightTables::kDroppedBits>(bits - least));
    return {entry,
            hn::ConvertTo(FloatTag(), lever_of(entry)) * all(1.0F / LightTables::kLeverSteps)};
}

void light_of_levels(const float* in, int width, const LightTables& curve, float* out) {
    for (int x = 0; x < width; x += kLanes) {
        // The slack may hold anything, which must not lead outside the table.
        const Floats levels = hn::IfThenElseZero(hn::FirstN(FloatTag(), width - x), load(in + x));
        const Floats lifted =
            hn::Clamp(levels + all(kToeLevels), all(0), all(LightTables::kMostLifted));
        store(entry_for(lifted, curve), out + x);
    }
}

void levels_of_light(const float* in, int width, const LightTables& curve, float* out) {
    for (int x = 0; x < width; x += kLanes) {
        store(lifted_levels(in + x, curve).lifted - all(kToeLevels), out + x);
    }
}

template <typename Sample, typename Light>
void residual(const ResidualRow<Sample, Light>& request) {
    const auto row = request;
    for (int x = 0; x < row.width; x += kLanes) {
        const auto [lifted, lever] = lifted_levels(row.smeared + x, row.curve);
        const Floats rest = load_levels(row.frame + x) + all(kToeLevels - row.black) - lifted;
        store(rest * all(kResidualUnits), row.residual + x);
        store(hn::Clamp(rest * hn::ApproximateReciprocal(lever), all(-kMostRelative),
                        all(kMostRelative)) *
                  all(kFractionOne),
              row.relative + x);
    }
}

void energies(const Differences& request, std::span<Energies> cells) {
    const Differences in = request;
    const hn::CappedTag<float, kBlurCell> tag;
    const auto levels = [&](const std::int16_t* from) {
        const hn::Rebind<std::int16_t, decltype(tag)> stored;
        return hn::ConvertTo(
            tag, hn::PromoteTo(hn::RebindToSigned<decltype(tag)>(), hn::LoadU(stored, from)));
    };
    const float scale =
        1.0F / static_cast<float>(kResidualUnits * kResidualUnits * kBlurCell * in.rows);
    const auto mean = [&](auto sums) { return hn::GetLane(hn::SumOfLanes(tag, sums)) * scale; };
    int x = 0;
    for (Energies& cell : cells) {
        auto left = hn::Zero(tag), removed = hn::Zero(tag), unsmeared = hn::Zero(tag);
        for (const int end = x + kBlurCell; x < end; x += static_cast<int>(hn::MaxLanes(tag))) {
            for (int y = 0; y < in.rows; ++y) {
                const auto lead = levels(in.lead + y * in.stride + x);
                const auto rest = levels(in.residual + y * in.stride + x);
                left = hn::MulAdd(rest, rest, left);
                removed = hn::MulAdd(lead + rest, lead + rest, removed);
                unsmeared = hn::MulAdd(lead, lead, unsmeared);
            }
        }
        cell = {mean(left), mean(removed), mean(unsmeared)};
    }
}

template <typename Sample, typename Light>
void combine(const CombineRow<Sample>& request) {
    constexpr int kUnitsPerStep = kResidualUnits / kStepsPerLevel<Sample>;
    const auto row = request;
    const Words down = words(static_cast<int>(row.down * 32767));
    const Words tolerated = in_units(std::min(row.tolerated, 255.0F));
    const Words lift = in_units(kToeLevels - row.black);
    for (int x = 0; x < row.width; x += kWords) {
        const Words above = load_words(row.weights[0] + x);
        const Words weight =
            above + hn::MulFixedPoint15(load_words(row.weights[1] + x) - above, down);
        const Words frame = load_samples(row.frame + x);
        const Words lead = load_words(row.lead + x);
        const Words lever = std::is_same_v<Light, float>
                                ? load_words(row.lever + x)
                                : frame * words(kUnitsPerStep) + lead + lift;
        const Words step = lead + hn::MulFixedPoint15(lever, load_words(row.smeared_relative + x));
        const Words excess = hn::Max(hn::Abs(load_words(row.residual + x)) - tolerated, words(0));
        const Words doubt = excess + excess;
        const Words change =
            hn::MulFixedPoint15(step - hn::Clamp(step, hn::Neg(doubt), doubt), weight);
        store_samples(frame + hn::MulFixedPoint15(
                                  change, words(static_cast<int>(kFractionOne / kUnitsPerStep))),
                      row.out + x);
    }
}

template <typename Sample, typename Light>
constexpr DeblurKernels<Sample, Light> kDeblurKernels{
    light_of_prediction<Sample>, residual<Sample, Light>, combine<Sample, Light>};

template <typename Light>
constexpr LightKernels<Light> kLightKernels{light_of_levels, levels_of_light, convolve};

}  // namespace

const BlurKernels* blur_kernel_table() {
    static constexpr BlurKernels kKernels{
        {kDeblurKernels<std::uint8_t, std::int16_t>, kDeblurKernels<std::uint16_t, std::int16_t>,
         kDeblurKernels<std::uint16_t, float>},
        {kLightKernels<std::int16_t>, kLightKernels<float>},
        energies};
    return &kKernels;
}

}  // namespace steadyd::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace steadyd::core {

HWY_EXPORT(blur_kernel_table);

const BlurKernels& blur_kernels() {
    return *HWY_DYNAMIC_DISPATCH(blur_kernel_table)();
}

}  // namespace steadyd::core
#endif
