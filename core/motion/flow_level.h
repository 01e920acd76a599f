// The blocks of one pyramid level, and one round of finding their flow.
#pragma once

#include "core/motion/blocks.h"
#include "core/motion/field.h"
#include "core/motion/smoother.h"

namespace steadyd::core {

/// What the smoothing draws a block's flow towards.
enum class Pull { Neighbours, NeighboursAndCamera };

class FlowLevel {
public:
    FlowLevel(Size frame, int level);

    Blocks& blocks() { return blocks_; }
    const Blocks& blocks() const { return blocks_; }

    /// The middle of a block, in pixels of the frame.
    Point centre(int column, int row) const;

    /// Sets each block's expected flow from a map of the frame.
    void expect(const PointMap& map);

    /// Takes one Lucas-Kanade step for the chosen blocks, and smooths the flow. Each block starts
    /// from its `parents` on the level above or, if that is null, from its own flow.
    void refine(const Matcher& matcher, const Blocks* parents, Choice choice, Pull pull,
                Workers& workers);

    void smooth(Pull pull) { smoother_.smooth(blocks_, pull == Pull::NeighboursAndCamera); }

private:
    int level_;
    Size size_;
    Blocks blocks_;
    FlowSmoother smoother_;
};

/// One for each level up to `coarsest`. Those below `finest` have no blocks.
std::vector<FlowLevel> flow_levels(Size frame, int finest, int coarsest);

}  // namespace steadyd::core
