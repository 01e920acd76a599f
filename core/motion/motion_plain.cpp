#include <algorithm>

#include "core/motion/motion_kernels.h"
#include "core/motion/vector.h"

namespace steadyd::core {
namespace {

template <typename Sample>
void plain_widen(const Sample* in, int width, float black, float* out) {
    for (int x = 0; x < width; ++x) {
        out[x] = static_cast<float>(in[x]) / kStepsPerLevel<Sample> - black;
    }
}

template <typename Sample>
void plain_average(const Sample* upper, const Sample* lower, int count, Sample* out) {
    for (int x = 0; x < count; ++x) {
        out[x] = (upper[2 * x] + upper[2 * x + 1] + lower[2 * x] + lower[2 * x + 1] + 2) / 4;
    }
}

template <typename T>
void plain_halve(const RowsToHalve<T>& in, float* out) {
    constexpr std::array<float, 4> kTaps{0.125F, 0.375F, 0.375F, 0.125F};
    for (int x = 0; 2 * x < in.width; ++x) {
        out[x] = -in.black;
        for (int j = 0; j < 4; ++j) {
            for (int i = 0; i < 4; ++i) {
                const int column = std::clamp(2 * x + i - 1, 0, in.width - 1);
                out[x] += kTaps[j] * kTaps[i] * static_cast<float>(in.rows[j][column]) /
                          kStepsPerLevel<T>;
            }
        }
    }
}

GradientSums plain_gradient_sums(const PatchPair& pair) {
    const auto reference = [&](int x, int y) {
        const float* top = pair.reference + y * pair.stride + x;
        const float* bottom = top + pair.stride;
        const float above = top[0] + pair.fraction_x * (top[1] - top[0]);
        const float below = bottom[0] + pair.fraction_x * (bottom[1] - bottom[0]);
        return pair.gain * (above + pair.fraction_y * (below - above));
    };
    GradientSums sums{};
    for (int y = 0; y < kPatch; ++y) {
        for (int x = 0; x < kPatch; ++x) {
            const float r = pair.current[y * pair.stride + x] - reference(x, y);
            const float dx = (reference(x + 1, y) - reference(x - 1, y)) / 2;
            const float dy = (reference(x, y + 1) - reference(x, y - 1)) / 2;
            sums.r += r;
            sums.rr += r * r;
            sums.x += dx;
            sums.y += dy;
            sums.xx += dx * dx;
            sums.xy += dx * dy;
            sums.yy += dy * dy;
            sums.xr += dx * r;
            sums.yr += dy * r;
        }
    }
    return sums;
}

ResidualSums plain_residual_sums(const PatchPair& pair) {
    const GradientSums sums = plain_gradient_sums(pair);
    return {sums.r, sums.rr};
}

void plain_relax(const RelaxRow& row) {
    for (int i = row.parity; i < row.width; i += 2) {
        const Vector own{row.x[i], row.y[i]};
        float diagonal = row.prior / (row.spread + own.squared());
        Vector sum{row.gx[i], row.gy[i]};
        for (const std::ptrdiff_t at :
             {i - row.stride, i + row.stride, std::ptrdiff_t{i - 1}, std::ptrdiff_t{i + 1}}) {
            const Vector other{row.x[at], row.y[at]};
            const float weight = row.smoothness / (row.spread + (other - own).squared());
            diagonal += weight;
            sum += other * weight;
        }
        const Vector flow =
            Symmetric{row.xx[i], row.xy[i], row.yy[i]}.plus_identity(diagonal).inverse() * sum;
        row.x[i] = flow.x;
        row.y[i] = flow.y;
    }
}

float plain_weighted_dot(const float* a, const float* b, const float* weights, int length) {
    float sum = 0;
    for (int i = 0; i < length; ++i) {
        sum += a[i] * b[i] * weights[i];
    }
    return sum;
}

void plain_add_scaled(const float* in, float factor, int length, float* out) {
    for (int i = 0; i < length; ++i) {
        out[i] += factor * in[i];
    }
}

}  // namespace

const MotionKernels& plain_motion_kernels() {
    static constexpr MotionKernels kKernels{
        {{plain_widen, plain_average, plain_halve<std::uint8_t>},
         {plain_widen, plain_average, plain_halve<std::uint16_t>}},
        plain_halve<float>,
        plain_residual_sums,
        plain_gradient_sums,
        plain_relax,
        plain_weighted_dot,
        plain_add_scaled};
    return kKernels;
}

}  // namespace steadyd::core
