// Compares single blocks of one pyramid level with the reference.
#pragma once

#include <algorithm>
#include <cmath>

#include "core/motion/motion_kernels.h"
#include "core/motion/parameters.h"
#include "core/motion/pyramid.h"
#include "core/motion/vector.h"

namespace steadyd::core {

inline constexpr float kPatchArea = kPatch * kPatch;

/// Where block `index` starts in a row or column. The last one is moved in to end at the edge.
inline int block_start(int index, int length) {
    return std::max(0, std::min(index * kPatch, length - kPatch));
}

/// The sum of squares about the mean.
inline float scatter(ResidualSums sums) {
    return std::max(0.0F, sums.rr - sums.r * sums.r / kPatchArea);
}

struct Correlation {
    double value;   ///< From -1 to 1. It is 1 only for equal detail at equal contrast.
    double weight;  ///< In a mean over blocks. It grows slowly with the contrast.
};

class Matcher {
public:
    Matcher(const Plane<float>& current, const Plane<float>& reference, float gain)
        : current_(current.view()),
          reference_(reference.view()),
          gain_(gain),
          last_{static_cast<float>(std::max(0, current.width() - kPatch)),
                static_cast<float>(std::max(0, current.height() - kPatch))} {}

    Size size() const { return {current_.width, current_.height}; }

    /// Chooses the block that the other calls are about.
    void select(int column, int row) {
        const int left = block_start(column, current_.width);
        const int top = block_start(row, current_.height);
        block_ = &current_.at(left, top);
        corner_ = {static_cast<float>(left), static_cast<float>(top)};
    }

    /// Whether the block's content lay inside the reference, but for a pixel.
    bool inside(Vector flow) const {
        const Vector at = corner_ + flow;
        return at.x >= -1 && at.y >= -1 && at.x <= last_.x + 1 && at.y <= last_.y + 1;
    }

    ResidualSums residual(Vector flow) const { return kernels_.residual_sums(pair(flow, gain_)); }
    GradientSums gradient(Vector flow) const { return kernels_.gradient_sums(pair(flow, gain_)); }

    /// Sums of the current block's own samples.
    ResidualSums samples() const { return kernels_.residual_sums(pair({}, 0)); }

    /// Sums of the reference's samples.
    ResidualSums reference_samples(Vector flow) const {
        PatchPair alone = pair(flow, 0);
        alone.current = alone.reference;
        const ResidualSums sums = kernels_.residual_sums(alone);
        return {sums.r * gain_, sums.rr * gain_ * gain_};
    }

    Correlation correlation(Vector flow) const {
        const double contrast = scatter(samples()) + scatter(reference_samples(flow));
        const double scale = contrast + kPatchArea * kFlow.least_variance;
        return {(contrast - scatter(residual(flow))) / scale, std::sqrt(std::sqrt(scale))};
    }

private:
    PatchPair pair(Vector flow, float gain) const {
        // Counted from outside the picture, positions are positive, and truncation rounds down.
        constexpr int kOutside = Pyramid::kBorder - kPatch - 2;
        const float x = std::clamp(corner_.x + flow.x + kOutside, 0.0F, last_.x + 2 * kOutside);
        const float y = std::clamp(corner_.y + flow.y + kOutside, 0.0F, last_.y + 2 * kOutside);
        const int column = static_cast<int>(x);
        const int row = static_cast<int>(y);
        return {block_,
                &reference_.at(column - kOutside, row - kOutside),
                current_.stride,
                x - static_cast<float>(column),
                y - static_cast<float>(row),
                gain};
    }

    const MotionKernels& kernels_ = motion_kernels();
    PlaneView<const float> current_;
    PlaneView<const float> reference_;
    float gain_;
    Vector last_;  ///< The corner of the bottom right block.
    const float* block_ = nullptr;
    Vector corner_;
};

}  // namespace steadyd::core
