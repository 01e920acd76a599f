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

}  // namespace

Deblur::Deblur(const FieldBasis& basis)
    : basis_(basis),
      size_(basis.size()),
      light_(size_.width, size_.height, SmearFilter::kReach),
      lead_(size_.width, size_.height),
      residual_(size_.width, size_.height, SmearFilter::kReach),
      weights_(pieces(size_.width, kBlurCell), pieces(size_.height, kBlurCell)),
      target_(size_.width, size_.height) {}

const Plane<std::uint8_t>& Deblur::target(const DeblurJob& job, Workers& workers) {
    while (std::ssize(scratch_) < workers.count()) {
        scratch_.push_back(
            {{size_.width, kTile}, {size_.width, 2}, std::vector<Energies>(weights_.columns)});
    }
    const auto for_rows = [&](int rows, const auto& work) {
        workers.for_bands(rows, [&](Band band) {
            for (int row = band.begin; row < band.end; ++row) {
                work(row, scratch_[band.worker]);
            }
        });
    };
    const SmearFilter filter(basis_, job.smear, light_, 1);
    const int tile = job.predictor.tile_size(1);

    for_rows(pieces(size_.height, tile),
             [&](int row, Scratch& scratch) { predict(job, row * tile, scratch); });
    extend_top_and_bottom(light_, SmearFilter::kReach);
    for_rows(weights_.rows, [&](int row, Scratch& scratch) { weigh(job, filter, row, scratch); });
    extend_top_and_bottom(residual_, SmearFilter::kReach);
    for_rows(weights_.rows, [&](int row, Scratch& scratch) { mix(job, filter, row, scratch); });
    return target_;
}

void Deblur::predict(const DeblurJob& job, int top, Scratch& scratch) {
    const int tile = job.predictor.tile_size(1);
    for (int x = 0; x < size_.width; x += tile) {
        job.predictor.interpolate(job.picture, 1, x, top,
                                  {&scratch.words.at(x, 0), scratch.words.stride()});
    }
    for (int y = top; y < std::min(top + tile, size_.height); ++y) {
        const Exposure exposure = job.lighting.at(0, y);
        kernels_.light_of_prediction({scratch.words.row(y - top), exposure.scale(),
                                      exposure.offset(), job.frame.planes[0].row(y),
                                      job.lighting.black, size_.width, light_.row(y),
                                      lead_.row(y)});
        extend_row(lead_.row(y), size_.width, kBlurCell);
        extend_row(light_.row(y), size_.width, SmearFilter::kReach);
    }
}

void Deblur::weigh(const DeblurJob& job, const SmearFilter& filter, int row, Scratch& scratch) {
    const int top = row * kBlurCell;
    const int rows = std::min(kBlurCell, size_.height - top);
    for (int y = top; y < top + rows; ++y) {
        filter.apply(light_, y, scratch.words.row(0));
        kernels_.residual(job.frame.planes[0].row(y), job.lighting.black, scratch.words.row(0),
                          size_.width, residual_.row(y));
        extend_row(residual_.row(y), size_.width, SmearFilter::kReach);
    }
    kernels_.energies({lead_.row(top), residual_.row(top), lead_.stride(), rows}, scratch.energies);
    const auto length = static_cast<float>(std::hypot(job.smear[kShiftX], job.smear[kShiftY]));
    const float most =
        kDeblur.most_weight / (1 + square(square(length / kDeblur.doubtful_length_px)));
    for (int column = 0; column < weights_.columns; ++column) {
        weights_.at(column, row) =
            most * prediction_weight(scratch.energies[column], square(job.noise));
    }
}

/// The weights along the upper edge of a row of cells. Each corner takes the mean of its four
/// cells.
void Deblur::spread_weights(int node_row, std::int16_t* out) const {
    const auto edge = [&](int column) {
        return weights_.nearest(column, node_row - 1) + weights_.nearest(column, node_row);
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

void Deblur::mix(const DeblurJob& job, const SmearFilter& filter, int row, Scratch& scratch) {
    spread_weights(row, scratch.weights.row(0));
    spread_weights(row + 1, scratch.weights.row(1));
    const int top = row * kBlurCell;
    for (int y = top; y < std::min(top + kBlurCell, size_.height); ++y) {
        filter.apply(residual_, y, scratch.words.row(0));
        kernels_.combine({job.frame.planes[0].row(y),
                          lead_.row(y),
                          scratch.words.row(0),
                          {scratch.weights.row(0), scratch.weights.row(1)},
                          (static_cast<float>(y - top) + 0.5F) / kBlurCell,
                          size_.width,
                          target_.row(y)});
    }
}

}  // namespace steadyd::core
