#include "core/denoise/shrink_kernels.h"

#include "core/denoise/denoise_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/denoise/shrink_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/image/vector-inl.h"

// Each kernel copies its request first: the compiler cannot know that no store changes it.

HWY_BEFORE_NAMESPACE();
namespace steadyd::core::HWY_NAMESPACE {
namespace {

HWY_INLINE Words saturated_sum(Words a, Words b, Words c) {
    return hn::SaturatedAdd(hn::SaturatedAdd(a, b), c);
}

void analyse(const AnalyseRow& request) {
    const AnalyseRow row = request;
    for (int x = 0; x < row.width + 3; x += kWords) {
        prefetch(row.upcoming + x);
        const Words upper_left = load_words(row.upper + x - 2);
        const Words upper_right = load_words(row.upper + x - 1);
        const Words lower_left = load_words(row.lower + x - 2);
        const Words lower_right = load_words(row.lower + x - 1);
        const auto keep = [&](int band, Words sum) {
            const Words detail =
                hn::MulFixedPoint15(sum, words(static_cast<int>(kFractionOne / 4)));
            store_words(detail, row.details[2][band] + x);
            store_words(hn::Abs(load_words(row.details[0][band] + x)) +
                            hn::Abs(load_words(row.details[1][band] + x)) + hn::Abs(detail),
                        row.sizes[band] + x);
        };
        const Words upper = upper_left - upper_right;
        const Words lower = lower_left - lower_right;
        keep(0, upper + lower);
        keep(1, (upper_left + upper_right) - (lower_left + lower_right));
        keep(2, upper - lower);
    }
}

template <int Side>
void thresholds(const ThresholdRow& request) {
    const ThresholdRow row = request;
    constexpr float kLargest = INT16_MAX / 2.0F;  // Leaves room for the diagonal's.
    for (int x = 0; x < row.width; x += kLanes) {
        const Floats n = load(row.frames + x) * all(1 / kUnitsPerFrame);
        const Floats left =
            hn::ApproximateReciprocalSqrt(hn::MulAdd(n * n, all(1 / row.memory), n));
        const Floats threshold = load(row.noise + x) * left * all(9 * row.factor);
        store_repeated<Side>(rounded_bits(hn::Min(threshold, all(kLargest))),
                             row.thresholds + Side * x);
    }
    row.thresholds[-1] = row.thresholds[0];
}

void shrink(const ShrinkRow& request) {
    const ShrinkRow row = request;
    const auto [lower_left, lower_right] = row.lower;
    const auto [left, right] = row.scratch;
    for (int x = 0; x < row.width + 2; x += kWords) {
        const auto noise_in = [&](int band, Words threshold) {
            const std::int16_t* sizes = row.sizes[band] + x;
            const Words size =
                saturated_sum(load_words(sizes - 1), load_words(sizes), load_words(sizes + 1));
            const Words radius = hn::MulFixedPoint15(hn::Max(threshold, size) - size,
                                                     words(static_cast<int>(kFractionOne * 2 / 9)));
            return hn::Clamp(load_words(row.details[band] + x), hn::Neg(radius), radius);
        };
        const Words threshold = load_words(row.thresholds + x - 2);
        const Words across = noise_in(0, threshold);
        const Words down = noise_in(1, threshold);
        const Words diagonal =
            noise_in(2, threshold + hn::MulFixedPoint15(threshold, words(row.diagonal_extra)));
        const Words upper = across + diagonal;
        const Words lower = across - diagonal;
        store_words(load_words(lower_left + x) + (down + upper), left + x);
        store_words(load_words(lower_right + x) + (down - upper), right + x);
        store_words(lower - down, lower_left + x);
        store_words(hn::Neg(lower + down), lower_right + x);
    }
    const Words quarter = words(static_cast<int>(kFractionOne / 4));
    for (int x = 0; x < row.width; x += kWords) {
        const Words noise = hn::SaturatedAdd(load_words(left + x + 2), load_words(right + x + 1));
        store_words(load_words(row.picture + x) - hn::MulFixedPoint15(noise, quarter), row.out + x);
    }
}

}  // namespace

const ShrinkKernels* shrink_kernel_table() {
    static constexpr ShrinkKernels kKernels{analyse, thresholds<kSmallCell>, thresholds<kLargeCell>,
                                            shrink};
    return &kKernels;
}

}  // namespace steadyd::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace steadyd::core {

HWY_EXPORT(shrink_kernel_table);

const ShrinkKernels& shrink_kernels() {
    return *HWY_DYNAMIC_DISPATCH(shrink_kernel_table)();
}

}  // namespace steadyd::core
#endif
