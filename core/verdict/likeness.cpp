#include "core/verdict/likeness.h"

#include <algorithm>
#include <cmath>

#include "core/base/statistics.h"
#include "core/motion/parameters.h"

namespace steadyd::core {
namespace {

/// Calls `visit(matcher, flow, residual, weight)` for each block of a level, with the better of its
/// own flow and none: where there is nothing to match, the search wanders. A block that the camera
/// has just brought into view is left out.
template <typename Visit>
void for_comparable_blocks(const MotionEstimate& estimate, int level, const Visit& visit) {
    const Flow& flow = estimate.flow;
    Matcher matcher = flow.matcher(level, flow.gain());
    const Blocks& blocks = *flow.blocks(level);
    for (int row = 0; row < blocks.rows; ++row) {
        for (int column = 0; column < blocks.columns; ++column) {
            matcher.select(column, row);
            const Vector own = blocks.at(column, row).flow;
            const bool inside = matcher.inside(own);
            if (inside || estimate.match == 0) {
                const ResidualSums still = matcher.residual({});
                const ResidualSums shifted = inside ? matcher.residual(own) : still;
                const bool moved = shifted.rr < still.rr;
                visit(matcher, moved ? own : Vector{}, moved ? shifted : still,
                      estimate.background.weight_at(flow.centre(level, column, row)));
            }
        }
    }
}

class WeightedMean {
public:
    void add(double value, double weight) {
        sum_ += value * weight;
        total_ += weight;
    }
    double value() const { return total_ > 0 ? sum_ / total_ : 0; }

private:
    double sum_ = 0;
    double total_ = 0;
};

}  // namespace

Resemblance compare_with_reference(const MotionEstimate& estimate) {
    const PyramidLevels& levels = estimate.flow.levels();
    WeightedMean likeness;
    for_comparable_blocks(
        estimate, std::max(levels.camera, levels.thumbnail()),
        [&](const Matcher& matcher, Vector flow, ResidualSums /*residual*/, double weight) {
            // Any two blocks correlate a little, after a search for the best
            // flow.
            const Correlation block = matcher.correlation(flow);
            likeness.add(square(square(std::max(0.0, block.value))), weight * block.weight);
        });

    // The residual counts at the brighter picture's level, or a cut to a dark shot would hide.
    const float scale = 1 / (kPatchArea * square(std::min(1.0F, estimate.flow.gain())));
    WeightedMean misfit_bits;
    WeightedMean offset_share;
    for_comparable_blocks(
        estimate, levels.check,
        [&](const Matcher& matcher, Vector flow, ResidualSums residual, double weight) {
            const float misfit = residual.rr * scale + kFlow.least_variance;
            misfit_bits.add(std::log2(misfit), weight * matcher.correlation(flow).weight);
            offset_share.add(square(residual.r) / kPatchArea * scale / misfit, weight);
        });
    return {likeness.value(), misfit_bits.value(), offset_share.value()};
}

}  // namespace steadyd::core
