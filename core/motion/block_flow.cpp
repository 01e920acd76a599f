#include "core/motion/block_flow.h"

#include <functional>

#include "core/motion/parameters.h"

namespace steadyd::core {

BlockFlow::BlockFlow(Size frame, const PyramidLevels& levels, Workers& workers)
    : workers_(workers),
      levels_(levels),
      flows_(flow_levels(frame, levels.predicted, levels.camera)) {
    const Blocks& predicted = flows_[levels_.predicted].blocks();
    motion_ = {kPatch << levels_.predicted, {predicted.columns, predicted.rows}};
}

const BlockMotion& BlockFlow::follow_camera(const CameraMap& camera) {
    flows_[levels_.predicted].expect(std::cref(camera));
    return in_frame_pixels(&FlowBlock::expected);
}

const BlockMotion& BlockFlow::measure(const MotionEstimate& estimate, const CameraMap& camera,
                                      const Pyramid* smeared) {
    FlowLevel& observed = flows_[levels_.camera];
    observed.blocks() = *estimate.flow.blocks(levels_.camera);
    if (smeared != nullptr) {
        measure_against_smeared(estimate, *smeared);
    }
    observed.expect(std::cref(camera));
    observed.smooth(Pull::NeighboursAndCamera);

    // This costs a little noise, which is worth it only in a large frame.
    const bool thrifty = camera.at_rest() && levels_.predicted > 0;
    const Grid<std::uint8_t> moving =
        thrifty ? moving_blocks(observed.blocks()) : Grid<std::uint8_t>{};
    const auto stop_the_rest = [&](int level) {
        Blocks& blocks = flows_[level].blocks();
        const int shift = levels_.camera - level;
        for (int row = 0; thrifty && row < blocks.rows; ++row) {
            for (int column = 0; column < blocks.columns; ++column) {
                if (moving.nearest(column >> shift, row >> shift) == 0) {
                    blocks.at(column, row).flow = {};
                }
            }
        }
    };
    stop_the_rest(levels_.camera);

    const Pyramid& reference = smeared != nullptr ? *smeared : *estimate.lit_reference;
    for (int level = levels_.camera - 1; level >= levels_.predicted; --level) {
        FlowLevel& flow = flows_[level];
        const Blocks& parents = flows_[level + 1].blocks();
        flow.expect(std::cref(camera));
        if (level < levels_.finest) {
            pass_flows_down(parents, flow.blocks());
        } else {
            // In a large frame the finest blocks are small beside the things that move.
            flow.refine({estimate.picture[level], reference[level], estimate.flow.gain()}, &parents,
                        level > 0 ? Choice::Sparse : Choice::All, Pull::NeighboursAndCamera,
                        workers_);
        }
        stop_the_rest(level);
    }
    return in_frame_pixels(&FlowBlock::flow);
}

/// A block that matched the sharp reference better keeps what it had.
void BlockFlow::measure_against_smeared(const MotionEstimate& estimate, const Pyramid& smeared) {
    const int level = levels_.camera;
    const Flow& first = estimate.flow;
    Matcher sharp = first.matcher(level, first.gain());
    Matcher soft(estimate.picture[level], smeared[level], first.gain());
    flows_[level].refine(soft, first.blocks(level + 1), Choice::All, Pull::Neighbours, workers_);
    flows_[level].refine(soft, nullptr, Choice::Moved, Pull::Neighbours, workers_);

    Blocks& blocks = flows_[level].blocks();
    for (int row = 0; row < blocks.rows; ++row) {
        for (int column = 0; column < blocks.columns; ++column) {
            const FlowBlock& before = first.blocks(level)->at(column, row);
            FlowBlock& after = blocks.at(column, row);
            sharp.select(column, row);
            soft.select(column, row);
            if (scatter(sharp.residual(before.flow)) <
                (1 - kFlow.switching_margin) * scatter(soft.residual(after.flow))) {
                after = before;
            }
        }
    }
}

const BlockMotion& BlockFlow::in_frame_pixels(Vector FlowBlock::*flow) {
    const auto scale = static_cast<float>(1 << levels_.predicted);
    std::ranges::transform(flows_[levels_.predicted].blocks().values, motion_.flow.values.begin(),
                           [&](const FlowBlock& block) { return block.*flow * scale; });
    return motion_;
}

}  // namespace steadyd::core
