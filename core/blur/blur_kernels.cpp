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

void light_of_prediction(const LightRow& request) {
    static_assert(kLightScale * kFractionOne == 3 * kResidualUnits * 3 * kResidualUnits);
    const LightRow row = request;
    const Words scale = words(static_cast<int>(row.scale * kResidualUnits * kFractionOne));
    const Words lift = in_units(kToeLevels - row.black);
    const Words offset = in_units(row.offset) + lift;
    const Words white = in_units(255 + kToeLevels);
    for (int x = 0; x < row.width; x += kWords) {
        const Words lifted = hn::Clamp(
            hn::MulFixedPoint15(load_words(row.predicted + x), scale) + offset, words(0), white);
        const Words root = lifted * words(3);
        store_words(hn::MulFixedPoint15(root, root), row.light + x);
        store_words(lifted - lift - load_bytes(row.frame + x) * words(kResidualUnits),
                    row.lead + x);
    }
}

void light_of_levels(const float* in, int width, std::int16_t* out) {
    for (int x = 0; x < width; x += kLanes) {
        store(to_light(load(in + x)), out + x);
    }
}

void levels_of_light(const std::int16_t* in, int width, float* out) {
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

void residual(const ResidualRow& request) {
    const ResidualRow row = request;
    for (int x = 0; x < row.width; x += kLanes) {
        const Floats lifted =
            hn::Sqrt(hn::Max(load(row.smeared + x), all(1)) * all(1 / kLightScale));
        const Floats rest = load(row.frame + x) + all(kToeLevels - row.black) - lifted;
        store(rest * all(kResidualUnits), row.residual + x);
        store(hn::Clamp(rest * hn::ApproximateReciprocal(lifted), all(-kMostRelative),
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

void combine(const CombineRow& request) {
    const CombineRow row = request;
    const Words down = words(static_cast<int>(row.down * 32767));
    const Words tolerated = in_units(std::min(row.tolerated, 255.0F));
    const Words lift = in_units(kToeLevels - row.black);
    for (int x = 0; x < row.width; x += kWords) {
        const Words above = load_words(row.weights[0] + x);
        const Words weight =
            above + hn::MulFixedPoint15(load_words(row.weights[1] + x) - above, down);
        const Words frame = load_bytes(row.frame + x);
        const Words lead = load_words(row.lead + x);
        const Words lifted = frame * words(kResidualUnits) + lead + lift;
        const Words step = lead + hn::MulFixedPoint15(lifted, load_words(row.smeared_relative + x));
        const Words excess = hn::Max(hn::Abs(load_words(row.residual + x)) - tolerated, words(0));
        const Words doubt = excess + excess;
        const Words change =
            hn::MulFixedPoint15(step - hn::Clamp(step, hn::Neg(doubt), doubt), weight);
        store_bytes(frame + hn::MulFixedPoint15(
                                change, words(static_cast<int>(kFractionOne / kResidualUnits))),
                    row.out + x);
    }
}

}  // namespace

const BlurKernels* blur_kernel_table() {
    static constexpr BlurKernels kKernels{light_of_prediction,
                                          light_of_levels,
                                          levels_of_light,
                                          convolve,
                                          residual,
                                          energies,
                                          combine};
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
