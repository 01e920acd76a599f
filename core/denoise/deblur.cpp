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

Deblur::Deblur(const FrameFormat& format, const FieldBasis& basis)
    : basis_(basis),
      curve_(LightCurve::of(format)),
      target_({.size = format.size, .sampling = Sampling::Mono, .depth = format.depth}) {}

const Frame& Deblur::target(const DeblurJob& job, Workers& workers) {
    if (curve_ != nullptr) {
        run<std::uint16_t, float>(job, workers);
    } else {
        with_sample_type(target_.format,
                         [&]<typename Sample>(Sample) { run<Sample, std::int16_t>(job, workers); });
    }
    return target_;
}

template <typename Sample, typename Light>
void Deblur::run(const DeblurJob& job, Workers& workers) {
    const Size size = basis_.size();
    auto& passes = std::get<Passes<Sample, Light>>(passes_);
    while (std::ssize(passes) < workers.count()) {
        passes.emplace_back(size, curve_ != nullptr ? curve_->tables() : LightTables{});
    }
    const SmearFilter filter(basis_, job.smear, size, 1);
    Plane<Sample>& target = target_.planes_as<Sample>()[0];
    // Each band has to work its way in, so there is one for each thread.
    workers.for_bands(
        pieces(size.height, kBlurCell),
        [&](Band band) { passes[band.worker].run(job, filter, band, target); }, 1);
}

template <typename Sample, typename Light>
DeblurPass<Sample, Light>::DeblurPass(Size size, const LightTables& curve)
    : size_(size),
      curve_(curve),
      tiles_(size.width, kTile),
      slots_(size.height),
      light_(size.width, kMostKeptRows),
      levers_(size.width, kHasCurve ? kMostKeptRows : 0),
      lead_(size.width, kMostKeptRows),
      residual_(size.width, kMostKeptRows),
      relative_(size.width, kMostKeptRows),
      smeared_light_(size.width, 1),
      smeared_relative_(size.width, 1),
      energies_(pieces(size.width, kBlurCell)),
      evidence_(pieces(size.width, kBlurCell), pieces(size.height, kBlurCell)),
      columns_(evidence_.columns + 2 * kMostCellReach),
      edge_weights_(size.width, 2) {}

template <typename Sample, typename Light>
void DeblurPass<Sample, Light>::run(const DeblurJob& job, const SmearFilter& filter, Band band,
                                    Plane<Sample>& target) {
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

template <typename Sample, typename Light>
void DeblurPass<Sample, Light>::predict_through(int y) {
    const DeblurJob& job = *job_;
    const int tile = job.predictor.tile_size(1);
    for (int& row = predicted_rows_; row <= std::min(y, size_.height - 1); ++row) {
        if (row % tile == 0) {
            job.predictor.predict_picture(job.picture, 1, row, {tiles_.row(0), tiles_.stride()});
        }
        const Exposure exposure = job.lighting.at(0, row);
        sample_kernels_.light_of_prediction({tiles_.row(row % tile), exposure.scale(),
                                             exposure.offset(), frame_row(row), job.lighting.black,
                                             size_.width, latest(light_, row), latest(lead_, row),
                                             curve_, lever(row)});
        extend_row(latest(lead_, row), size_.width, kBlurCell);
        extend_row(latest(light_, row), size_.width, SmearFilter::kReach);
    }
}

template <typename Sample, typename Light>
void DeblurPass<Sample, Light>::weigh(int row) {
    constexpr float kTinyEnergy = 0.01F;
    const DeblurJob& job = *job_;
    const int top = row * kBlurCell;
    const int rows = std::min(kBlurCell, size_.height - top);
    for (int y = top; y < top + rows; ++y) {
        predict_through(y + filter_->row_reach());
        filter_->apply([&](int at) { return latest(light_, at); }, y, smeared_light_.row(0));
        sample_kernels_.residual({smeared_light_.row(0), frame_row(y), job.lighting.black,
                                  size_.width, latest(residual_, y), latest(relative_, y), curve_});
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
template <typename Sample, typename Light>
void DeblurPass<Sample, Light>::spread_weights(int row) {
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

template <typename Sample, typename Light>
void DeblurPass<Sample, Light>::mix(int row, Plane<Sample>& target) {
    const int top = row * kBlurCell;
    for (int y = top; y < std::min(top + kBlurCell, size_.height); ++y) {
        filter_->apply([&](int at) { return latest(relative_, at); }, y, smeared_relative_.row(0));
        sample_kernels_.combine({frame_row(y),
                                 job_->lighting.black,
                                 latest(lead_, y),
                                 smeared_relative_.row(0),
                                 latest(residual_, y),
                                 kDeblur.noise_tolerance * noise_,
                                 {edge_weights_.row(row % 2), edge_weights_.row((row + 1) % 2)},
                                 (static_cast<float>(y - top) + 0.5F) / kBlurCell,
                                 size_.width,
                                 target.row(y),
                                 lever(y)});
    }
}

}  // namespace steadyd::core
