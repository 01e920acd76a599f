#include "core/motion/flow.h"

#include <cassert>
#include <limits>

#include "core/base/statistics.h"
#include "core/motion/parameters.h"

namespace steadyd::core {
namespace {

float faint_contrast(const Blocks& blocks) {
    std::vector<float> contrasts(blocks.values.size());
    std::transform(blocks.values.begin(), blocks.values.end(), contrasts.begin(),
                   [](const FlowBlock& block) { return block.contrast; });
    return std::clamp(kFlow.faint_share * quantile(contrasts, kFlow.best_quantile), 1e-6F,
                      kFlow.faint_contrast);
}

/// 1 for no flow, and near 0 for one that a codec's copy of the last frame cannot have.
float stillness(Vector flow) {
    return 1 / (1 + square(flow.squared() / square(kFlow.copied_flow_px)));
}

/// The gradients' structure tensor over the misfit, as a mean over those blocks of an observation
/// that were measured.
Symmetric structure_over_misfit(const Blocks& blocks, int x, int y) {
    Symmetric sum;
    float measured = 0;
    for (int row = 2 * y; row < std::min(2 * y + 2, blocks.rows); ++row) {
        for (int column = 2 * x; column < std::min(2 * x + 2, blocks.columns); ++column) {
            const FlowBlock& block = blocks.at(column, row);
            sum = sum + block.information;
            measured += block.contrast > 0 ? 1 : 0;
        }
    }
    return sum * (1 / (kPatchArea * std::max(measured, 1.0F)));
}

/// The information that the smoothed flow adds to a block's own.
float tie_break_of(const FlowBlock& block) {
    constexpr float kConditioning = 1e-4F;  // Keeps an edge's matrix invertible in floats.
    return kFlow.smoothed_flow_information + kConditioning * block.information.trace();
}

/// Like the trace, if the gradients were in all directions as weak as in the weakest.
float corner_ratio(const Symmetric& structure) {
    return 2 * (structure.smaller_eigenvalue() - kFlow.edge_leak * structure.trace());
}

/// From 0 to 1, for a ratio of contrast to misfit.
float above_noise(float ratio) {
    return static_cast<float>(smoothstep(ratio, kFlow.noise_ratio, kFlow.detail_ratio));
}

/// Sets `rating` of each observation from its ratio of contrast to misfit.
void rate_above_noise(const std::vector<float>& ratios, float Observation::*rating,
                      std::vector<Observation>& observations) {
    std::vector<float> ranked = ratios;
    const float best = quantile(ranked, kFlow.best_quantile);
    const float scale = std::clamp(best / kFlow.ample_ratio, 1e-6F, 1.0F);
    for (std::size_t i = 0; i < ratios.size(); ++i) {
        observations[i].*rating = above_noise(ratios[i] / scale);
    }
}

}  // namespace

Flow::Flow(Size frame, const PyramidLevels& levels, Workers& workers)
    : workers_(workers),
      levels_(levels),
      flows_(flow_levels(frame, levels.camera, levels.coarsest)) {
    const Blocks& observed = flows_[levels_.camera].blocks();
    observations_ = {pieces(observed.columns, 2), pieces(observed.rows, 2)};
}

Matcher Flow::matcher(int level, float gain) const {
    return {(*current_)[level], (*reference_)[level], gain};
}

void Flow::measure(const Pyramid& current, const Pyramid& reference, const PointMap& expected) {
    current_ = &current;
    reference_ = &reference;
    gain_ = 1;
    for (int level = levels_.coarsest; level >= levels_.camera; --level) {
        FlowLevel& flow = flows_[level];
        flow.expect(expected);
        if (level == levels_.coarsest) {
            for (FlowBlock& block : flow.blocks().values) {
                block.flow = block.expected;
            }
            update_gain(level);
            search_shifts(matcher(level, gain_), flow.blocks());
        }
        // The levels above the camera's only have to get within a pixel.
        flow.refine(matcher(level, gain_), blocks(level + 1), Choice::All, Pull::Neighbours,
                    workers_);
        if (level == levels_.camera) {
            flow.refine(matcher(level, gain_), nullptr, Choice::Moved, Pull::Neighbours, workers_);
        }
        if (level >= levels_.check) {
            update_gain(level);
        }
    }
    observe();
    rate_detail();
    if (levels_.camera < levels_.coarsest) {
        observe_soft_detail();
    }
}

void Flow::update_gain(int level) {
    gain_ = brightness_ratio(matcher(level, 1), flows_[level].blocks()).value_or(gain_);
}

void Flow::observe() {
    const Blocks& blocks = flows_[levels_.camera].blocks();
    const auto scale = static_cast<float>(observed_pixel());
    const float faint = faint_contrast(blocks);
    for (int y = 0; y < observations_.rows; ++y) {
        for (int x = 0; x < observations_.columns; ++x) {
            Symmetric information;
            Vector evidence;
            Point moment;
            float misfit = 0;
            float copied = 0;
            for (int row = 2 * y; row < std::min(2 * y + 2, blocks.rows); ++row) {
                for (int column = 2 * x; column < std::min(2 * x + 2, blocks.columns); ++column) {
                    const FlowBlock& block = blocks.at(column, row);
                    const float tie_break = tie_break_of(block);
                    const float clear =
                        square(block.contrast) / (square(block.contrast) + square(faint));
                    const Symmetric own = (block.information * clear).plus_identity(tie_break);
                    copied += own.trace() * (1 - clear) * stillness(block.flow);
                    misfit = std::max(misfit, block.misfit);
                    information = information + own;
                    evidence += block.evidence * clear + block.flow * tie_break;
                    moment += centre(levels_.camera, column, row) * own.trace();
                }
            }
            observations_.at(x, y) = {moment * (1.0 / information.trace()),
                                      information.inverse() * evidence * scale,
                                      information * (1 / square(scale)), misfit,
                                      std::min(1.0F, copied / information.trace())};
        }
    }
}

void Flow::rate_detail() {
    const Blocks& blocks = flows_[levels_.camera].blocks();
    std::vector<float> overall;
    std::vector<float> weakest;
    for (int y = 0; y < observations_.rows; ++y) {
        for (int x = 0; x < observations_.columns; ++x) {
            const Symmetric structure = structure_over_misfit(blocks, x, y);
            overall.push_back(structure.trace());
            weakest.push_back(corner_ratio(structure));
        }
    }
    rate_above_noise(overall, &Observation::detail, observations_.values);
    rate_above_noise(weakest, &Observation::corner, observations_.values);
}

/// An observation covers one block of the next level, where noise is far weaker and slopes are
/// twice as steep. So what is out of focus can still be measured there.
void Flow::observe_soft_detail() {
    const Blocks& blocks = flows_[levels_.camera + 1].blocks();
    assert(blocks.values.size() == observations_.values.size());
    const auto scale = static_cast<float>(2 * observed_pixel());
    for (std::size_t i = 0; i < blocks.values.size(); ++i) {
        const FlowBlock& block = blocks.values[i];
        Observation& seen = observations_.values[i];
        const Symmetric structure = block.information * (1 / kPatchArea);
        const float soft = (1 - seen.detail) * above_noise(structure.trace());
        if (soft > 0) {
            seen.detail += soft;
            const float share = soft / seen.detail;
            const Symmetric fine = seen.information * (1 - share);
            const Symmetric coarse =
                block.information.plus_identity(tie_break_of(block)) * (share / square(scale));
            seen.information = fine + coarse;
            seen.flow =
                seen.information.inverse() * (fine * seen.flow + coarse * block.flow * scale);
            seen.corner = std::lerp(seen.corner, above_noise(corner_ratio(structure)), share);
        }
    }
}

float Flow::detail_near(Point at, double reach) const {
    const auto cell = [&](double position) {
        return static_cast<int>(position / (2 * kPatch * observed_pixel()));
    };
    float highest = 0;
    for (int y = cell(at.y - reach); y <= cell(at.y + reach); ++y) {
        for (int x = cell(at.x - reach); x <= cell(at.x + reach); ++x) {
            highest = std::max(highest, observations_.nearest(x, y).detail);
        }
    }
    return highest;
}

double Flow::correlation(const PointMap& map, const std::function<double(Point)>& weight) const {
    const int level = levels_.check;
    Matcher blocks = matcher(level, gain_);
    const double reach = (kPatch << level) / 2.0 - 1;
    double alike = 0;
    double total = std::numeric_limits<double>::min();
    for (int row = 0; row < flows_[level].blocks().rows; ++row) {
        for (int column = 0; column < flows_[level].blocks().columns; ++column) {
            const Point at = centre(level, column, row);
            const Vector flow = Vector::from((map(at) - at) * (1.0 / (1 << level)));
            blocks.select(column, row);
            if (!blocks.inside(flow)) {
                continue;
            }
            const Correlation block = blocks.correlation(flow);
            const double block_weight = weight(at) * block.weight * detail_near(at, reach);
            alike += block_weight * block.value;
            total += block_weight;
        }
    }
    return std::clamp(alike / total, 0.0, 1.0);
}

}  // namespace steadyd::core
