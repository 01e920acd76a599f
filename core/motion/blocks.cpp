#include "core/motion/blocks.h"

#include <array>

#include "core/base/statistics.h"
#include "core/motion/parameters.h"

namespace steadyd::core {
namespace {

/// Calls `visit(column, row, block)` with each block selected in turn.
template <typename BlockGrid, typename Visit>
void for_each_block(Matcher& matcher, BlockGrid& blocks, const Visit& visit) {
    for (int row = 0; row < blocks.rows; ++row) {
        for (int column = 0; column < blocks.columns; ++column) {
            matcher.select(column, row);
            visit(column, row, blocks.at(column, row));
        }
    }
}

/// The share of a block's mean residual that is put down to light and not to motion, by its area.
float light_share(ResidualSums sums) {
    return kFlow.brightness_variance /
           (kPatchArea * kFlow.brightness_variance + scatter(sums) / kPatchArea);
}

float mismatch(ResidualSums sums) {
    return sums.rr - light_share(sums) * sums.r * sums.r;
}

/// The best of `candidates` for the selected block. The first is kept unless clearly beaten.
template <std::size_t Count>
Vector best_flow(const Matcher& matcher, const std::array<Vector, Count>& candidates) {
    Vector best = candidates[0];
    if (!matcher.inside(best)) {
        return best;
    }
    std::array<Vector, Count> tried{best};
    std::size_t tried_count = 1;
    float to_beat = 0;
    for (std::size_t i = 1; i < Count; ++i) {
        const Vector candidate = candidates[i];
        const auto same = [&](Vector other) {
            return (candidate - other).squared() < kFlow.same_flow_px2;
        };
        if (std::any_of(tried.begin(), tried.begin() + tried_count, same)) {
            continue;
        }
        if (tried_count == 1) {
            to_beat = (1 - kFlow.switching_margin) * mismatch(matcher.residual(best));
        }
        tried[tried_count++] = candidate;
        if (const float cost = mismatch(matcher.residual(candidate)); cost < to_beat) {
            to_beat = cost;
            best = candidate;
        }
    }
    return best;
}

/// The whole-pixel shift under which most blocks match. All blocks have the same weight.
Vector best_shift(Matcher& matcher, const Blocks& blocks) {
    const Size size = matcher.size();
    const auto reach = [&](int side) {
        const auto longer = static_cast<float>(std::max(size.width, size.height));
        return static_cast<int>(std::min(kFlow.search_reach * longer,
                                         kFlow.largest_search_share * static_cast<float>(side)));
    };
    const int reach_x = reach(size.width);
    const int reach_y = reach(size.height);
    const auto shift_at = [&](int x, int y) {
        return Vector{static_cast<float>(x - reach_x), static_cast<float>(y - reach_y)};
    };
    Grid<float> scores(2 * reach_x + 1, 2 * reach_y + 1);
    for_each_block(matcher, blocks, [&](int column, int row, const FlowBlock&) {
        if ((column + row) % 2 != 0) {
            return;
        }
        const float contrast = scatter(matcher.samples());
        const float scale = 1 / (contrast + kPatchArea * kFlow.least_variance);
        for (int y = 0; y < scores.rows; ++y) {
            for (int x = 0; x < scores.columns; ++x) {
                if (matcher.inside(shift_at(x, y))) {
                    const float explained = contrast - scatter(matcher.residual(shift_at(x, y)));
                    scores.at(x, y) += square(std::max(0.0F, explained * scale));
                }
            }
        }
    });
    const auto winner = std::max_element(scores.values.begin(), scores.values.end());
    const int index = static_cast<int>(winner - scores.values.begin());
    return *winner > 0 ? shift_at(index % scores.columns, index / scores.columns) : Vector{};
}

/// Whether the expected flow explains so many blocks that no other shift need be tried.
bool expected_fits(Matcher& matcher, const Blocks& blocks) {
    double fitting = 0;
    for_each_block(matcher, blocks, [&](int, int, const FlowBlock& block) {
        const float left = scatter(matcher.residual(block.expected));
        fitting += left < kFlow.fitting_unexplained * scatter(matcher.samples()) ? 1 : 0;
    });
    return fitting > kFlow.fitting_share * static_cast<double>(blocks.values.size());
}

Vector inherited_flow(const FlowBlock& parent, const FlowBlock& block) {
    return block.expected + (parent.flow - parent.expected) * 2;
}

void linearise_block(const GradientSums& s, FlowBlock& block) {
    const float light = light_share({s.r, s.rr});
    const Symmetric normal{s.xx - light * s.x * s.x, s.xy - light * s.x * s.y,
                           s.yy - light * s.y * s.y};
    const Vector right_side{s.xr - light * s.x * s.r, s.yr - light * s.y * s.r};
    const float before = std::max(0.0F, s.rr - light * s.r * s.r);

    // What a step leaves unexplained is the block's noise, whatever its cause.
    const float damping =
        before / kPatchArea + kFlow.least_variance + kFlow.relative_damping * normal.trace();
    const Vector step = normal.plus_identity(damping).inverse() * right_side;
    const float after = std::max(before - step.dot(right_side), kFlow.least_unexplained * before);
    const float precision = 1 / (after / kPatchArea + kFlow.least_variance);
    block.contrast = normal.trace() / kPatchArea;
    block.misfit = after / kPatchArea;
    block.information = normal * precision;
    block.evidence = block.information * block.flow + right_side * precision;
}

}  // namespace

void search_shifts(Matcher matcher, Blocks& blocks) {
    const Vector shift = expected_fits(matcher, blocks) ? Vector{} : best_shift(matcher, blocks);
    for_each_block(matcher, blocks, [&](int, int, FlowBlock& block) {
        block.flow = best_flow(matcher, std::array{shift, block.expected, Vector{}});
    });
}

void inherit_flows(Matcher matcher, const Blocks& parents, int row, Blocks& blocks) {
    const int neighbour_row = std::clamp(row / 2 + row % 2 * 2 - 1, 0, parents.rows - 1);
    for (int column = 0; column < blocks.columns; ++column) {
        FlowBlock& block = blocks.at(column, row);
        const auto inherited = [&](int x, int y) {
            return inherited_flow(parents.at(x, y), block);
        };
        const int neighbour_column =
            std::clamp(column / 2 + column % 2 * 2 - 1, 0, parents.columns - 1);
        const Vector first = inherited(column / 2, row / 2);
        const std::array candidates{first, block.expected, inherited(neighbour_column, row / 2),
                                    inherited(column / 2, neighbour_row),
                                    column > 0 ? blocks.at(column - 1, row).flow : first};
        float furthest = 0;
        for (const Vector candidate : candidates) {
            furthest = std::max(furthest, (candidate - first).squared());
        }
        block.flow = first;
        if (furthest >= kFlow.same_flow_px2) {
            matcher.select(column, row);
            block.flow = best_flow(matcher, candidates);
        }
    }
}

void pass_flows_down(const Blocks& parents, Blocks& blocks) {
    for (int row = 0; row < blocks.rows; ++row) {
        for (int column = 0; column < blocks.columns; ++column) {
            FlowBlock& block = blocks.at(column, row);
            block.flow = inherited_flow(parents.at(column / 2, row / 2), block);
        }
    }
}

void linearise_blocks(Matcher matcher, int row, Choice choice, Blocks& blocks) {
    // The sums come first, so that the CPU can then work on several blocks' divisions at once.
    std::vector<std::pair<FlowBlock*, GradientSums>> measured;
    measured.reserve(blocks.columns);
    for (int column = 0; column < blocks.columns; ++column) {
        FlowBlock& block = blocks.at(column, row);
        if (choice == Choice::Moved &&
            (block.flow - block.measured_at).squared() < square(kFlow.remeasure_px)) {
            continue;
        }
        const bool chosen =
            choice != Choice::Sparse ||
            ((column + row) % 2 == 0 && (block.flow - block.expected).squared() > 0);
        block.measured_at = block.flow;
        matcher.select(column, row);
        if (chosen && matcher.inside(block.flow)) {
            measured.emplace_back(&block, matcher.gradient(block.flow));
        } else {
            block.information = {};
            block.evidence = {};
            block.contrast = 0;
            block.misfit = 0;
        }
    }
    for (const auto& [block, sums] : measured) {
        linearise_block(sums, *block);
    }
}

Grid<std::uint8_t> moving_blocks(const Blocks& blocks) {
    Grid<std::uint8_t> moving(blocks.columns, blocks.rows);
    for (int row = 0; row < blocks.rows; ++row) {
        for (int column = 0; column < blocks.columns; ++column) {
            const FlowBlock& block = blocks.at(column, row);
            if (block.flow.dot(block.evidence * 2 - block.information * block.flow) <
                kFlow.moving_chi_squared) {
                continue;
            }
            for (int y = std::max(row - 1, 0); y < std::min(row + 2, blocks.rows); ++y) {
                for (int x = std::max(column - 1, 0); x < std::min(column + 2, blocks.columns);
                     ++x) {
                    moving.at(x, y) = 1;
                }
            }
        }
    }
    return moving;
}

std::optional<float> brightness_ratio(Matcher matcher, const Blocks& blocks) {
    // Blocks near black or white are clipped, and say nothing about a factor.
    const float darkest = kFlow.darkest_level * kPatchArea;
    const float brightest = kFlow.brightest_level * kPatchArea;
    std::vector<float> ratios;
    for_each_block(matcher, blocks, [&](int, int, const FlowBlock& block) {
        const float now = matcher.samples().r;
        const float before = now - matcher.residual(block.flow).r;
        if (matcher.inside(block.flow) && std::min(now, before) > darkest &&
            std::max(now, before) < brightest) {
            ratios.push_back(now / before);
        }
    });
    return ratios.empty() ? std::nullopt : std::optional(quantile(ratios, 0.5));
}

}  // namespace steadyd::core
