#include "core/motion/fit.h"

#include "core/base/statistics.h"
#include "core/motion/parameters.h"
#include "core/motion/ransac.h"

namespace steadyd::core {
namespace {

float prior_odds(Size size, Point at) {
    const double across = 2 * at.x / size.width - 1;
    const double up = std::max(0.0, 1 - 2 * at.y / size.height);
    const double low = std::max(0.0, 2 * at.y / size.height - 1);
    const double aside = std::min(1.0, square(across) + square(up));
    return static_cast<float>((kFit.middle_odds + aside) * std::pow(kFit.bottom_odds, low));
}

/// A paired test of how far the samples prefer a motion to none.
struct Lead {
    double sum = 0;
    double sizes = 0;
    double error = 0;  ///< Of the sum.
};

template <typename Odds>
Lead lead_over_rest(const SampleSet& set, const Modes& modes, double tolerance, const Odds& odds) {
    const std::vector<Vector> residuals = set.residuals(modes);
    Lead total;
    double squares = 0;
    for (std::size_t i = 0; i < residuals.size(); ++i) {
        const FitSample& sample = set.samples()[i];
        const Symmetric tolerant = sample.tolerant(tolerance);
        const double lead =
            sample.weight * std::invoke(odds, sample) *
            (inlier_weight(residuals[i], tolerant) - inlier_weight(sample.flow, tolerant));
        total.sum += lead;
        total.sizes += std::abs(lead);
        squares += square(lead);
    }
    total.error = std::sqrt(squares);
    return total;
}

/// Whether a camera that has been at rest has moved as `modes` say. A subject that sways is often
/// an inlier, and drags the fit. So a small fit must clearly beat rest, and a large one must not
/// clearly lose. The edge of a mask stands still under any motion, so only corners speak against
/// that.
bool has_moved(const SampleSet& set, const Modes& modes, double pixel) {
    const double tolerance = kFit.rest_tolerance_px * pixel;
    if (activity(modes, modes) >= kFit.largest_drag_px * pixel) {
        const Lead lead = lead_over_rest(set, modes, tolerance, &FitSample::corner_odds);
        return lead.sum >= -kFit.least_lead * lead.error;
    }
    const Lead lead = lead_over_rest(set, modes, tolerance, &FitSample::prior_odds);
    // A few observations can never lead by many standard errors, but they can agree.
    return lead.sum > std::min(kFit.least_lead * lead.error, kFit.least_agreement * lead.sizes);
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
                         hints.by_place ? prior_odds(basis.size(), seen.at) : 1,
                         seen.corner};
        if (hints.known) {
            sample.flow = seen.flow - Vector::from(hints.known(seen.at) - seen.at);
            const auto leeway = static_cast<float>(square(kFit.known_tolerance_px * pixel));
            sample.weight *= inlier_weight(sample.flow, seen.information.plus_variance(leeway));
        }
        samples.push_back(sample);
        fit.texture.push_back(sample.texture * credibility);
    }

    const FitPrior prior{basis, pixel, hints.last};
    const Consensus consensus = find_consensus(samples, prior);
    const SampleSet set(basis, std::move(samples));
    fit.modes = consensus.modes;
    fit.scatter = consensus.scatter;
    const double tolerance =
        std::clamp(kFit.tolerance_by_residual * fit.scatter, kFit.least_tolerance_px * pixel,
                   prior.tolerance(fit.modes));
    set.refine(prior, tolerance, fit);
    if (hints.mounted && !has_moved(set, fit.modes, pixel)) {
        fit.modes = {};
    }
    return fit;
}

}  // namespace steadyd::core
