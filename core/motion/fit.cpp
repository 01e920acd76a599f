#include "core/motion/fit.h"

#include <cassert>
#include <opencv2/core.hpp>
#include <random>

#include "core/base/statistics.h"
#include "core/motion/design.h"
#include "core/motion/parameters.h"

namespace steadyd::core {
namespace {

struct FitSample {
    Point at;
    Vector flow;  ///< Less the known motion.
    Symmetric information;
    float weight;
    float texture;
    float prior_odds;  ///< Of being background, by place: small where subjects usually are.
};

template <typename T>
std::vector<T> all_of_member(const std::vector<FitSample>& samples, T FitSample::*member) {
    std::vector<T> values(samples.size());
    std::ranges::transform(samples, values.begin(), member);
    return values;
}

struct SampleSet {
    SampleSet(const FieldBasis& basis, std::vector<FitSample> given)
        : samples(std::move(given)),
          flows(all_of_member(samples, &FitSample::flow)),
          design(basis, all_of_member(samples, &FitSample::at)) {}

    std::vector<Vector> residuals(const Modes& modes) const {
        return design.residuals(flows, modes);
    }

    std::vector<FitSample> samples;
    std::vector<Vector> flows;
    DesignMatrix design;
};

/// The Geman-McClure weight. It falls from 1 towards 0 as the Mahalanobis distance grows.
float inlier_weight(Vector residual, const Symmetric& information) {
    return 1 / square(1 + residual.dot(information * residual) / kFit.outlier_distance);
}

float prior_odds(Size size, Point at) {
    const double across = 2 * at.x / size.width - 1;
    const double up = std::max(0.0, 1 - 2 * at.y / size.height);
    const double low = std::max(0.0, 2 * at.y / size.height - 1);
    const double aside = std::min(1.0, square(across) + square(up));
    return static_cast<float>((kFit.middle_odds + aside) * std::pow(kFit.bottom_odds, low));
}

/// How much the picture moves, and how much that has changed, in pixels.
double activity(const Modes& now, const Modes& last) {
    double size = 0;
    double change = 0;
    for (int mode = kShiftX; mode <= kZoom; ++mode) {
        size += square(now[mode]);
        change += square(now[mode] - last[mode]);
    }
    return std::sqrt(size) + std::sqrt(change);
}

/// The shift, roll and zoom that fit two samples exactly.
Modes similarity(const FieldBasis& basis, const FitSample& a, const FitSample& b) {
    const ModeShapes at_a = basis.shapes(a.at);
    const ModeShapes at_b = basis.shapes(b.at);
    const Point zoom = at_a[kZoom] - at_b[kZoom];
    const Point roll = at_a[kRoll] - at_b[kRoll];
    const Point differ = (a.flow - b.flow).point();
    const double scale = 1 / (zoom.x * roll.y - zoom.y * roll.x + kFit.least_baseline);
    Modes modes{};
    modes[kRoll] = (zoom.x * differ.y - zoom.y * differ.x) * scale;
    modes[kZoom] = (roll.y * differ.x - roll.x * differ.y) * scale;
    const Point shift = a.flow.point() - combine(at_a, modes);
    modes[kShiftX] = shift.x;
    modes[kShiftY] = shift.y;
    return modes;
}

/// The hypothesis with the most inlier weight among a weighted random sample.
Modes ransac(const FieldBasis& basis, const std::vector<FitSample>& samples, const Modes& last,
             double tolerance) {
    assert(2 * kFit.ransac_hypotheses <= kFit.ransac_samples);
    std::vector<float> odds;
    odds.reserve(samples.size());
    for (const FitSample& sample : samples) {
        odds.push_back(sample.weight * sample.texture * sample.prior_odds + 1e-9F);
    }
    std::minstd_rand random;  // The same on every run.
    std::discrete_distribution<std::size_t> pick(odds.begin(), odds.end());
    std::vector<FitSample> drawn;
    drawn.reserve(kFit.ransac_samples);
    for (int i = 0; i < kFit.ransac_samples; ++i) {
        FitSample& sample = drawn.emplace_back(samples[pick(random)]);
        sample.information =
            sample.information.plus_variance(static_cast<float>(square(tolerance)));
    }

    const SampleSet judges(basis, drawn);
    Modes best{};
    float best_score = -1;
    for (int hypothesis = -2; hypothesis < kFit.ransac_hypotheses; ++hypothesis) {
        const Modes modes = hypothesis == -2   ? Modes{}
                            : hypothesis == -1 ? last
                                               : similarity(basis, drawn[2 * hypothesis],
                                                            drawn[2 * hypothesis + 1]);
        const std::vector<Vector> residuals = judges.residuals(modes);
        float score = 0;
        for (std::size_t i = 0; i < drawn.size(); ++i) {
            score += inlier_weight(residuals[i], drawn[i].information);
        }
        if (score > best_score) {
            best_score = score;
            best = modes;
        }
    }
    return best;
}

/// The weighted median of the samples' distances from the model, across their edges.
double typical_residual(const SampleSet& set, const CameraFit& fit) {
    std::vector<std::pair<float, float>> distances;
    distances.reserve(set.samples.size());
    const std::vector<Vector> residuals = set.residuals(fit.modes);
    float total = 0;
    for (const FitSample& sample : set.samples) {
        const Vector residual = residuals[distances.size()];
        const float weight = sample.weight * sample.texture;
        distances.emplace_back(
            residual.dot(sample.information * residual) / sample.information.trace(), weight);
        total += weight;
    }
    std::sort(distances.begin(), distances.end());
    float below = 0;
    for (const auto& [squared, weight] : distances) {
        below += weight;
        if (2 * below >= total) {
            return std::sqrt(std::max(0.0F, squared));
        }
    }
    return 0;
}

/// One step of reweighted least squares. `priors` are the deviations of the modes' priors.
void refit(const SampleSet& set, double tolerance, const Modes& priors, CameraFit& fit) {
    constexpr double kRounding = 1e-5;  // Keeps the matrix definite.
    const std::vector<Vector> residuals = set.residuals(fit.modes);
    std::vector<Symmetric> information(residuals.size());
    for (std::size_t i = 0; i < residuals.size(); ++i) {
        const FitSample& sample = set.samples[i];
        const Symmetric tolerant =
            sample.information.plus_variance(static_cast<float>(square(tolerance)));
        fit.inlier_weights[i] = inlier_weight(residuals[i], tolerant);
        information[i] = tolerant * (sample.weight * fit.inlier_weights[i]);
    }
    // It solves for the change of the modes, so that the rounding of floats stays small.
    auto [normal, right_side] = set.design.normal_equations(residuals, information);
    for (int mode = 0; mode < kModeCount; ++mode) {
        normal(mode, mode) += 1 / square(priors[mode]) + kRounding * normal(mode, mode);
        right_side[mode] -= fit.modes[mode] / square(priors[mode]);
    }
    const auto covariance = normal.inv(cv::DECOMP_CHOLESKY);
    const cv::Vec<double, kModeCount> change = covariance * right_side;
    std::transform(fit.modes.begin(), fit.modes.end(), change.val, fit.modes.begin(), std::plus());
    fit.error = std::sqrt(covariance(kShiftX, kShiftX) + covariance(kShiftY, kShiftY));
}

/// Whether the likely background clearly prefers `modes` to no motion: a paired test.
bool beats_rest(const SampleSet& set, const Modes& modes, double tolerance) {
    const std::vector<Vector> residuals = set.residuals(modes);
    double sum = 0;
    double sizes = 0;
    double squares = 0;
    for (std::size_t i = 0; i < residuals.size(); ++i) {
        const FitSample& sample = set.samples[i];
        const Symmetric tolerant =
            sample.information.plus_variance(static_cast<float>(square(tolerance)));
        const double lead =
            sample.weight * sample.prior_odds *
            (inlier_weight(residuals[i], tolerant) - inlier_weight(sample.flow, tolerant));
        sum += lead;
        sizes += std::abs(lead);
        squares += square(lead);
    }
    // A few observations can never lead by many standard errors, but they can agree.
    return sum > std::min(kFit.least_lead * std::sqrt(squares), kFit.least_agreement * sizes);
}

Modes prior_deviations(double moving, double pixel, double radius) {
    Modes priors{};
    for (int mode = 0; mode < kModeCount; ++mode) {
        const double share = mode <= kZoom  ? kFit.rigid_prior
                             : mode < kSkew ? kFit.perspective_prior
                                            : kFit.shutter_prior;
        priors[mode] = mode <= kShiftY ? radius : kFit.least_prior_px * pixel + share * moving;
    }
    return priors;
}

}  // namespace

CameraFit fit_camera(const FieldBasis& basis, const Flow& flow, const std::vector<float>& weights,
                     const FitHints& hints) {
    const double pixel = flow.observed_pixel();
    const auto& observations = flow.observations().values;
    // Before a mounted camera a blank wall does stand still, and a known motion tells by itself.
    const bool carried = !hints.mounted && !hints.known;
    CameraFit fit;
    std::vector<FitSample> samples;
    samples.reserve(observations.size());
    for (const Observation& seen : observations) {
        const auto resolution = static_cast<float>(square(kFit.first_tolerance_px * pixel));
        const float credibility = seen.detail * (carried ? 1 - seen.copied : 1);
        FitSample sample{seen.at,
                         seen.flow,
                         seen.information,
                         weights[samples.size()] * credibility,
                         seen.information.plus_variance(resolution).trace() * resolution / 2,
                         hints.by_place ? prior_odds(basis.size(), seen.at) : 1};
        if (hints.known) {
            sample.flow = seen.flow - Vector::from(hints.known(seen.at) - seen.at);
            const auto leeway = static_cast<float>(square(kFit.known_tolerance_px * pixel));
            sample.weight *= inlier_weight(sample.flow, seen.information.plus_variance(leeway));
        }
        samples.push_back(sample);
        fit.texture.push_back(sample.texture * credibility);
    }
    fit.inlier_weights.resize(samples.size());
    const SampleSet set(basis, std::move(samples));

    const auto first_tolerance = [&](const Modes& modes) {
        return kFit.first_tolerance_px * pixel +
               kFit.tolerance_by_motion * activity(modes, hints.last);
    };
    fit.modes = ransac(basis, set.samples, hints.last, first_tolerance(hints.last));
    double tolerance = first_tolerance(fit.modes);
    for (int round = 0; round < kFit.irls_rounds; ++round) {
        if (round == kFit.irls_rounds / 2) {
            tolerance = std::clamp(kFit.tolerance_by_residual * typical_residual(set, fit),
                                   kFit.least_tolerance_px * pixel, tolerance);
        }
        refit(set, tolerance,
              prior_deviations(activity(fit.modes, hints.last), pixel, basis.radius()), fit);
    }
    // A subject that sways a little is an inlier, and would drag the fit of a camera that stands.
    if (hints.mounted && activity(fit.modes, fit.modes) < kFit.largest_drag_px * pixel &&
        !beats_rest(set, fit.modes, kFit.rest_tolerance_px * pixel)) {
        fit.modes = {};
    }
    return fit;
}

}  // namespace steadyd::core
