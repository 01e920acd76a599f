#include "core/motion/depth_order.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>
#include <utility>

#include "core/base/statistics.h"
#include "core/image/matrix.h"
#include "core/motion/parameters.h"

namespace steadyd::core {
namespace {

/// The share of the picture's texture that `weight(i)` picks.
template <typename Weight>
double textured_share(const CameraFit& fit, const Weight& weight) {
    double picked = 0;
    double total = 1e-9;
    for (std::size_t i = 0; i < fit.texture.size(); ++i) {
        picked += fit.texture[i] * weight(i);
        total += fit.texture[i];
    }
    return picked / total;
}

bool is_outlier(const CameraFit& fit, std::size_t i) {
    return fit.inlier_weights[i] < kBackground.full_inlier_weight / 2;
}

/// The affine map on a level that fits the flow of a fit's inliers. The fit's own modes would do
/// less well, since they bend towards the other layer.
cv::Matx33d affine_motion(const Flow& flow, const CameraFit& fit, int level) {
    constexpr double kRidge = 1e-6;
    const double pixel = 1 << level;
    auto normal = cv::Matx66d::eye() * kRidge;
    cv::Vec6d right_side;
    for (std::size_t i = 0; i < fit.texture.size(); ++i) {
        const Observation& seen = flow.observations().values[i];
        const Point at = seen.at * (1 / pixel);
        const cv::Matx<double, 2, 6> shapes(at.x, at.y, 1, 0, 0, 0, 0, 0, 0, at.x, at.y, 1);
        const Symmetric sharp = seen.information.plus_variance(
            static_cast<float>(square(kFit.first_tolerance_px * flow.observed_pixel())));
        const auto weighted = shapes.t() * cv::Matx22d(sharp.xx, sharp.xy, sharp.xy, sharp.yy) *
                              (is_outlier(fit, i) ? 0.0 : square(fit.inlier_weights[i]));
        normal += weighted * shapes;
        right_side += weighted * cv::Vec2d(seen.flow.x / pixel, seen.flow.y / pixel);
    }
    const cv::Vec6d a = normal.solve(right_side, cv::DECOMP_CHOLESKY);
    return {1 + a[0], a[1], a[2], a[3], 1 + a[4], a[5], 0, 0, 1};
}

template <typename T>
cv::Mat_<T> seen_through(const cv::Mat_<T>& picture, const cv::Matx33d& map, double outside) {
    cv::Mat_<T> moved;
    cv::warpAffine(picture, moved, map.get_minor<2, 3>(0, 0), picture.size(),
                   cv::INTER_LINEAR | cv::WARP_INVERSE_MAP, cv::BORDER_CONSTANT, outside);
    return moved;
}

/// The local mean of the difference from `other`, less what a small misalignment would make.
cv::Mat1f difference(const cv::Mat1f& levels, const cv::Mat1f& other, const cv::Matx33d& to_other) {
    constexpr double kNoPicture = 1e4;
    cv::Mat1f range;
    cv::morphologyEx(levels, range, cv::MORPH_GRADIENT, cv::Mat());
    cv::Mat1f mean = cv::max(cv::abs(levels - seen_through(other, to_other, kNoPicture)) -
                                 range * (kDepthOrder.misalignment_px / 2),
                             0);
    cv::blur(mean, mean, {kDepthOrder.window_px, kDepthOrder.window_px});
    return mean;
}

}  // namespace

DepthOrder::DepthOrder(const FieldBasis& basis, const PyramidLevels& levels) : basis_(basis) {
    level_ = std::max(levels.camera, levels.thumbnail() - 1);
    forget();
}

void DepthOrder::forget() {
    snapshots_.clear();
    overturned_ = false;
    tests_left_ = kDepthOrder.most_tests;
}

std::optional<CameraFit> DepthOrder::check(const Pyramid& picture, const Flow& flow,
                                           const CameraFit& fit, const std::vector<float>& weights,
                                           double seconds) {
    const bool divided = textured_share(fit, [&](std::size_t i) {
                             return weights[i] > 0 && is_outlier(fit, i);
                         }) > kDepthOrder.least_share;
    alone_seconds_ = divided ? 0 : alone_seconds_ + seconds;
    if (alone_seconds_ > kDepthOrder.alone_seconds) {
        forget();
    }
    if (tests_left_ == 0 || (!divided && snapshots_.empty())) {
        return std::nullopt;
    }

    // While there is no rival, the two layers move as one.
    std::optional<CameraFit> rival = divided ? fit_rival(flow, fit, weights) : std::nullopt;
    last_rival_ = rival ? rival->modes : fit.modes;
    const cv::Matx33d followed = affine_motion(flow, fit, level_);
    since_snapshot_[kFollowed] = since_snapshot_[kFollowed] * followed;
    since_snapshot_[kRival] =
        since_snapshot_[kRival] * (rival ? affine_motion(flow, *rival, level_) : followed);
    if (!rival || (!snapshots_.empty() && drift(*rival, flow) < kDepthOrder.drift_px)) {
        return std::nullopt;
    }

    snapshots_.push_back({as_matrix(picture[level_]).clone(), since_snapshot_});
    since_snapshot_.fill(cv::Matx33d::eye());
    if (snapshots_.size() < 3) {
        return std::nullopt;
    }
    const std::optional<Layer> behind = layer_behind();
    snapshots_.pop_front();
    tests_left_ = behind ? 0 : tests_left_ - 1;
    overturned_ = behind == kRival;
    return overturned_ ? rival : std::nullopt;
}

std::optional<CameraFit> DepthOrder::fit_rival(const Flow& flow, const CameraFit& fit,
                                               const std::vector<float>& weights) const {
    std::vector<float> left(weights.size());
    for (std::size_t i = 0; i < left.size(); ++i) {
        left[i] = weights[i] > 0 && is_outlier(fit, i) ? 1 : 0;
    }
    CameraFit rival = fit_camera(basis_, flow, left, {.last = last_rival_, .by_place = false});
    const double share =
        textured_share(fit, [&](std::size_t i) { return left[i] > 0 && !is_outlier(rival, i); });
    return share > kDepthOrder.least_share ? std::optional(std::move(rival)) : std::nullopt;
}

/// How far the two motions have drifted apart in the middle of the rival layer.
double DepthOrder::drift(const CameraFit& rival, const Flow& flow) const {
    cv::Vec3d middle;
    for (std::size_t i = 0; i < rival.texture.size(); ++i) {
        const Point at = flow.observations().values[i].at * (1.0 / (1 << level_));
        middle += cv::Vec3d(at.x, at.y, 1) * rival.inlier_weights[i] * rival.texture[i];
    }
    return cv::norm((since_snapshot_[kFollowed] - since_snapshot_[kRival]) * middle) / middle[2];
}

std::optional<DepthOrder::Layer> DepthOrder::layer_behind() const {
    const Snapshot& middle = snapshots_[1];
    const std::array others{snapshots_[0].levels, snapshots_[2].levels};
    const auto to_other = [&](int layer, int way) {
        return way == 0 ? middle.to_previous[layer] : snapshots_[2].to_previous[layer].inv();
    };
    std::array<std::array<cv::Mat1f, 2>, kLayerCount> differences;
    cv::Mat1f best(middle.levels.size(), HUGE_VALF);
    for (const Layer layer : {kFollowed, kRival}) {
        for (const int way : {0, 1}) {
            differences[layer][way] = difference(middle.levels, others[way], to_other(layer, way));
            best = cv::min(best, differences[layer][way]);
        }
    }
    std::vector<float> sorted(best.begin(), best.end());
    const double match = kDepthOrder.match_ratio * quantile(sorted, 0.5) + kDepthOrder.match_levels;
    const double mismatch = kDepthOrder.mismatch_ratio * match;

    std::array<double, kLayerCount> hidden{};
    std::array<double, kLayerCount> shown{};
    for (const Layer layer : {kFollowed, kRival}) {
        const auto& own = differences[layer];
        const auto& other = differences[1 - layer];
        const cv::Mat1b not_other = (other[0] > match) & (other[1] > match);
        shown[layer] = cv::mean((own[0] < match) & (own[1] < match) & not_other)[0] / 255;
        for (const int way : {0, 1}) {
            // Where the pixel should be, the other layer must have arrived instead.
            const cv::Mat1b arrives = (other[way] < match) & (other[1 - way] < match);
            const cv::Matx33d to_cover = to_other(1 - layer, way).inv() * to_other(layer, way);
            const cv::Mat1b covered = seen_through(arrives, to_cover, 0) > 127;
            const cv::Mat1b lone = (own[1 - way] < match) & (own[way] > mismatch) & not_other;
            hidden[layer] += cv::mean(lone & covered)[0] / 255;
        }
    }
    const Layer behind = hidden[kRival] > hidden[kFollowed] ? kRival : kFollowed;
    const bool clear = hidden[behind] >
                       kDepthOrder.least_hidden_share + kDepthOrder.least_lead * hidden[1 - behind];
    return clear && shown[behind] > kDepthOrder.least_shown_share ? std::optional(behind)
                                                                  : std::nullopt;
}

}  // namespace steadyd::core
