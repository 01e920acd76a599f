#include "core/motion/flow_level.h"

namespace steadyd::core {

FlowLevel::FlowLevel(Size frame, int level)
    : level_(level),
      size_(level_size(frame, level)),
      blocks_(pieces(size_.width, kPatch), pieces(size_.height, kPatch)),
      smoother_(blocks_.columns, blocks_.rows) {}

Point FlowLevel::centre(int column, int row) const {
    const Point middle{block_start(column, size_.width) + kPatch / 2.0,
                       block_start(row, size_.height) + kPatch / 2.0};
    return middle * (1 << level_) - Point{0.5, 0.5};
}

void FlowLevel::expect(const PointMap& map) {
    // The map is smooth and dear, so it is taken at every few blocks and interpolated.
    constexpr int kStep = 4;
    Grid<Vector> nodes(blocks_.columns / kStep + 2, blocks_.rows / kStep + 2);
    const Point first = centre(0, 0);
    for (int y = 0; y < nodes.rows; ++y) {
        for (int x = 0; x < nodes.columns; ++x) {
            const Point at = first + Point{1.0 * x, 1.0 * y} * (kStep * kPatch << level_);
            nodes.at(x, y) = Vector::from((map(at) - at) * (1.0 / (1 << level_)));
        }
    }
    const auto mix = [](Vector a, Vector b, int steps) {
        return a + (b - a) * (static_cast<float>(steps) / kStep);
    };
    for (int row = 0; row < blocks_.rows; ++row) {
        const int y = row / kStep;
        for (int column = 0; column < blocks_.columns; ++column) {
            const int x = column / kStep;
            blocks_.at(column, row).expected =
                mix(mix(nodes.at(x, y), nodes.at(x, y + 1), row % kStep),
                    mix(nodes.at(x + 1, y), nodes.at(x + 1, y + 1), row % kStep), column % kStep);
        }
    }
}

void FlowLevel::refine(const Matcher& matcher, const Blocks* parents, Choice choice, Pull pull,
                       Workers& workers) {
    workers.for_bands(blocks_.rows, [&](Band band) {
        for (int row = band.begin; row < band.end; ++row) {
            if (parents != nullptr) {
                inherit_flows(matcher, *parents, row, blocks_);
            }
            linearise_blocks(matcher, row, choice, blocks_);
        }
    });
    smooth(pull);
}

std::vector<FlowLevel> flow_levels(Size frame, int finest, int coarsest) {
    std::vector<FlowLevel> levels;
    for (int level = 0; level <= coarsest; ++level) {
        levels.emplace_back(level < finest ? Size{} : frame, level);
    }
    return levels;
}

}  // namespace steadyd::core
