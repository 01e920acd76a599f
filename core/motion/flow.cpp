#include "core/motion/flow.h"

#include <limits>

#include "core/base/statistics.h"
#include "core/motion/parameters.h"

namespace steadyd::core {
namespace {

float faint_contrast(const Blocks& blocks) {
    std::vector<float> contrasts(blocks.values.size());
    std::transform(blocks.values.begin(), blocks.values.end(), contrasts.begin(),
                   [](const FlowBlock& block) { return block.contrast; });
    return std::clamp(kFlow.faint_share * quantile(contrasts, kFlow.better_blocks_quantile), 1e-6F,
                      kFlow.faint_contrast);
}

}  // namespace

Flow::Flow(Size frame, const PyramidLevels& levels, Workers& workers)
    : frame_(frame), workers_(workers), levels_(levels), blocks_(levels_.coarsest + 1) {
    for (int level = levels_.predicted; level <= levels_.coarsest; ++level) {
        const Size size = level_size(frame, level);
        blocks_[level] = {pieces(size.width, kPatch), pieces(size.height, kPatch)};
    }
    for (const Blocks& blocks : blocks_) {
        smoothers_.emplace_back(blocks.columns, blocks.rows);
    }
    const Blocks& observed = blocks_[levels_.camera];
    observations_ = {pieces(observed.columns, 2), pieces(observed.rows, 2)};
}

Matcher Flow::matcher(int level, float gain) const {
    return {(*current_)[level], (*reference_)[level], gain};
}

Point Flow::centre(int level, int column, int row) const {
    const Size size = level_size(frame_, level);
    const Point middle{block_start(column, size.width) + kPatch / 2.0,
                       block_start(row, size.height) + kPatch / 2.0};
    return middle * (1 << level) - Point{0.5, 0.5};
}

void Flow::measure(const Pyramid& current, const Pyramid& reference, const PointMap& expected) {
    current_ = &current;
    reference_ = &reference;
    gain_ = 1;
    for (int level = levels_.coarsest; level >= levels_.camera; --level) {
        Blocks& blocks = blocks_[level];
        set_expected(level, expected);
        if (level == levels_.coarsest) {
            for (FlowBlock& block : blocks.values) {
                block.flow = block.expected;
            }
            update_gain(level);
            search_shifts(matcher(level, gain_), blocks);
        }
        // The levels above the camera's only have to get within a pixel.
        refine(level, level < levels_.coarsest, Choice::All, false);
        if (level == levels_.camera) {
            refine(level, false, Choice::Moved, false);
        }
        if (level >= levels_.check) {
            update_gain(level);
        }
    }
    observe();
}

std::vector<float> Flow::misfits(int level) const {
    const Blocks& blocks = blocks_[level];
    Matcher patches = matcher(level, gain_);
    std::vector<float> result;
    result.reserve(blocks.values.size());
    for (int row = 0; row < blocks.rows; ++row) {
        for (int column = 0; column < blocks.columns; ++column) {
            patches.select(column, row);
            result.push_back(scatter(patches.residual(blocks.at(column, row).flow)));
        }
    }
    return result;
}

void Flow::remeasure(const std::function<void()>& retouch) {
    const int level = levels_.camera;
    const Blocks first = blocks_[level];
    const std::vector<float> before = misfits(level);
    retouch();
    refine(level, level < levels_.coarsest, Choice::All, false);
    refine(level, false, Choice::Moved, false);
    const std::vector<float> after = misfits(level);
    for (std::size_t i = 0; i < after.size(); ++i) {
        if (before[i] < (1 - kFlow.switching_margin) * after[i]) {
            blocks_[level].values[i] = first.values[i];
        }
    }
}

void Flow::refine(int level, bool inherit, Choice choice, bool camera_prior) {
    Blocks& blocks = blocks_[level];
    workers_.for_bands(blocks.rows, [&](Band band) {
        for (int row = band.begin; row < band.end; ++row) {
            if (inherit) {
                inherit_flows(matcher(level, gain_), blocks_[level + 1], row, blocks);
            }
            linearise_blocks(matcher(level, gain_), row, choice, blocks);
        }
    });
    smoothers_[level].smooth(blocks, camera_prior);
}

void Flow::set_expected(int level, const PointMap& map) {
    // The map is smooth and dear, so it is taken at every few blocks and interpolated.
    constexpr int kStep = 4;
    Blocks& blocks = blocks_[level];
    Grid<Vector> nodes(blocks.columns / kStep + 2, blocks.rows / kStep + 2);
    const Point first = centre(level, 0, 0);
    for (int y = 0; y < nodes.rows; ++y) {
        for (int x = 0; x < nodes.columns; ++x) {
            const Point at = first + Point{1.0 * x, 1.0 * y} * (kStep * kPatch << level);
            nodes.at(x, y) = Vector::from((map(at) - at) * (1.0 / (1 << level)));
        }
    }
    const auto mix = [](Vector a, Vector b, int steps) {
        return a + (b - a) * (static_cast<float>(steps) / kStep);
    };
    for (int row = 0; row < blocks.rows; ++row) {
        const int y = row / kStep;
        for (int column = 0; column < blocks.columns; ++column) {
            const int x = column / kStep;
            blocks.at(column, row).expected =
                mix(mix(nodes.at(x, y), nodes.at(x, y + 1), row % kStep),
                    mix(nodes.at(x + 1, y), nodes.at(x + 1, y + 1), row % kStep), column % kStep);
        }
    }
}

void Flow::update_gain(int level) {
    gain_ = brightness_ratio(matcher(level, 1), blocks_[level]).value_or(gain_);
}

void Flow::observe() {
    constexpr float kConditioning = 1e-4F;  // Keeps an edge's matrix invertible in floats.
    const Blocks& blocks = blocks_[levels_.camera];
    const auto scale = static_cast<float>(observed_pixel());
    const float faint = faint_contrast(blocks);
    for (int y = 0; y < observations_.rows; ++y) {
        for (int x = 0; x < observations_.columns; ++x) {
            Symmetric information;
            Vector evidence;
            Point moment;
            float misfit = 0;
            for (int row = 2 * y; row < std::min(2 * y + 2, blocks.rows); ++row) {
                for (int column = 2 * x; column < std::min(2 * x + 2, blocks.columns); ++column) {
                    const FlowBlock& block = blocks.at(column, row);
                    const float tie_break =
                        kFlow.smoothed_flow_information + kConditioning * block.information.trace();
                    const float clear =
                        square(block.contrast) / (square(block.contrast) + square(faint));
                    const Symmetric own = (block.information * clear).plus_identity(tie_break);
                    misfit = std::max(misfit, block.misfit);
                    information = information + own;
                    evidence += block.evidence * clear + block.flow * tie_break;
                    moment += centre(levels_.camera, column, row) * own.trace();
                }
            }
            observations_.at(x, y) = {moment * (1.0 / information.trace()),
                                      information.inverse() * evidence * scale,
                                      information * (1 / square(scale)), misfit};
        }
    }
}

double Flow::correlation(const PointMap& map, const std::function<double(Point)>& weight) const {
    const int level = levels_.check;
    Matcher blocks = matcher(level, gain_);
    double alike = 0;
    double total = std::numeric_limits<double>::min();
    for (int row = 0; row < blocks_[level].rows; ++row) {
        for (int column = 0; column < blocks_[level].columns; ++column) {
            const Point at = centre(level, column, row);
            const Vector flow = Vector::from((map(at) - at) * (1.0 / (1 << level)));
            blocks.select(column, row);
            if (!blocks.inside(flow)) {
                continue;
            }
            const double contrast =
                scatter(blocks.samples()) + scatter(blocks.reference_samples(flow));
            const double shared = contrast - scatter(blocks.residual(flow));
            const double scale = contrast + kPatchArea * kFlow.least_variance;
            const double block_weight = weight(at) * std::sqrt(std::sqrt(scale));
            alike += block_weight * shared / scale;
            total += block_weight;
        }
    }
    return std::clamp(alike / total, 0.0, 1.0);
}

void Flow::follow_camera(const PointMap& camera, BlockMotion& motion) {
    set_expected(levels_.predicted, camera);
    export_flows(&FlowBlock::expected, motion);
}

void Flow::follow_blocks(const PointMap& camera, bool at_rest, BlockMotion& motion) {
    Blocks& observed = blocks_[levels_.camera];
    set_expected(levels_.camera, camera);
    smoothers_[levels_.camera].smooth(observed, true);
    // This costs a little noise, which is worth it only in a large frame.
    const bool thrifty = at_rest && levels_.predicted > 0;
    const Grid<std::uint8_t> moving = thrifty ? moving_blocks(observed) : Grid<std::uint8_t>{};
    const auto stop_the_rest = [&](int level) {
        const int shift = levels_.camera - level;
        for (int row = 0; thrifty && row < blocks_[level].rows; ++row) {
            for (int column = 0; column < blocks_[level].columns; ++column) {
                if (moving.nearest(column >> shift, row >> shift) == 0) {
                    blocks_[level].at(column, row).flow = {};
                }
            }
        }
    };
    stop_the_rest(levels_.camera);
    for (int level = levels_.camera - 1; level >= levels_.finest; --level) {
        set_expected(level, camera);
        // In a large frame the finest blocks are small beside the things that move.
        refine(level, true, level > 0 ? Choice::Sparse : Choice::All, true);
        stop_the_rest(level);
    }
    if (levels_.finest > levels_.predicted) {
        set_expected(levels_.predicted, camera);
        pass_flows_down(blocks_[levels_.finest], blocks_[levels_.predicted]);
        stop_the_rest(levels_.predicted);
    }
    export_flows(&FlowBlock::flow, motion);
}

void Flow::export_flows(Vector FlowBlock::*flow, BlockMotion& motion) const {
    const Blocks& blocks = blocks_[levels_.predicted];
    motion.block_size = kPatch << levels_.predicted;
    if (motion.flow.values.size() != blocks.values.size()) {
        motion.flow = {blocks.columns, blocks.rows};
    }
    const auto scale = static_cast<float>(1 << levels_.predicted);
    std::transform(blocks.values.begin(), blocks.values.end(), motion.flow.values.begin(),
                   [&](const FlowBlock& block) { return block.*flow * scale; });
}

}  // namespace steadyd::core
