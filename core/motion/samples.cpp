#include "core/motion/samples.h"

#include <opencv2/core.hpp>

namespace steadyd::core {
namespace {

template <typename T>
std::vector<T> all_of_member(const std::vector<FitSample>& samples, T FitSample::*member) {
    std::vector<T> values(samples.size());
    std::ranges::transform(samples, values.begin(), member);
    return values;
}

}  // namespace

double activity(const Modes& now, const Modes& last) {
    double size = 0;
    double change = 0;
    for (int mode = kShiftX; mode <= kZoom; ++mode) {
        size += square(now[mode]);
        change += square(now[mode] - last[mode]);
    }
    return std::sqrt(size) + std::sqrt(change);
}

double FitPrior::tolerance(const Modes& modes) const {
    return kFit.first_tolerance_px * pixel + kFit.tolerance_by_motion * activity(modes, last);
}

Modes FitPrior::deviations(const Modes& modes) const {
    const double moving = activity(modes, last);
    Modes result{};
    for (int mode = 0; mode < kModeCount; ++mode) {
        const double share = mode <= kZoom  ? kFit.rigid_prior
                             : mode < kSkew ? kFit.perspective_prior
                                            : kFit.shutter_prior;
        result[mode] =
            mode <= kShiftY ? basis.radius() : kFit.least_prior_px * pixel + share * moving;
    }
    return result;
}

SampleSet::SampleSet(const FieldBasis& basis, std::vector<FitSample> samples)
    : samples_(std::move(samples)),
      flows_(all_of_member(samples_, &FitSample::flow)),
      design_(basis, all_of_member(samples_, &FitSample::at)) {}

void SampleSet::refine(const FitPrior& prior, double tolerance, CameraFit& fit) const {
    fit.inlier_weights.resize(samples_.size());
    for (int round = 0; round < kFit.irls_rounds; ++round) {
        refit(prior.deviations(fit.modes), tolerance, fit);
    }
}

void SampleSet::refit(const Modes& deviations, double tolerance, CameraFit& fit) const {
    constexpr double kRounding = 1e-5;  // Keeps the matrix definite.
    const std::vector<Vector> left = residuals(fit.modes);
    std::vector<Symmetric> information(left.size());
    for (std::size_t i = 0; i < left.size(); ++i) {
        const Symmetric tolerant = samples_[i].tolerant(tolerance);
        fit.inlier_weights[i] = inlier_weight(left[i], tolerant);
        information[i] = tolerant * (samples_[i].weight * fit.inlier_weights[i]);
    }
    // It solves for the change of the modes, so that the rounding of floats stays small.
    auto [normal, right_side] = design_.normal_equations(left, information);
    for (int mode = 0; mode < kModeCount; ++mode) {
        normal(mode, mode) += 1 / square(deviations[mode]) + kRounding * normal(mode, mode);
        right_side[mode] -= fit.modes[mode] / square(deviations[mode]);
    }
    const auto covariance = normal.inv(cv::DECOMP_CHOLESKY);
    const cv::Vec<double, kModeCount> change = covariance * right_side;
    std::transform(fit.modes.begin(), fit.modes.end(), change.val, fit.modes.begin(), std::plus());
    fit.error = std::sqrt(covariance(kShiftX, kShiftX) + covariance(kShiftY, kShiftY));
}

}  // namespace steadyd::core
