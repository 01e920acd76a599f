#include "core/denoise/deblur.h"

#include <algorithm>

#include "core/base/statistics.h"
#include "core/blur/parameters.h"
#include "core/image/border.h"

namespace steadyd::core {
namespace {

float prediction_weight(const Energies& energies, float noise_variance) {
    constexpr float kTiny = 0.01F;
    const auto [residual, removed, unsmeared] = energies;
    const float misfit = std::max(0.0F, residual - kDeblur.noise_ratio * noise_variance);
    const float tolerated =
        kDeblur.noise_tolerance * noise_variance + kDeblur.detail_tolerance * removed + kTiny;
    // The smear's benefit is `whole` where the frame is smeared as expected, and minus that where
    // it is as sharp as predicted.
    const float whole = removed + kTiny;
    const float benefit = unsmeared - residual;
    const float trust = std::clamp(kDeblur.benefit_of_doubt * whole + benefit, 0.0F, whole);
    return trust * square(tolerated) / (whole * (square(tolerated) + square(misfit)));
}

/// A row of cells, and as many above and below as the filter reaches into.
constexpr int rows_to_keep(int cell_reach) {
    return (2 * cell_reach + 1) * kBlurCell;
}

constexpr int kMostKeptRows = rows_to_keep(pieces(SmearFilter::kReach, kBlurCell));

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
      light_(size.width, kMostKeptRows),
      lead_(size.width, kMostKeptRows),
      residual_(size.width, kMostKeptRows),
      smeared_(size.width, 1),
      energies_(pieces(size.width, kBlurCell)),
      weights_(pieces(size.width, kBlurCell), pieces(size.height, kBlurCell)),
      edge_weights_(size.width, 2) {}

void DeblurPass::run(const DeblurJob& job, const SmearFilter& filter, Band band,
                     Plane<std::uint8_t>& target) {
    job_ = &job;
    filter_ = &filter;
    const int cell_reach = std::max(1, pieces(filter.row_reach(), kBlurCell));
    kept_rows_ = rows_to_keep(cell_reach);
    int weighed = std::max(0, band.begin - cell_reach);
    predicted_rows_ = std::max(0, weighed * kBlurCell - filter.row_reach()) / kTile * kTile;
    for (int row = band.begin; row < band.end; ++row) {
        for (; weighed <= std::min(row + cell_reach, weights_.rows - 1); ++weighed) {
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
    const DeblurJob& job = *job_;
    const int top = row * kBlurCell;
    const int rows = std::min(kBlurCell, size_.height - top);
    for (int y = top; y < top + rows; ++y) {
        predict_through(y + filter_->row_reach());
        filter_->apply([&](int at) { return latest(light_, at); }, y, smeared_.row(0));
        kernels_.residual(job.frame.planes[0].row(y), job.lighting.black, smeared_.row(0),
                          size_.width, latest(residual_, y));
        extend_row(latest(residual_, y), size_.width, SmearFilter::kReach);
    }
    kernels_.energies({latest(lead_, top), latest(residual_, top), lead_.stride(), rows},
                      energies_);
    const auto length = static_cast<float>(std::hypot(job.smear[kShiftX], job.smear[kShiftY]));
    const float most =
        kDeblur.most_weight / (1 + square(square(length / kDeblur.doubtful_length_px)));
    for (int column = 0; column < weights_.columns; ++column) {
        weights_.at(column, row) = most * prediction_weight(energies_[column], square(job.noise));
    }
}

/// The weights along the upper edge of a row of cells. Each corner takes the mean of its four
/// cells.
void DeblurPass::spread_weights(int row) {
    std::int16_t* out = edge_weights_.row(row % 2);
    const auto edge = [&](int column) {
        return weights_.nearest(column, row - 1) + weights_.nearest(column, row);
    };
    const auto corner = [](float left_edge, float right_edge) {
        return static_cast<int>((left_edge + right_edge) * ((kFractionOne - 1) / 4));
    };
    float here = edge(0);
    int left = corner(here, here);
    for (int column = 0; column < weights_.columns; ++column) {
        const float next = edge(column + 1);
        const int right = corner(here, next);
        const int step = (right - left) / kBlurCell;
        for (int x = 0; x < kBlurCell; ++x) {
            out[column * kBlurCell + x] = static_cast<std::int16_t>(left + step / 2 + step * x);
        }
        here = next;
        left = right;
    }
}

void DeblurPass::mix(int row, Plane<std::uint8_t>& target) {
    const int top = row * kBlurCell;
    for (int y = top; y < std::min(top + kBlurCell, size_.height); ++y) {
        filter_->apply([&](int at) { return latest(residual_, at); }, y, smeared_.row(0));
        kernels_.combine({job_->frame.planes[0].row(y),
                          latest(lead_, y),
                          smeared_.row(0),
                          {edge_weights_.row(row % 2), edge_weights_.row((row + 1) % 2)},
                          (static_cast<float>(y - top) + 0.5F) / kBlurCell,
                          size_.width,
                          target.row(y)});
    }
}

}  // namespace steadyd::core
