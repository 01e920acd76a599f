#include "core/blur/blur_change.h"

#include <array>

#include "core/base/statistics.h"
#include "core/blur/blur_kernels.h"
#include "core/blur/parameters.h"
#include "core/motion/motion_kernels.h"

namespace steadyd::core {
namespace {

constexpr int kSmoothSide = 16;
constexpr int kWindowSide = kSmoothSide + 4;

using SmoothPatch = std::array<float, kSmoothSide * kSmoothSide>;  ///< Row by row.

/// Of five samples that are `step` apart.
inline float binomial(const float* first, int step) {
    return (first[0] + first[4 * step] + 4 * (first[step] + first[3 * step]) +
            6 * first[2 * step]) /
           16;
}

/// The light in a window, smoothed so that a smear is small beside what is left of the detail.
SmoothPatch smooth_light(const cv::Mat1f& levels, cv::Point corner, const LightCurve* curve) {
    // One stage at a time, since a load across stores that have just been made would stall.
    std::array<std::array<float, kWindowSide>, kWindowSide> light;
    for (int y = 0; y < kWindowSide; ++y) {
        const float* row = &levels(corner.y + y, corner.x);
        if (curve != nullptr) {
            std::transform(row, row + kWindowSide, light[y].begin(),
                           [&](float level) { return curve->light_of(level); });
            continue;
        }
        for (int x = 0; x < kWindowSide; ++x) {
            light[y][x] = square(row[x] + kToeLevels) / 256;
        }
    }
    std::array<float, kSmoothSide * kWindowSide> across;
    for (int y = 0; y < kWindowSide; ++y) {
        for (int x = 0; x < kSmoothSide; ++x) {
            across[y * kSmoothSide + x] = binomial(&light[y][x], 1);
        }
    }
    SmoothPatch patch;
    for (std::size_t i = 0; i < patch.size(); ++i) {
        patch[i] = binomial(&across[i], kSmoothSide);
    }
    return patch;
}

/// The sums of products of the three second derivatives and the difference, after what brightness
/// and misalignment explain has been taken out of all four.
cv::Matx44d regress(const SmoothPatch& now, const SmoothPatch& before) {
    // The patch is taken as one long row, so that the loops vectorise. Its sides get no weight.
    constexpr int kRow = kSmoothSide;
    constexpr int kLength = kRow * (kSmoothSide - 2);
    static_assert(kLength % kRowMultiple == 0);
    // The mean of both patches makes the error of a misalignment one of third order.
    std::array<float, kRow * kSmoothSide + 2> mean{};
    for (int i = 0; i < kRow * kSmoothSide; ++i) {
        mean[i + 1] = (now[i] + before[i]) / 2;
    }
    const float level = mean[kRow * kSmoothSide / 2 + kRow / 2 + 1];
    std::array<std::array<float, kLength>, 8> terms;
    std::array<float, kLength> weights;
    for (int i = 0; i < kLength; ++i) {
        const auto m = [&](int x, int y) { return mean[i + 1 + x + (y + 1) * kRow]; };
        terms[0][i] = (m(-1, 0) + m(1, 0)) / 2 - m(0, 0);
        terms[1][i] = (m(-1, -1) + m(1, 1) - m(-1, 1) - m(1, -1)) / 4;
        terms[2][i] = (m(0, -1) + m(0, 1)) / 2 - m(0, 0);
        terms[3][i] = now[i + kRow] - before[i + kRow];
        terms[4][i] = 1;
        terms[5][i] = m(0, 0) - level;
        terms[6][i] = m(1, 0) - m(-1, 0);
        terms[7][i] = m(0, 1) - m(0, -1);
        weights[i] = (i + 1) % kRow < 2 ? 0 : 1;
    }
    const MotionKernels& kernels = motion_kernels();
    cv::Matx<double, 8, 8> all;
    for (int i = 0; i < 8; ++i) {
        for (int j = 0; j <= i; ++j) {
            all(i, j) = all(j, i) =
                kernels.weighted_dot(terms[i].data(), terms[j].data(), weights.data(), kLength);
        }
    }
    const cv::Matx44d cross = all.get_minor<4, 4>(0, 4);
    const cv::Matx44d nuisance = all.get_minor<4, 4>(4, 4) + cv::Matx44d::eye() * 1e-3;
    return all.get_minor<4, 4>(0, 0) - cross * nuisance.inv(cv::DECOMP_CHOLESKY) * cross.t();
}

/// Keeps the moments along an edge, which it cannot show, at zero.
cv::Vec3d solve_damped(const cv::Matx44d& sums, double damping) {
    const cv::Matx33d normal = sums.get_minor<3, 3>(0, 0);
    return (normal + cv::Matx33d::eye() * (damping * cv::trace(normal) + 1e-12))
        .solve(cv::Vec3d(sums(0, 3), sums(1, 3), sums(2, 3)), cv::DECOMP_CHOLESKY);
}

}  // namespace

std::optional<Moments> blur_change(const cv::Mat1f& now, const cv::Mat1f& before, double pixel,
                                   const PointMap& to_previous, const LightCurve* curve) {
    constexpr double kDamping = 0.003;
    constexpr double kLeastPatches = 2;
    const cv::Rect corners(0, 0, now.cols - kWindowSide + 1, now.rows - kWindowSide + 1);
    const int spacing =
        std::max(kSmoothSide / 2, std::max(now.cols, now.rows) / kSmear.patches_across);
    cv::Matx44d total;
    double patches = 0;
    for (int y = (corners.height - 1) % spacing / 2; y < corners.height; y += spacing) {
        for (int x = (corners.width - 1) % spacing / 2; x < corners.width; x += spacing) {
            const Point middle = Point{x + kWindowSide / 2.0, y + kWindowSide / 2.0} * pixel;
            const Point flow = (to_previous(middle) - middle) * (1 / pixel);
            const cv::Point there(x + cvRound(flow.x), y + cvRound(flow.y));
            if (!corners.contains(there)) {
                continue;
            }
            const cv::Matx44d sums =
                regress(smooth_light(now, {x, y}, curve), smooth_light(before, there, curve));
            const cv::Vec3d own = solve_damped(sums, kDamping);
            const double residual =
                std::max(0.0, sums(3, 3) - own.dot({sums(0, 3), sums(1, 3), sums(2, 3)}));
            const double curvature = std::max(0.0, cv::trace(sums.get_minor<3, 3>(0, 0)));
            const double clear =
                square(curvature) /
                (square(curvature) + square(kSmear.least_curvature * residual) + 1e-6);
            total += sums * (clear / (residual + kSmear.model_error * curvature + 1e-6));
            patches += clear;
        }
    }
    if (patches < kLeastPatches) {
        return std::nullopt;
    }
    const cv::Vec3d moments = solve_damped(total, kDamping) * square(pixel);
    return Moments(moments[0], moments[1], moments[1], moments[2]);
}

}  // namespace steadyd::core
