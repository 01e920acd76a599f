// The design matrix of the camera's fit: what each mode does at each of a set of places.
#pragma once

#include <opencv2/core.hpp>
#include <span>
#include <vector>

#include "core/motion/field.h"
#include "core/motion/motion_kernels.h"
#include "core/motion/vector.h"

namespace steadyd::core {

/// Of weighted least squares: the best modes solve matrix * modes = right_side.
struct NormalEquations {
    cv::Matx<double, kModeCount, kModeCount> matrix;
    cv::Vec<double, kModeCount> right_side;
};

class DesignMatrix {
public:
    DesignMatrix(const FieldBasis& basis, std::span<const Point> places);

    /// Each place's flow, less what `modes` do there.
    std::vector<Vector> residuals(std::span<const Vector> flows, const Modes& modes) const;

    NormalEquations normal_equations(std::span<const Vector> flows,
                                     std::span<const Symmetric> information) const;

private:
    /// One component of a mode. Most modes move in only one direction, and have no term for the
    /// other.
    struct Term {
        int mode;
        int axis;  ///< 0 for x, 1 for y.
    };

    const float* values(Term term) const { return &shapes_.at(0, 2 * term.mode + term.axis); }

    const MotionKernels& kernels_ = motion_kernels();
    /// Two rows for each mode. A row has the places, and zeros up to a length that suits the
    /// kernels.
    Grid<float> shapes_;
    std::vector<Term> terms_;
};

}  // namespace steadyd::core
