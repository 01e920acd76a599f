#include "core/motion/motion_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/motion/motion_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/image/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace steadyd::HWY_NAMESPACE {
namespace {

using PatchRow = hn::CappedTag<float, kPatch>;
using PatchVec = hn::Vec<PatchRow>;
constexpr int kPatchLanes = hn::MaxLanes(PatchRow());

void widen(const std::uint8_t* in, int width, float black, float* out) {
    for (int x = 0; x < width; x += kLanes) {
        store(load(in + x) - all(black), out + x);
    }
}

template <typename T>
void halve(const RowsToHalve<T>& in, float* out) {
    const auto [rows, width, black, column] = in;
    for (int x = 0; x < width; x += kLanes) {
        const Floats outer = load(rows[0] + x) + load(rows[3] + x);
        const Floats inner = load(rows[1] + x) + load(rows[2] + x);
        store(hn::MulAdd(all(3), inner, outer), column + x);
    }
    column[-1] = column[0];
    column[width] = column[width + 1] = column[width - 1];

    for (int x = 0; 2 * x < width; x += kLanes) {
        const float* left = column + 2 * x - 1;
        const Floats first = load(left);
        const Floats second = load(left + kLanes);
        const Floats third = load(left + 2);
        const Floats fourth = load(left + 2 + kLanes);
        const Floats sum = hn::MulAdd(all(3), odd_lanes(first, second) + even_lanes(third, fourth),
                                      even_lanes(first, second) + odd_lanes(third, fourth));
        store(hn::MulSub(sum, all(1.0F / 64), all(black)), out + x);
    }
}

/// Samples a patch's reference bilinearly, with the gain in the weights.
class Bilinear {
public:
    HWY_INLINE explicit Bilinear(const PatchPair& pair)
        : stride_(pair.stride),
          top_left_(weight(pair.gain * (1 - pair.fraction_x) * (1 - pair.fraction_y))),
          top_right_(weight(pair.gain * pair.fraction_x * (1 - pair.fraction_y))),
          bottom_left_(weight(pair.gain * (1 - pair.fraction_x) * pair.fraction_y)),
          bottom_right_(weight(pair.gain * pair.fraction_x * pair.fraction_y)) {}

    HWY_INLINE PatchVec operator()(const float* at) const {
        const PatchRow d;
        auto sum = top_left_ * hn::LoadU(d, at);
        sum = hn::MulAdd(top_right_, hn::LoadU(d, at + 1), sum);
        sum = hn::MulAdd(bottom_left_, hn::LoadU(d, at + stride_), sum);
        return hn::MulAdd(bottom_right_, hn::LoadU(d, at + stride_ + 1), sum);
    }

private:
    static HWY_INLINE PatchVec weight(float value) { return hn::Set(PatchRow(), value); }

    std::ptrdiff_t stride_;
    PatchVec top_left_, top_right_, bottom_left_, bottom_right_;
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
        for (int y = 0; y < kPatch; ++y) {
            const std::ptrdiff_t at = y * pair.stride + x;
            const auto r = hn::LoadU(d, pair.current + at) - sample(pair.reference + at);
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
        auto above = sample(pair.reference + column - pair.stride);
        auto here = sample(pair.reference + column);
        for (int row = 0; row < kPatch; ++row) {
            const std::ptrdiff_t at = row * pair.stride + column;
            const auto below = sample(pair.reference + at + pair.stride);
            const auto residual = hn::LoadU(d, pair.current + at) - here;
            const auto across = sample(pair.reference + at + 1) - sample(pair.reference + at - 1);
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

}  // namespace

const MotionKernels* motion_kernel_table() {
    static constexpr MotionKernels kKernels{widen, halve<std::uint8_t>, halve<float>, residual_sums,
                                            gradient_sums};
    return &kKernels;
}

}  // namespace steadyd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace steadyd {

HWY_EXPORT(motion_kernel_table);

const MotionKernels& motion_kernels() {
    return *HWY_DYNAMIC_DISPATCH(motion_kernel_table)();
}

}  // namespace steadyd
#endif
