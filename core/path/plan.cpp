#include "core/path/plan.h"

#include <algorithm>
#include <utility>

namespace steadyd::core {
namespace {

/// The weights that turn the `order` + 1 values up to `last` into their first or second derivative.
std::array<double, kPastPoints + 1> derivative(const std::vector<PlanPoint>& points, int last,
                                               int order) {
    std::array<double, kPastPoints + 1> weights{};
    for (int i = 0; i <= order; ++i) {
        double product = 1;
        for (int j = 0; j <= order; ++j) {
            product *= i == j ? 1 : points[last - i].time - points[last - j].time;
        }
        weights[i] = order / product;
    }
    return weights;
}

}  // namespace

// The unknowns are the corrections c; the steadied path is measured - c.
void Planner::add_smoothness(const PathCosts& costs, const std::vector<PlanPoint>& points) {
    const int count = static_cast<int>(points.size());
    smoothness_.assign(count - kPastPoints, {});
    for (int last = kPastPoints; last < count; ++last) {
        const double pull = costs.distance * (points[last].time - points[last - 1].time);
        smoothness_[last - kPastPoints].band[0] += pull;
        smoothness_[last - kPastPoints].right += pull * points[last].aim;
        for (int order = 1; order <= kPastPoints; ++order) {
            const auto weights = derivative(points, last, order);
            const double cost = (order == 1 ? costs.velocity : 1) *
                                (points[last].time - points[last - order].time) / order;
            double given = order == 1 ? -costs.pan : 0;
            for (int i = 0; i <= order; ++i) {
                const PlanPoint& point = points[last - i];
                given +=
                    weights[i] * (point.measured - (last - i < kPastPoints ? point.correction : 0));
            }
            for (int i = 0; i <= order && last - i >= kPastPoints; ++i) {
                Equation& equation = smoothness_[last - i - kPastPoints];
                equation.right += cost * weights[i] * given;
                for (int j = i; j <= order && last - j >= kPastPoints; ++j) {
                    equation.band[j - i] += cost * weights[i] * weights[j];
                }
            }
        }
    }
}

// Newton's method on a piecewise quadratic: solve, update the active set, solve again.
void Planner::solve(const PathCosts& costs, std::vector<PlanPoint>& points) {
    add_smoothness(costs, points);
    active_.assign(smoothness_.size(), {});
    bool changed = true;
    // A stretch along a limit may let go of only one point in a round.
    for (std::size_t round = 0; changed && round < 2 * points.size(); ++round) {
        system_ = smoothness_;
        for (std::size_t i = 0; i < system_.size(); ++i) {
            const PlanPoint& point = points[i + kPastPoints];
            for (std::size_t k = 0; k < point.limits.size(); ++k) {
                const auto& [room, penalty] = point.limits[k];
                const double weight = std::abs(active_[i][k]) * penalty *
                                      (point.time - points[i + kPastPoints - 1].time);
                system_[i].band[0] += weight;
                system_[i].right += weight * (active_[i][k] > 0 ? room.highest : room.lowest);
            }
        }
        solve_banded(system_);
        changed = false;
        for (std::size_t i = 0; i < system_.size(); ++i) {
            PlanPoint& point = points[i + kPastPoints];
            point.correction = system_[i].right;
            for (std::size_t k = 0; k < point.limits.size(); ++k) {
                const Interval room = point.limits[k].room;
                const int side = point.correction > room.highest  ? 1
                                 : point.correction < room.lowest ? -1
                                                                  : 0;
                changed = std::exchange(active_[i][k], side) != side || changed;
            }
        }
    }
}

}  // namespace steadyd::core
