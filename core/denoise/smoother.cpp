#include "core/denoise/smoother.h"

#include "core/image/border.h"

namespace steadyd::core {
namespace {

/// Finds where each block goes to by a fixed-point iteration. One that gets covered goes nowhere,
/// so the iteration does not settle. It is sent beyond the edge, where there is no correction.
void invert(const BlockMotion& motion, BlockMotion& back) {
    constexpr int kRounds = 4;
    constexpr Vector kNowhere{-2.0F * kMaxSide, 0};
    back = motion;
    const float per_pixel = 1 / static_cast<float>(motion.block_size);
    for (int row = 0; row < motion.flow.rows; ++row) {
        for (int column = 0; column < motion.flow.columns; ++column) {
            Vector flow;
            Vector before;
            for (int round = 0; round < kRounds; ++round) {
                before = flow;
                flow =
                    motion.flow.nearest(column + static_cast<int>(std::lrint(flow.x * per_pixel)),
                                        row + static_cast<int>(std::lrint(flow.y * per_pixel))) *
                    -1;
            }
            back.flow.at(column, row) = (flow - before).squared() < 1 ? flow : kNowhere;
        }
    }
}

/// Kernels write past the end of a row, where the predictor must find zeros.
void clear_border(std::int16_t* row, int width) {
    std::fill_n(row + width, History::kBorder, 0);
}

}  // namespace

BackwardSmoother::Scratch::Scratch(int width)
    : correction(width, kTile),
      later_frames(width, kTile),
      trust{Samples(width, kTile), Samples(width, kTile)},
      discarded(width, 1) {}

Prediction& BackwardSmoother::next_prediction() {
    if (spare_.empty()) {
        spare_.push_back(std::make_unique<Step>(format_, cell_));
    }
    return spare_.back()->prediction;
}

void BackwardSmoother::add(const History& estimate, const BlockMotion& motion,
                           const StepSettings& settings, FramePtr shown) {
    Step& step = *steps_.emplace_back(std::move(spare_.back()));
    spare_.pop_back();
    for (int plane = 0; plane < settings.planes; ++plane) {
        copy_plane(estimate.picture[plane], step.estimate.picture[plane]);
    }
    copy_plane(estimate.frames, step.estimate.frames);
    copy_plane(estimate.noise, step.estimate.noise);
    invert(motion, step.back);
    step.settings = settings;
    step.shown = std::move(shown);
}

bool BackwardSmoother::holds(const Frame& shown) const {
    return std::ranges::any_of(steps_,
                               [&](const auto& step) { return step->shown.get() == &shown; });
}

void BackwardSmoother::free_memory() {
    spare_.clear();
    received_.reset();
    handed_.reset();
}

void BackwardSmoother::finish(int count, Workers& workers) {
    if (count == 0) {
        return;
    }
    if (!received_) {
        received_.emplace(format_, cell_);
        handed_.emplace(format_, cell_);
    }
    while (std::ssize(scratch_) < workers.count()) {
        scratch_.emplace_back(format_.size.width);
    }
    const Step* later = nullptr;
    for (int index = waiting() - 1; index >= 0; --index) {
        Step& step = *steps_[index];
        const bool last = index < count;
        workers.for_bands(step.back.flow.rows,
                          [&](Band tiles) { step_back(step, later, last, tiles); });
        if (last) {
            extend_plane(step.estimate.picture[0], Shrinkage::kBorder);
            shrinkage_.show(step.estimate, step.settings, workers, *step.shown);
            step.shown.reset();
        }
        // A repeat is corrected as the frame that it repeats is, and adds nothing.
        if (step.settings.kept) {
            std::swap(received_, handed_);
            later = &step;
        }
    }
    std::move(steps_.begin(), steps_.begin() + count, std::back_inserter(spare_));
    steps_.erase(steps_.begin(), steps_.begin() + count);
}

void BackwardSmoother::step_back(Step& step, const Step* later, bool last, Band tiles) {
    const DenoiseKernels& kernels = denoise_kernels();
    const CellKernels& cells = cell_ == kLargeCell ? kernels.large_cells : kernels.small_cells;
    auto& [correction, later_frames, trust, discarded] = scratch_[tiles.worker];
    History& estimate = step.estimate;
    // A correction is as small as the noise, so the short filter's errors in it do not matter.
    const Predictor predictor(later != nullptr ? later->back : step.back, filter_bank(1),
                              FilterBank::kPhases / 2);
    if (later == nullptr) {
        correction.fill(0);
        later_frames.fill(0);
    }
    for (int tile = tiles.begin; tile < tiles.end; ++tile) {
        const int cell_rows = predictor.tile_size(cell_);
        const int first_cell = tile * cell_rows;
        if (later != nullptr) {
            predictor.predict_counts(*received_, first_cell,
                                     {later_frames.row(0), later_frames.stride()});
        }
        for (int i = 0; i < std::min(cell_rows, estimate.frames.height() - first_cell); ++i) {
            const int y = first_cell + i;
            // Where the light has risen, the correction is that much smaller in the frame before.
            cells.later_cells({.later = later_frames.row(i),
                               .trust = step.prediction.trust.row(y),
                               .trust_scale = 1 / std::max(1.0F, step.settings.lighting.gain),
                               .width = estimate.frames.width(),
                               .frames = last ? estimate.frames.row(y) : nullptr,
                               .handed = handed_->frames.row(y),
                               .luma_trust = trust[0].row(i),
                               .chroma_trust = trust[1].row(i)});
            clear_border(handed_->frames.row(y), estimate.frames.width());
        }

        for (int plane = 0; plane < step.settings.planes; ++plane) {
            const int subsampling = plane == 0 ? 1 : 2;
            const int rows = predictor.tile_size(subsampling);
            const int top = tile * rows;
            Samples& x = estimate.picture[plane];
            if (later != nullptr) {
                predictor.predict_picture(received_->picture[plane], subsampling, top,
                                          {correction.row(0), correction.stride()});
            }
            for (int i = 0; i < std::min(rows, x.height() - top); ++i) {
                const int y = top + i;
                kernels.later({.correction = correction.row(i),
                               .x = x.row(y),
                               .xi = step.prediction.picture[plane].row(y),
                               .trust = trust[subsampling - 1].row(i * subsampling / cell_),
                               .width = x.width(),
                               .smoothed = last ? x.row(y) : discarded.row(0),
                               .handed = handed_->picture[plane].row(y)});
                clear_border(handed_->picture[plane].row(y), x.width());
            }
        }
    }
}

}  // namespace steadyd::core
