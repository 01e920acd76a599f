#include "core/motion/design.h"

#include <algorithm>

namespace steadyd::core {

DesignMatrix::DesignMatrix(const FieldBasis& basis, std::span<const Point> places)
    : shapes_(pieces(static_cast<int>(places.size()), kRowMultiple) * kRowMultiple,
              2 * kModeCount) {
    for (int i = 0; i < std::ssize(places); ++i) {
        const ModeShapes shapes = basis.shapes(places[i]);
        for (int mode = 0; mode < kModeCount; ++mode) {
            shapes_.at(i, 2 * mode) = static_cast<float>(shapes[mode].x);
            shapes_.at(i, 2 * mode + 1) = static_cast<float>(shapes[mode].y);
        }
    }
    for (int mode = 0; mode < kModeCount; ++mode) {
        for (const Term term : {Term{mode, 0}, Term{mode, 1}}) {
            if (std::any_of(values(term), values(term) + shapes_.columns,
                            [](float value) { return value != 0; })) {
                terms_.push_back(term);
            }
        }
    }
}

std::vector<Vector> DesignMatrix::residuals(std::span<const Vector> flows,
                                            const Modes& modes) const {
    Grid<float> moved(shapes_.columns, 2);
    for (const Term term : terms_) {
        if (modes[term.mode] != 0) {
            kernels_.add_scaled(values(term), static_cast<float>(modes[term.mode]), shapes_.columns,
                                &moved.at(0, term.axis));
        }
    }
    std::vector<Vector> left(flows.size());
    for (int i = 0; i < std::ssize(flows); ++i) {
        left[i] = flows[i] - Vector{moved.at(i, 0), moved.at(i, 1)};
    }
    return left;
}

NormalEquations DesignMatrix::normal_equations(std::span<const Vector> flows,
                                               std::span<const Symmetric> information) const {
    Grid<float> components(shapes_.columns, 2);
    // The weight between two axes is in the row of their sum.
    Grid<float> weights(shapes_.columns, 3);
    for (int i = 0; i < std::ssize(flows); ++i) {
        components.at(i, 0) = flows[i].x;
        components.at(i, 1) = flows[i].y;
        weights.at(i, 0) = information[i].xx;
        weights.at(i, 1) = information[i].xy;
        weights.at(i, 2) = information[i].yy;
    }
    NormalEquations equations;
    for (const Term term : terms_) {
        const auto product_with = [&](const float* other, int axis) {
            return kernels_.weighted_dot(values(term), other, &weights.at(0, term.axis + axis),
                                         shapes_.columns);
        };
        equations.right_side[term.mode] +=
            product_with(&components.at(0, 0), 0) + product_with(&components.at(0, 1), 1);
        for (const Term other : terms_) {
            if (other.mode <= term.mode) {
                equations.matrix(term.mode, other.mode) += product_with(values(other), other.axis);
            }
        }
    }
    cv::completeSymm(equations.matrix, true);
    return equations;
}

}  // namespace steadyd::core
