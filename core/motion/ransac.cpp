#include "core/motion/ransac.h"

#include <cassert>
#include <random>

namespace steadyd::core {
namespace {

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

/// Importance sampling: the drawn samples share the sum of the odds as their weight.
std::vector<FitSample> draw_likely_background(const std::vector<FitSample>& samples) {
    std::vector<float> odds;
    odds.reserve(samples.size());
    float total = 0;
    for (const FitSample& sample : samples) {
        odds.push_back(sample.weight * sample.texture * sample.corner_odds() + 1e-9F);
        total += odds.back();
    }
    std::minstd_rand random;  // The same on every run.
    std::discrete_distribution<std::size_t> pick(odds.begin(), odds.end());
    std::vector<FitSample> drawn;
    drawn.reserve(kFit.ransac_samples);
    for (int i = 0; i < kFit.ransac_samples; ++i) {
        drawn.emplace_back(samples[pick(random)]).weight =
            total / static_cast<float>(kFit.ransac_samples);
    }
    return drawn;
}

struct Hypothesis {
    Modes modes;
    std::vector<float> inlier_weights;
    float score = 0;  ///< Their sum.

    /// The inlier weight that it has and `other` lacks.
    float lead_over(const Hypothesis& other) const {
        float lead = 0;
        for (std::size_t i = 0; i < inlier_weights.size(); ++i) {
            lead += std::max(0.0F, inlier_weights[i] - other.inlier_weights[i]);
        }
        return lead;
    }
};

Modes best_hypothesis(const SampleSet& set, const FitPrior& prior) {
    assert(2 * kFit.ransac_hypotheses <= kFit.ransac_samples);
    const std::vector<FitSample>& drawn = set.samples();
    const double tolerance = prior.tolerance(prior.last);
    std::vector<Symmetric> tolerant(drawn.size());
    std::ranges::transform(drawn, tolerant.begin(),
                           [&](const FitSample& sample) { return sample.tolerant(tolerance); });
    const auto scored = [&](const Modes& modes) {
        Hypothesis hypothesis{modes, std::vector<float>(drawn.size())};
        const std::vector<Vector> residuals = set.residuals(modes);
        for (std::size_t i = 0; i < drawn.size(); ++i) {
            hypothesis.inlier_weights[i] = inlier_weight(residuals[i], tolerant[i]);
            hypothesis.score += hypothesis.inlier_weights[i];
        }
        return hypothesis;
    };
    std::vector<Hypothesis> hypotheses{scored({}), scored(prior.last)};
    for (int i = 0; i < kFit.ransac_hypotheses; ++i) {
        hypotheses.push_back(scored(similarity(prior.basis, drawn[2 * i], drawn[2 * i + 1])));
    }

    const auto refined_best_by = [&](const auto& merit) {
        CameraFit fit{.modes = std::ranges::max_element(hypotheses, {}, merit)->modes};
        set.refine(prior, prior.tolerance(fit.modes), fit);
        return scored(fit.modes);
    };
    const Hypothesis best = refined_best_by(&Hypothesis::score);
    if (2 * best.score > static_cast<float>(drawn.size())) {
        return best.modes;  // No other layer can have more.
    }
    const Hypothesis rival =
        refined_best_by([&](const Hypothesis& other) { return other.lead_over(best); });
    return rival.score > best.score ? rival.modes : best.modes;
}

/// The median of the samples' distances from the model, across their edges.
double median_residual(const SampleSet& set, const Modes& modes) {
    const std::vector<Vector> residuals = set.residuals(modes);
    std::vector<float> squares(residuals.size());
    for (std::size_t i = 0; i < residuals.size(); ++i) {
        const Symmetric& information = set.samples()[i].information;
        squares[i] = residuals[i].dot(information * residuals[i]) / information.trace();
    }
    return std::sqrt(std::max(0.0F, quantile(squares, 0.5)));
}

}  // namespace

Consensus find_consensus(const std::vector<FitSample>& samples, const FitPrior& prior) {
    const SampleSet drawn(prior.basis, draw_likely_background(samples));
    const Modes modes = best_hypothesis(drawn, prior);
    return {modes, median_residual(drawn, modes)};
}

}  // namespace steadyd::core
