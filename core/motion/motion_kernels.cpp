#include "core/motion/motion_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/motion/motion_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/image/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace steadyd::core::HWY_NAMESPACE {
namespace {

using PatchRow = hn::CappedTag<float, kPatch>;
using PatchVec = hn::Vec<PatchRow>;
constexpr int kPatchLanes = hn::MaxLanes(PatchRow());

template <typename Sample>
void widen(const Sample* in, int width, float black, float* out) {
    for (int x = 0; x < width; x += kLanes) {
        store(load(in + x) * all(1.0F / kStepsPerLevel<Sample>) - all(black), out + x);
    }
}

template <typename Sample>
void average(const Sample* upper, const Sample* lower, int count, Sample* out) {
    const auto pairs = [](const Sample* first) {
#if HWY_TARGET == HWY_SCALAR
        return words(first[0] + first[1]);
#else
        if constexpr (sizeof(Sample) == 2) {
            const Words low = load_samples(first);
            const Words high = load_samples(first + kWords);
            return hn::ConcatEven(WordTag(), high, low) + hn::ConcatOdd(WordTag(), high, low);
        } else {
            const hn::RebindToUnsigned<WordTag> tag;
            const auto both =
                hn::BitCast(tag, hn::LoadU(hn::Repartition<std::uint8_t, WordTag>(), first));
            return hn::BitCast(WordTag(), hn::ShiftRight<8>(both) + (both & hn::Set(tag, 0xff)));
        }
#endif
    };
    for (int x = 0; x < count; x += kWords) {
        store_samples(hn::ShiftRight<2>(pairs(upper + 2 * x) + pairs(lower + 2 * x) + words(2)),
                      out + x);
    }
}

/// Sums the four rows with [1 3 3 1], into the even and the odd columns.
HWY_INLINE void sum_rows(const std::array<const float*, 4>& rows, int x, float* even, float* odd) {
    const auto sum = [&](int at) {
        return hn::MulAdd(all(3), load(rows[1] + at) + load(rows[2] + at),
                          load(rows[0] + at) + load(rows[3] + at));
    };
    const Floats low = sum(2 * x);
    const Floats high = sum(2 * x + kLanes);
    store(even_lanes(low, high), even + x);
    store(odd_lanes(low, high), odd + x);
}

template <typename Sample>
HWY_INLINE void sum_rows(const std::array<const Sample*, 4>& rows, int x, float* even, float* odd) {
#if HWY_TARGET == HWY_SCALAR
    const auto sum = [&](int at) {
        return rows[0][at] + 3 * (rows[1][at] + rows[2][at]) + rows[3][at];
    };
    even[x] = static_cast<float>(sum(2 * x));
    odd[x] = static_cast<float>(sum(2 * x + 1));
#else
    const hn::Repartition<std::uint16_t, FloatTag> words;
    const hn::RebindToSigned<FloatTag> pairs;
    const auto row = [&](int i) {
        const auto samples = hn::LoadU(hn::Rebind<Sample, decltype(words)>(), rows[i] + 2 * x);
        if constexpr (sizeof(Sample) == 2) {
            return samples;
        } else {
            return hn::PromoteTo(words, samples);
        }
    };
    const auto inner = row(1) + row(2);
    const auto sums = hn::BitCast(pairs, row(0) + row(3) + inner + inner + inner);
    store(hn::ConvertTo(FloatTag(), sums & hn::Set(pairs, 0xffff)), even + x);
    store(hn::ConvertTo(FloatTag(), hn::ShiftRight<16>(sums)), odd + x);
#endif
}

template <typename T>
void halve(const RowsToHalve<T>& request, float* out) {
    const auto [rows, upcoming, width, black, even, odd] = request;
    const int half = (width + 1) / 2;
    for (int x = 0; x < half; x += kLanes) {
        prefetch(out + x);
        sum_rows(rows, x, even, odd);
    }
    if (width % 2 != 0) {
        odd[half - 1] = even[half - 1];
    }
    odd[-1] = even[0];
    even[half] = odd[half - 1];
    for (int x = 0; x < half; x += kLanes) {
        prefetch(upcoming[0] + 2 * x);
        prefetch(upcoming[1] + 2 * x);
        const Floats sum = hn::MulAdd(all(3), load(even + x) + load(odd + x),
                                      load(odd + x - 1) + load(even + x + 1));
        store(hn::MulSub(sum, all(1.0F / (64 * kStepsPerLevel<T>)), all(black)), out + x);
    }
}

/// Samples a patch's reference bilinearly, with the gain in the weights: first along each row, so
/// that the result serves the rows above and below.
class Bilinear {
public:
    HWY_INLINE explicit Bilinear(const PatchPair& pair)
        : left_(weight(1 - pair.fraction_x)),
          right_(weight(pair.fraction_x)),
          top_(weight(pair.gain * (1 - pair.fraction_y))),
          bottom_(weight(pair.gain * pair.fraction_y)) {}

    HWY_INLINE PatchVec along(const float* at) const {
        return hn::MulAdd(left_, hn::LoadU(PatchRow(), at), right_ * hn::LoadU(PatchRow(), at + 1));
    }

    HWY_INLINE PatchVec between(PatchVec upper, PatchVec lower) const {
        return hn::MulAdd(top_, upper, bottom_ * lower);
    }

private:
    static HWY_INLINE PatchVec weight(float value) { return hn::Set(PatchRow(), value); }

    PatchVec left_, right_, top_, bottom_;
};

HWY_INLINE float total(PatchVec lanes) {
    return hn::GetLane(hn::SumOfLanes(PatchRow(), lanes));
}

ResidualSums residual_sums(const PatchPair& pair) {
    const PatchRow d;
    const Bilinear sample(pair);
    auto sum = hn::Zero(d);
    auto squares = hn::Zero(d);
    for (int x = 0; x < kPatch; x += kPatchLanes) {
        auto upper = sample.along(pair.reference + x);
        for (int y = 0; y < kPatch; ++y) {
            const std::ptrdiff_t at = y * pair.stride + x;
            const auto lower = sample.along(pair.reference + at + pair.stride);
            const auto r = hn::LoadU(d, pair.current + at) - sample.between(upper, lower);
            upper = lower;
            sum += r;
            squares = hn::MulAdd(r, r, squares);
        }
    }
    return {total(sum), total(squares)};
}

GradientSums gradient_sums(const PatchPair& pair) {
    const PatchRow d;
    const Bilinear sample(pair);
    const auto zero = hn::Zero(d);
    auto r = zero, rr = zero, x = zero, y = zero;
    auto xx = zero, xy = zero, yy = zero, xr = zero, yr = zero;
    for (int column = 0; column < kPatch; column += kPatchLanes) {
        const auto level = [&](int row) {
            return sample.along(pair.reference + row * pair.stride + column);
        };
        const auto slope = [&](int row) {
            const float* at = pair.reference + row * pair.stride + column;
            return sample.along(at + 1) - sample.along(at - 1);
        };
        auto last_level = level(1);
        auto last_slope = slope(0);
        auto above = sample.between(level(-1), level(0));
        auto here = sample.between(level(0), last_level);
        for (int row = 0; row < kPatch; ++row) {
            const auto next_level = level(row + 2);
            const auto next_slope = slope(row + 1);
            const auto below = sample.between(last_level, next_level);
            const auto across = sample.between(last_slope, next_slope);
            last_level = next_level;
            last_slope = next_slope;
            const auto residual = hn::LoadU(d, pair.current + row * pair.stride + column) - here;
            const auto down = below - above;
            r += residual;
            x += across;
            y += down;
            rr = hn::MulAdd(residual, residual, rr);
            xx = hn::MulAdd(across, across, xx);
            xy = hn::MulAdd(across, down, xy);
            yy = hn::MulAdd(down, down, yy);
            xr = hn::MulAdd(across, residual, xr);
            yr = hn::MulAdd(down, residual, yr);
            above = here;
            here = below;
        }
    }
    // The differences span two pixels.
    return {total(r),      total(rr),     total(x) / 2,  total(y) / 2, total(xx) / 4,
            total(xy) / 4, total(yy) / 4, total(xr) / 2, total(yr) / 2};
}

void relax(const RelaxRow& request) {
    const RelaxRow row = request;
    // A row's results go out one vector late, so that no load has to wait for the store before it.
    Floats done_x = load(row.x - kLanes);
    Floats done_y = load(row.y - kLanes);
    int i = 0;
    for (; i < row.width; i += kLanes) {
        const Floats x = load(row.x + i);
        const Floats y = load(row.y + i);
        const auto weight = [&](float coupling, Floats across, Floats down) {
            return all(coupling) /
                   hn::MulAdd(across, across, hn::MulAdd(down, down, all(row.spread)));
        };
        Floats diagonal = weight(row.prior, x, y);
        Floats sum_x = load(row.gx + i);
        Floats sum_y = load(row.gy + i);
        const auto couple = [&](std::ptrdiff_t at) {
            const Floats other_x = load(row.x + at);
            const Floats other_y = load(row.y + at);
            const Floats coupling = weight(row.smoothness, other_x - x, other_y - y);
            diagonal += coupling;
            sum_x = hn::MulAdd(coupling, other_x, sum_x);
            sum_y = hn::MulAdd(coupling, other_y, sum_y);
        };
        couple(i - row.stride);
        couple(i + row.stride);
        couple(i - 1);
        couple(i + 1);

        const Floats xx = load(row.xx + i) + diagonal;
        const Floats xy = load(row.xy + i);
        const Floats yy = load(row.yy + i) + diagonal;
        const Floats scale = all(1) / hn::NegMulAdd(xy, xy, xx * yy);
        const auto changes = hn::RebindMask(
            FloatTag(),
            hn::TestBit(hn::Iota(BitsTag(), i + 1 - row.parity), hn::Set(BitsTag(), 1)));
        store(done_x, row.x + i - kLanes);
        store(done_y, row.y + i - kLanes);
        done_x = hn::IfThenElse(changes, hn::NegMulAdd(xy, sum_y, yy * sum_x) * scale, x);
        done_y = hn::IfThenElse(changes, hn::NegMulAdd(xy, sum_x, xx * sum_y) * scale, y);
    }
    store(done_x, row.x + i - kLanes);
    store(done_y, row.y + i - kLanes);
}

float weighted_dot(const float* a, const float* b, const float* weights, int length) {
    static_assert(kRowMultiple % (2 * kLanes) == 0);
    const auto added = [&](Floats sum, int i) {
        return hn::MulAdd(load(a + i) * load(b + i), load(weights + i), sum);
    };
    Floats even = all(0);
    Floats odd = all(0);
    for (int i = 0; i < length; i += 2 * kLanes) {
        even = added(even, i);
        odd = added(odd, i + kLanes);
    }
    return hn::GetLane(hn::SumOfLanes(FloatTag(), even + odd));
}

void add_scaled(const float* in, float factor, int length, float* out) {
    for (int i = 0; i < length; i += kLanes) {
        store(hn::MulAdd(load(in + i), all(factor), load(out + i)), out + i);
    }
}

}  // namespace

const MotionKernels* motion_kernel_table() {
    static constexpr MotionKernels kKernels{
        {{widen, average, halve<std::uint8_t>}, {widen, average, halve<std::uint16_t>}},
        halve<float>,
        residual_sums,
        gradient_sums,
        relax,
        weighted_dot,
        add_scaled};
    return &kKernels;
}

}  // namespace steadyd::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace steadyd::core {

HWY_EXPORT(motion_kernel_table);

const MotionKernels& motion_kernels() {
    return *HWY_DYNAMIC_DISPATCH(motion_kernel_table)();
}

}  // namespace steadyd::core
#endif
