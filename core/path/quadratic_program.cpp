#include "core/path/quadratic_program.h"

#include <algorithm>
#include <numeric>

#include "core/base/statistics.h"
#include "core/path/banded_system.h"

namespace steadyd::core {
namespace {

/// What the method keeps for one inequality. Both are positive, and their product goes to zero.
struct Complement {
    double slack = 0;
    double multiplier = 0;
};

double mean_product(const std::vector<Complement>& pairs) {
    double sum = 0;
    for (const auto& [slack, multiplier] : pairs) {
        sum += slack * multiplier;
    }
    return sum / static_cast<double>(std::max<std::size_t>(pairs.size(), 1));
}

/// The largest share of `change`, up to all of it, that keeps `value` clearly positive.
double share_before_zero(double value, double change) {
    constexpr double kMostOfTheWay = 0.995;
    return kMostOfTheWay * value < -change ? kMostOfTheWay * value / -change : 1;
}

}  // namespace

template <int kUnknowns>
auto QuadraticProgram<kUnknowns>::solve() const -> std::vector<Unknowns> {
    constexpr int kMostRounds = 60;
    constexpr double kConverged = 1e-11;
    constexpr double kFirstSlack = 0.1;
    constexpr double kLeastCentring = 0.03;

    std::vector<BandedEquation<2 * kUnknowns>> squares(std::size_t{kUnknowns} * points_);
    for (const auto& [last, unknown, factors, target, weight] : squares_) {
        const int reach = std::min(last, 2);
        for (int i = 0; i <= reach; ++i) {
            auto& equation = squares[(last - i) * kUnknowns + unknown];
            equation.right += weight * factors[i] * target;
            for (int j = i; j <= reach; ++j) {
                equation.band[(j - i) * kUnknowns] += weight * factors[i] * factors[j];
            }
        }
    }

    std::vector<Unknowns> path(points_);
    const std::vector<double> first_costs = costs(path);
    double barrier = std::reduce(first_costs.begin(), first_costs.end()) / points_ + kConverged;
    std::vector<Complement> pairs;
    for (const Inequality& inequality : inequalities_) {
        const double slack = std::max(inequality.bound, kFirstSlack);
        pairs.push_back({slack, barrier / slack});
    }

    auto system = squares;
    std::vector<Complement> changes(pairs.size());
    double infeasible = 1;  // The share that is left of the errors in the equations at the start.
    for (int round = 0; round < kMostRounds && std::max(barrier, infeasible) > kConverged;
         ++round) {
        // Newton's step towards the point where each slack times its multiplier is the barrier.
        system = squares;
        for (std::size_t k = 0; k < pairs.size(); ++k) {
            const auto& [point, normal, bound] = inequalities_[k];
            const auto [slack, multiplier] = pairs[k];
            const double stiffness = multiplier / slack;
            const double push = stiffness * (bound - slack) - barrier / slack;
            for (int i = 0; i < kUnknowns; ++i) {
                auto& equation = system[point * kUnknowns + i];
                equation.right += push * normal[i];
                for (int j = 0; j <= i; ++j) {
                    equation.band[i - j] += stiffness * normal[i] * normal[j];
                }
            }
        }
        solve_banded(system);

        double share = 1;
        for (std::size_t k = 0; k < pairs.size(); ++k) {
            const auto& [point, normal, bound] = inequalities_[k];
            const auto [slack, multiplier] = pairs[k];
            double next_slack = bound;
            for (int i = 0; i < kUnknowns; ++i) {
                next_slack -= normal[i] * system[point * kUnknowns + i].right;
            }
            changes[k] = {next_slack - slack, (barrier - multiplier * next_slack) / slack};
            share = std::min({share, share_before_zero(slack, changes[k].slack),
                              share_before_zero(multiplier, changes[k].multiplier)});
        }
        for (std::size_t k = 0; k < pairs.size(); ++k) {
            pairs[k].slack += share * changes[k].slack;
            pairs[k].multiplier += share * changes[k].multiplier;
        }
        for (std::size_t i = 0; i < system.size(); ++i) {
            double& value = path[i / kUnknowns][i % kUnknowns];
            value += share * (system[i].right - value);
        }
        infeasible *= 1 - share;
        // After a short step, the next keeps further from the limits.
        barrier = mean_product(pairs) * std::max(kLeastCentring, square(1 - share));
    }
    return path;
}

template <int kUnknowns>
std::vector<double> QuadraticProgram<kUnknowns>::costs(const std::vector<Unknowns>& path) const {
    std::vector<double> result(points_);
    for (const auto& [last, unknown, factors, target, weight] : squares_) {
        double residual = -target;
        for (int i = 0; i <= std::min(last, 2); ++i) {
            residual += factors[i] * path[last - i][unknown];
        }
        result[last] += weight * square(residual);
    }
    return result;
}

template class QuadraticProgram<1>;
template class QuadraticProgram<4>;

}  // namespace steadyd::core
