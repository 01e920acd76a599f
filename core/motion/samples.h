// Observations as the camera's fit sees them, and robust least squares on a set of them.
#pragma once

#include <algorithm>
#include <vector>

#include "core/base/statistics.h"
#include "core/motion/design.h"
#include "core/motion/fit.h"
#include "core/motion/parameters.h"

namespace steadyd::core {

struct FitSample {
    Point at;
    Vector flow;  ///< Less the known motion.
    Symmetric information;
    float weight;
    float texture;
    float prior_odds;  ///< Of being background, by place: small where subjects usually are.
    float corner;      ///< See Observation.

    /// The odds by place, lowered for an edge.
    float corner_odds() const { return prior_odds * std::lerp(kFit.edge_odds, 1.0F, corner); }

    /// Its information about a model that is only good to `tolerance` pixels.
    Symmetric tolerant(double tolerance) const {
        return information.plus_variance(static_cast<float>(square(tolerance)));
    }
};

/// The Geman-McClure weight. It falls from 1 towards 0 as the Mahalanobis distance grows.
inline float inlier_weight(Vector residual, const Symmetric& information) {
    return 1 / square(1 + residual.dot(information * residual) / kFit.outlier_distance);
}

/// How much the picture moves, and how much that has changed, in pixels.
double activity(const Modes& now, const Modes& last);

/// What is expected of a fit. The more the picture moves, the more it bends, and the further
/// parallax and the rolling shutter take inliers from the model.
struct FitPrior {
    const FieldBasis& basis;
    double pixel;  ///< An observed pixel, in those of the frame.
    Modes last;    ///< The fit before this one.

    /// The deviation of inliers from `modes`, in pixels, before it has been measured.
    double tolerance(const Modes& modes) const;

    /// Of each mode's Gaussian prior, in a motion like `modes`.
    Modes deviations(const Modes& modes) const;
};

class SampleSet {
public:
    SampleSet(const FieldBasis& basis, std::vector<FitSample> samples);

    const std::vector<FitSample>& samples() const { return samples_; }

    std::vector<Vector> residuals(const Modes& modes) const {
        return design_.residuals(flows_, modes);
    }

    /// Takes `fit` through rounds of iteratively reweighted least squares.
    void refine(const FitPrior& prior, double tolerance, CameraFit& fit) const;

private:
    void refit(const Modes& deviations, double tolerance, CameraFit& fit) const;

    std::vector<FitSample> samples_;
    std::vector<Vector> flows_;
    DesignMatrix design_;
};

}  // namespace steadyd::core
