// The steps that find the motion of all blocks on one pyramid level.
//
// Each block is one Lucas-Kanade patch. It gives a displacement together with its information
// matrix, which is small along an edge, and in all directions for a flat or noisy block.
#pragma once

#include <optional>

#include "core/base/grid.h"
#include "core/motion/matcher.h"
#include "core/motion/vector.h"

namespace steadyd::core {

/// In pixels of its pyramid level.
struct FlowBlock {
    Vector flow;            ///< The block's content was this far from here in the reference.
    Vector expected;        ///< The flow that the camera's motion alone would give.
    Symmetric information;  ///< Inverse covariance of the flow that its own pixels give.
    Vector evidence;        ///< The information vector: that matrix times that flow.
    float contrast = 0;     ///< The mean squared gradient, in levels.
    float misfit = 0;       ///< The mean squared residual that its flow leaves.
    Vector measured_at;     ///< The flow around which those four were found.
};

using Blocks = Grid<FlowBlock>;

/// Starts each block from the best shift of the whole picture, or from the expected flow.
void search_shifts(Matcher matcher, Blocks& blocks);

/// Starts each block of a row from the best of its parents' flows and its left neighbour's.
void inherit_flows(Matcher matcher, const Blocks& parents, int row, Blocks& blocks);

/// Gives each block its parent's departure from the expected flow, without a look at the pixels.
void pass_flows_down(const Blocks& parents, Blocks& blocks);

/// The blocks that are measured.
enum class Choice {
    All,
    Moved,   ///< Those whose flow has changed since they were. The others keep their results.
    Sparse,  ///< The black squares of a chessboard, if they depart from the expected flow. The
             ///< others get zeros.
};

/// Sets the information and evidence of blocks in a row from the pixels near their flows.
void linearise_blocks(Matcher matcher, int row, Choice choice, Blocks& blocks);

/// 1 where a block, or one beside it, matches clearly better under its flow than under none.
Grid<std::uint8_t> moving_blocks(const Blocks& blocks);

/// How much brighter the blocks are than the matcher's reference, unless they are black or white.
std::optional<float> brightness_ratio(Matcher matcher, const Blocks& blocks);

}  // namespace steadyd::core
