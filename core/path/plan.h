// The smoothest path of one mode that keeps near the measured path and within bounds.
#pragma once

#include <array>
#include <vector>

#include "core/path/banded_system.h"
#include "core/path/margin.h"

namespace steadyd::core {

/// Weights in an integral over time, of squares. That of the acceleration is 1.
struct PathCosts {
    double distance = 0;  ///< Of the correction from its aim.
    double velocity = 0;  ///< Less the pan's.
    double pan = 0;
};

/// Bounds on the correction, and the weight of the squared distance beyond them.
struct Limit {
    Interval room;
    double penalty = 0;
};

using Limits = std::array<Limit, 2>;

struct PlanPoint {
    double time = 0;  ///< Seconds, rising from point to point.
    double measured = 0;
    Limits limits{};
    /// Measured less steadied. An input for the first kPastPoints, and the result for the rest.
    double correction = 0;
    double aim = 0;  ///< The correction that costs nothing.
};

/// Frames that have been shown already, and that the plan has to join smoothly.
inline constexpr int kPastPoints = 2;

class Planner {
public:
    void solve(const PathCosts& costs, std::vector<PlanPoint>& points);

private:
    using Equation = BandedEquation<kPastPoints>;

    void add_smoothness(const PathCosts& costs, const std::vector<PlanPoint>& points);

    std::vector<Equation> smoothness_;
    std::vector<Equation> system_;
    /// -1, 0 or 1: the bound that is active in each limit of each point.
    std::vector<std::array<int, 2>> active_;
};

}  // namespace steadyd::core
