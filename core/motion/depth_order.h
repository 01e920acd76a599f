// Which of two layers that move differently lies behind the other.
//
// A subject that fills half the picture from the first frame is as good a fit as the scene. Only
// occlusion tells them apart: what gets covered or uncovered is behind.
//
// 1. When the camera's fit leaves many outliers, fit a rival motion to them.
// 2. Follow both motions, and keep a picture each time they have drifted a few pixels apart.
// 3. Compare the middle one of three pictures with both others, under both motions. A pixel with
//    only one match of the four, whose place the other layer has taken, was hidden by that layer.
// 4. Some pixels do so by chance, so the layer behind must also be seen, where it alone matches.
#pragma once

#include <array>
#include <deque>
#include <opencv2/core.hpp>
#include <optional>

#include "core/motion/fit.h"

namespace steadyd::core {

class DepthOrder {
public:
    DepthOrder(const FieldBasis& basis, const PyramidLevels& levels);

    /// Takes each frame with the camera's `fit` and the `weights` that it had. Returns the rival
    /// fit when that has proved to lie behind.
    std::optional<CameraFit> check(const Pyramid& picture, const Flow& flow, const CameraFit& fit,
                                   const std::vector<float>& weights, double seconds);

    /// Whether the layers that are there now were found the other way round than expected.
    bool overturned() const { return overturned_; }

    /// Starts afresh, as after a cut.
    void forget();

private:
    enum Layer { kFollowed, kRival, kLayerCount };
    using Motions = std::array<cv::Matx33d, kLayerCount>;

    struct Snapshot {
        cv::Mat1f levels;
        Motions to_previous;
    };

    std::optional<CameraFit> fit_rival(const Flow& flow, const CameraFit& fit,
                                       const std::vector<float>& weights) const;
    double drift(const CameraFit& rival, const Flow& flow) const;
    std::optional<Layer> layer_behind() const;

    const FieldBasis& basis_;
    int level_;
    std::deque<Snapshot> snapshots_;  ///< The oldest first.
    Motions since_snapshot_;          ///< From the present frame to the newest snapshot.
    Modes last_rival_{};
    int tests_left_;
    bool overturned_ = false;
    double alone_seconds_ = 0;  ///< For which there has been one layer only.
};

}  // namespace steadyd::core
