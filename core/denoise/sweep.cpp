#include "core/denoise/sweep.h"

#include "core/denoise/parameters.h"
#include "core/denoise/units.h"
#include "core/image/border.h"

namespace steadyd::core {
namespace {

/// Rows of cells that a band starts early, so that its first own row has all that it depends on.
constexpr int kRunUp = 1;
constexpr int kDetectorReach = 3;
/// A tile of rows is predicted while the step is up to five rows of cells behind.
constexpr int kPredictedRows = 2 * kTile;
static_assert(Sweep::kLead + kTile <= kPredictedRows);

int subsampling_of(int plane) {
    return plane == 0 ? 1 : 2;
}

}  // namespace

Sweep::Sweep(Size frame, int cell)
    : cell_kernels_(cell == kLargeCell ? kernels_.large_cells : kernels_.small_cells),
      cell_(cell),
      step_share_(to_fraction(kDenoise.dual_step, 0)),
      cells_{pieces(frame.width, cell), pieces(frame.height, cell)},
      frames_(cells_.width, kPredictedRows),
      scratch_(cells_.width, 8),
      zeros_(frame.width, 1),
      discarded_(frame.width, 1) {
    for (int plane = 0; plane < 3; ++plane) {
        const int width = pieces(frame.width, subsampling_of(plane));
        channels_[plane] = {{width, 8 * cell_side(plane)}, {width, kPredictedRows}, {width, 4}};
    }
    for (auto& rows : cell_rows_) {
        rows = {cells_.width, 8};
    }
    for (auto& rows : detection_rows_) {
        rows = {cells_.width, 4};
    }
    for (int i = 0; i < std::ssize(step_rows_[0]); ++i) {
        step_rows_[0][i] = {frame.width, 2};
        step_rows_[1][i] = {pieces(frame.width, 2), 2};
    }
}

void Sweep::run(const SweepJob& job, Band band) {
    job_ = &job;
    band_ = band;
    const int first = std::max(0, band.begin - kRunUp);
    detections_done_ = std::max(0, first - 1);
    cells_done_ = std::max(0, detections_done_ - kDetectorReach);
    for (int plane = 0; plane < job.settings.planes; ++plane) {
        const int tile = job.predictor.tile_size(subsampling_of(plane));
        channels_[plane].widened_rows = cells_done_ * cell_side(plane);
        channels_[plane].predicted_rows = cells_done_ * cell_side(plane) / tile * tile;
    }
    const int cell_tile = job.predictor.tile_size(cell_);
    predicted_frames_ = first / cell_tile * cell_tile;

    for (int cell_y = first; cell_y <= std::min(band.end, cells_.height - 1); ++cell_y) {
        set_lengths(cell_y);
        for (int plane = 0; plane < job.settings.planes; ++plane) {
            const int rows = cell_side(plane);
            const int height = job.height(plane);
            for (int y = cell_y * rows; y < std::min((cell_y + 1) * rows, height); ++y) {
                blend(plane, y);
                if (!job.settings.spatial) {
                    continue;
                }
                if (y > first * rows) {
                    ascend(plane, y - 1);
                }
                if (y == height - 1) {
                    ascend(plane, y);
                }
            }
        }
    }
}

RowPair Sweep::row_pair(int plane, int y) {
    Channel& channel = channels_[plane];
    for (int& row = channel.widened_rows; row <= y; ++row) {
        widen_row(kernels_, job_->data(plane), plane, row, cell_, channel.frame[row]);
    }
    predict_through(plane, y);
    return {channel.frame[y], channel.picture[y], job_->settings.lighting.at(plane, y)};
}

void Sweep::predict_through(int plane, int y) {
    Channel& channel = channels_[plane];
    const Samples& picture = job_->history.picture[plane];
    const int subsampling = subsampling_of(plane);
    const int tile = job_->predictor.tile_size(subsampling);
    for (int& top = channel.predicted_rows; top <= y; top += tile) {
        job_->predictor.predict_picture(picture, subsampling, top, channel.picture.from(top));
    }
}

void Sweep::cells_through(int y) {
    const auto rows_of = [&](int plane) {
        CellRows rows{};
        for (int i = 0; i < cell_side(plane); ++i) {
            rows[i] = row_pair(
                plane, std::min(cells_done_ * cell_side(plane) + i, job_->height(plane) - 1));
        }
        return rows;
    };
    for (; cells_done_ <= std::min(y, cells_.height - 1); ++cells_done_) {
        const CellRow cells = cell_row(cells_done_);
        cell_kernels_.luma_cells(rows_of(0), cells_.width, cells);
        for (const auto& [plane, residual] : {std::pair{1, cells.blue}, {2, cells.red}}) {
            if (plane < job_->settings.planes) {
                cell_kernels_.chroma_cells(rows_of(plane), cells_.width, residual);
            } else {
                std::fill_n(residual, cells_.width, 0.0F);
            }
        }
        if (job_->frame.format.size.width % cell_ != 0) {  // The last cell is partly outside.
            for (float* values :
                 {cells.brightness, cells.mean, cells.detail, cells.blue, cells.red}) {
                values[cells_.width - 1] = values[cells_.width - 2];
            }
        }
    }
}

void Sweep::detections_through(int y) {
    for (; detections_done_ <= std::min(y, cells_.height - 1); ++detections_done_) {
        cells_through(detections_done_ + kDetectorReach);
        DetectRow row{.width = cells_.width, .out = detection_row(detections_done_)};
        for (int i = 0; i < std::ssize(row.cells); ++i) {
            row.cells[i] = cell_row(detections_done_ + i - kDetectorReach);
        }
        for (int i = 0; i < std::ssize(row.scratch); ++i) {
            row.scratch[i] = scratch_[i];
        }
        kernels_.detect(row, job_->settings.detector);
        extend_row(row.out.excess, cells_.width, 1);
    }
}

void Sweep::set_lengths(int y) {
    detections_through(y + 1);
    const int tile = job_->predictor.tile_size(cell_);
    for (int& top = predicted_frames_; top <= y; top += tile) {
        job_->predictor.predict_counts(job_->history, top, frames_.from(top));
    }
    const bool owned = owns(0, y * cell_);
    LengthsRow row{
        .detections = {detection_row(y - 1), detection_row(y), detection_row(y + 1)},
        .predicted_frames = job_->settings.fresh ? zeros_[0] : frames_[y],
        .width = cells_.width,
        .least_frames = job_->settings.fresh ? 0 : job_->settings.least_frames,
        .memory = job_->settings.memory,
        .alpha = job_->settings.alpha,
        .dual_step = kDenoise.dual_step,
        .frames = owned ? job_->next_frames.row(y) : discarded_[0],
        .noise = owned ? job_->next_noise.row(y) : discarded_[0],
        .trust = owned && job_->prediction != nullptr ? job_->prediction->trust.row(y) : nullptr,
        .luma = step_row(0, y * cell_side(0)),
        .chroma = step_row(1, y * cell_side(1))};
    cell_kernels_.lengths(row);
    if (owned) {
        std::fill_n(row.frames + cells_.width, History::kBorder, 0);
    }
    if (job_->settings.planes > 1 && job_->settings.chroma_memory < row.memory) {
        // Chroma's lengths again, under its own limit. The rest of the results are thrown away.
        row.memory = job_->settings.chroma_memory;
        row.frames = discarded_[0];
        row.trust = nullptr;
        row.luma = {discarded_[0], discarded_[0], discarded_[0]};
        cell_kernels_.lengths(row);
    }
}

void Sweep::blend(int plane, int y) {
    Samples& picture = job_->next_picture[plane];
    predict_through(plane, std::min(y + kLead, picture.height() - 1));
    const bool owned = owns(plane, y);
    const bool last_stage = owned && !job_->settings.spatial;
    const BlendRow row{.in = row_pair(plane, y),
                       .step = step_row(plane, y),
                       .width = picture.width(),
                       .xi = owned && job_->prediction != nullptr
                                 ? job_->prediction->picture[plane].row(y)
                                 : nullptr,
                       .m = last_stage ? picture.row(y) : channels_[plane].m[y],
                       .upcoming = picture.row(y)};
    kernels_.blend(row);
    if (last_stage) {
        extend_row(row.m, row.width, History::kBorder);
    }
}

void Sweep::ascend(int plane, int y) {
    if (!owns(plane, y)) {
        return;
    }
    Channel& channel = channels_[plane];
    Samples& picture = job_->next_picture[plane];
    kernels_.ascend({.m = {channel.m[std::max(y - 1, 0)], channel.m[y],
                           channel.m[std::min(y + 1, picture.height() - 1)]},
                     .reach = step_row(plane, y).reach,
                     .share = step_share_,
                     .width = picture.width(),
                     .picture = picture.row(y)});
    extend_row(picture.row(y), picture.width(), History::kBorder);
}

CellRow Sweep::cell_row(int y) {
    const int row = std::clamp(y, 0, cells_.height - 1);
    auto& rows = cell_rows_;
    return {rows[0][row], rows[1][row], rows[2][row], rows[3][row], rows[4][row]};
}

DetectionRow Sweep::detection_row(int y) {
    const int row = std::clamp(y, 0, cells_.height - 1);
    return {detection_rows_[0][row], detection_rows_[1][row], detection_rows_[2][row],
            detection_rows_[3][row]};
}

StepRow Sweep::step_row(int plane, int y) {
    auto& rows = step_rows_[plane == 0 ? 0 : 1];
    const int row = y / cell_side(plane);
    return {rows[0][row], rows[1][row], rows[2][row]};
}

}  // namespace steadyd::core
