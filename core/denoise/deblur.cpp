#include "core/denoise/deblur.h"

#include <algorithm>
#include <functional>
#include <numeric>

#include "core/base/statistics.h"
#include "core/blur/parameters.h"
#include "core/image/border.h"

namespace steadyd::core {
namespace {

/// One over the prediction's weight in a cell, under a smear of that `length`.
float doubt_of(const Energies& energies, float noise, float length) {
    const float misfit = std::max(0.0F, energies.residual - square(noise));
    // A smear averages `length` samples, so the residual shows only that share of an error.
    const float samples = std::max(length, 1.0F);
    const float tolerated = samples * square(kDeblur.noise_tolerance * noise) +
                            kDeblur.detail_tolerance * energies.removed;
    return (1 + square(samples * misfit / tolerated)) *
           (1 + square(square(length * (1 / kDeblur.doubtful_length_px))));
}

/// How many cells it takes to cover a filter's reach.
constexpr int cells_within(int reach) {
    return std::max(1, pieces(reach, kBlurCell));
}

/// A row of cells, and as many above and below as the filter reaches into.
constexpr int rows_to_keep(int cell_reach) {
    return (2 * cell_reach + 1) * kBlurCell;
}

constexpr int kMostCellReach = cells_within(SmearFilter::kReach);
constexpr int kMostKeptRows = rows_to_keep(kMostCellReach);

}  // namespace

const Plane<std::uint8_t>& Deblur::target(const DeblurJob& job, Workers& workers) {
    const Size size = basis_.size();
    while (std::ssize(passes_) < workers.count()) {
        passes_.emplace_back(size);
    }
    const SmearFilter filter(basis_, job.smear, size, 1);
    // Each band has to work its way in, so there is one for each thread.
    workers.for_bands(
        pieces(size.height, kBlurCell),
        [&](Band band) { passes_[band.worker].run(job, filter, band, target_); }, 1);
    return target_;
}

DeblurPass::DeblurPass(Size size)
    : size_(size),
      tiles_(size.width, kTile),
      slots_(size.height),
      light_(size.width, kMostKeptRows),
      lead_(size.width, kMostKeptRows),
      residual_(size.width, kMostKeptRows),
      relative_(size.width, kMostKeptRows),
      smeared_(size.width, 1),
      energies_(pieces(size.width, kBlurCell)),
      evidence_(pieces(size.width, kBlurCell), pieces(size.height, kBlurCell)),
      columns_(evidence_.columns + 2 * kMostCellReach),
      edge_weights_(size.width, 2) {}

void DeblurPass::run(const DeblurJob& job, const SmearFilter& filter, Band band,
                     Plane<std::uint8_t>& target) {
    job_ = &job;
    filter_ = &filter;
    cell_reach_ = cells_within(filter.row_reach());
    noise_ = std::max(job.noise, kDeblur.least_noise);
    for (int y = 0; y < size_.height; ++y) {
        slots_[y] = y % rows_to_keep(cell_reach_);
    }
    int weighed = std::max(0, band.begin - cell_reach_);
    predicted_rows_ = std::max(0, weighed * kBlurCell - filter.row_reach()) / kTile * kTile;
    for (int row = band.begin; row < band.end; ++row) {
        for (; weighed <= std::min(row + cell_reach_, evidence_.rows - 1); ++weighed) {
            weigh(weighed);
        }
        if (row == band.begin) {
            spread_weights(row);
        }
        spread_weights(row + 1);
        mix(row, target);
    }
}

void DeblurPass::predict_through(int y) {
    const DeblurJob& job = *job_;
    const int tile = job.predictor.tile_size(1);
    for (int& row = predicted_rows_; row <= std::min(y, size_.height - 1); ++row) {
        if (row % tile == 0) {
            job.predictor.predict_picture(job.picture, 1, row, {tiles_.row(0), tiles_.stride()});
        }
        const Exposure exposure = job.lighting.at(0, row);
        kernels_.light_of_prediction({tiles_.row(row % tile), exposure.scale(), exposure.offset(),
                                      job.frame.planes[0].row(row), job.lighting.black, size_.width,
                                      latest(light_, row), latest(lead_, row)});
        extend_row(latest(lead_, row), size_.width, kBlurCell);
        extend_row(latest(light_, row), size_.width, SmearFilter::kReach);
    }
}

void DeblurPass::weigh(int row) {
    constexpr float kTinyEnergy = 0.01F;
    const DeblurJob& job = *job_;
    const int top = row * kBlurCell;
    const int rows = std::min(kBlurCell, size_.height - top);
    for (int y = top; y < top + rows; ++y) {
        predict_through(y + filter_->row_reach());
        filter_->apply([&](int at) { return latest(light_, at); }, y, smeared_.row(0));
        kernels_.residual({smeared_.row(0), job.frame.planes[0].row(y), job.lighting.black,
                           size_.width, latest(residual_, y), latest(relative_, y)});
        extend_row(latest(residual_, y), size_.width, kBlurCell);
        extend_row(latest(relative_, y), size_.width, SmearFilter::kReach);
    }
    kernels_.energies({latest(lead_, top), latest(residual_, top), lead_.stride(), rows},
                      energies_);
    for (int column = 0; column < evidence_.columns; ++column) {
        const Energies& cell = energies_[column];
        const float detail = cell.removed + kTinyEnergy;
        evidence_.at(column, row) = {
            1, doubt_of(cell, noise_, filter_->length_at(column * kBlurCell, top)), detail,
            kDeblur.benefit_of_doubt * detail + cell.unsmeared - cell.residual};
    }
}

/// The weights along the upper edge of a row of cells. A pixel's correction comes from all along
/// the smear, so each corner heeds the cells within the smear's reach. Since their doubts add up,
/// and not their weights, one cell that does not fit outweighs the rest.
void DeblurPass::spread_weights(int row) {
    const int count = evidence_.columns;
    const int reach = cells_within(filter_->column_reach());
    std::ranges::fill(columns_, Evidence{});
    Evidence* columns = &columns_[reach];
    for (int y = row - cell_reach_; y < row + cell_reach_; ++y) {
        std::transform(columns, columns + count, &evidence_.nearest(0, y), columns, std::plus());
    }
    std::fill_n(columns - reach, reach, columns[0]);
    std::fill_n(columns + count, reach, columns[count - 1]);

    const auto corner = [&](int column) {
        const Evidence sum =
            std::accumulate(columns + column - reach, columns + column + reach, Evidence{});
        return static_cast<int>((kFractionOne - 2) * sum.cells *
                                std::clamp(sum.benefit, 0.0F, sum.detail) /
                                (sum.detail * sum.doubt));
    };
    std::int16_t* out = edge_weights_.row(row % 2);
    int left = corner(0);
    for (int column = 0; column < count; ++column) {
        const int right = corner(column + 1);
        const int step = (right - left) / kBlurCell;
        for (int x = 0; x < kBlurCell; ++x) {
            out[column * kBlurCell + x] = static_cast<std::int16_t>(left + step / 2 + step * x);
        }
        left = right;
    }
}

void DeblurPass::mix(int row, Plane<std::uint8_t>& target) {
    const int top = row * kBlurCell;
    for (int y = top; y < std::min(top + kBlurCell, size_.height); ++y) {
        filter_->apply([&](int at) { return latest(relative_, at); }, y, smeared_.row(0));
        kernels_.combine({job_->frame.planes[0].row(y),
                          job_->lighting.black,
                          latest(lead_, y),
                          smeared_.row(0),
                          latest(residual_, y),
                          kDeblur.noise_tolerance * noise_,
                          {edge_weights_.row(row % 2), edge_weights_.row((row + 1) % 2)},
                          (static_cast<float>(y - top) + 0.5F) / kBlurCell,
                          size_.width,
                          target.row(y)});
    }
}

}  // namespace steadyd::core
