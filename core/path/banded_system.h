// A symmetric, positive definite system of linear equations in a band around the diagonal.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

namespace steadyd::core {

/// Row i of such a system: its entries (i, i) to (i, i - kBandwidth), and its right side.
template <int kBandwidth>
struct BandedEquation {
    std::array<double, kBandwidth + 1> band{};
    double right = 0;
};

/// An LDL^T factorisation in place, in linear time. The solution replaces the right sides.
template <int kBandwidth>
void solve_banded(std::vector<BandedEquation<kBandwidth>>& system) {
    const int count = static_cast<int>(system.size());
    for (int i = 0; i < count; ++i) {
        auto& row = system[i];
        const int reach = std::min(i, kBandwidth);
        for (int back = reach; back >= 0; --back) {
            const auto& other = system[i - back];
            for (int k = back + 1; k <= reach; ++k) {
                row.band[back] -= row.band[k] * other.band[k - back] * system[i - k].band[0];
            }
            if (back > 0) {
                row.band[back] /= other.band[0];
                row.right -= row.band[back] * other.right;
            }
        }
    }
    for (int i = count - 1; i >= 0; --i) {
        system[i].right /= system[i].band[0];
        for (int k = 1; k <= kBandwidth && i + k < count; ++k) {
            system[i].right -= system[i + k].band[k] * system[i + k].right;
        }
    }
}

}  // namespace steadyd::core
