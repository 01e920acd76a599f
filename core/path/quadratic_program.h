// Least squares along a path, under linear inequalities at each of its points.
//
// A square joins at most three points that follow each other, so the equations are banded. The
// primal-dual interior-point method needs about the same number of rounds however long the path is.
#pragma once

#include <array>
#include <vector>

namespace steadyd::core {

/// Each point of the path has `kUnknowns` unknowns, which should be of the order of 1 at most.
template <int kUnknowns>
class QuadraticProgram {
public:
    using Unknowns = std::array<double, kUnknowns>;

    /// Costs `weight` times the square of: the sum of `factors[i]` times one unknown of the point
    /// `last - i`, less `target`. Factors that would reach before the first point must be zero.
    struct Square {
        int last = 0;
        int unknown = 0;
        std::array<double, 3> factors{};
        double target = 0;
        double weight = 0;
    };

    /// The dot product of `normal` and the unknowns of `point` must not exceed `bound`.
    struct Inequality {
        int point = 0;
        Unknowns normal{};
        double bound = 0;
    };

    explicit QuadraticProgram(int points) : points_(points) {}

    void add_square(const Square& square) { squares_.push_back(square); }
    void require(const Inequality& inequality) { inequalities_.push_back(inequality); }

    /// The squares alone must have a single minimum, and some path must meet all inequalities.
    std::vector<Unknowns> solve() const;

    /// For each point of `path`, the cost of the squares that end there.
    std::vector<double> costs(const std::vector<Unknowns>& path) const;

private:
    int points_;
    std::vector<Square> squares_;
    std::vector<Inequality> inequalities_;
};

extern template class QuadraticProgram<1>;
extern template class QuadraticProgram<4>;

}  // namespace steadyd::core
