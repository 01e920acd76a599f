// For each part of the picture, the probability that it is background.
//
// It rises while the part is an inlier of the camera's motion, falls while it is an outlier, and
// moves along the flow. A subject that walks in stays an outlier, so it does not take over the fit
// even when it comes to fill most of the picture.
//
// The edge of a mask or an overlay gives itself away otherwise: it does not move, and yet it does
// not match, since the scene moves beside it. Such a part gets no vote.
#pragma once

#include <vector>

#include "core/motion/fit.h"

namespace steadyd::core {

class Background {
public:
    Background(Size frame, const PyramidLevels& levels);

    /// The same, carried along the flow to the next frame.
    Background advanced(const Flow& flow, const std::vector<Region>& ignore, double seconds) const;

    /// Updates them from the inliers of a fit that covers `seconds`.
    void learn(const CameraFit& fit, double seconds);

    /// Takes the inliers of `fit` for the background, and all else for a subject.
    void start_from(const CameraFit& fit);

    /// The mean probability over the inliers of `fit`.
    double inlier_probability(const CameraFit& fit) const;

    /// For each of the flow's observations, from 0 to 1.
    const std::vector<float>& weights() const { return weights_.values; }

    /// For the block around `at` that Flow::correlation() compares.
    float weight_at(Point at) const;

private:
    void find_fixed_parts(const Flow& flow, double seconds);
    void carry(const Grid<float>& earlier, const Flow& flow, const std::vector<Region>& ignore);

    Size frame_;
    double cell_;         ///< The side of an observation, in pixels.
    double check_reach_;  ///< Half the side of a block that Flow::correlation() compares.
    Grid<float> probability_;
    Grid<float> fixed_;  ///< The share of the time in which a part has looked fixed to the frame.
    Grid<float> weights_;
};

}  // namespace steadyd::core
