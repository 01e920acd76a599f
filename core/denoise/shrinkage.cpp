#include "core/denoise/shrinkage.h"

#include "core/denoise/parameters.h"
#include "core/denoise/units.h"

namespace steadyd::core {

Shrinkage::Pass::Pass(int width)
    : details_(width, 9),
      sizes_(width, 3),
      noise_(width, 4),
      thresholds_(width, 1),
      shown_(width, 1) {}

void Shrinkage::Pass::run(const History& estimate, const StepSettings& settings, Band band,
                          Frame& out) {
    const ShrinkKernels& kernels = shrink_kernels();
    const DenoiseKernels& samples = denoise_kernels();
    const Samples& picture = estimate.picture[0];
    const int width = picture.width();
    const DetailRows sizes{sizes_.row(0), sizes_.row(1), sizes_.row(2)};
    const auto details = [&](int y) {
        const int first = (y + 2 * kBorder) * 3 % details_.height();
        return DetailRows{details_.row(first), details_.row(first + 1), details_.row(first + 2)};
    };
    const auto analyse_below = [&](int y) {
        kernels.analyse({picture.row(y + 1),
                         picture.row(y + 2),
                         picture.row(y + 5),
                         width,
                         {details(y - 1), details(y), details(y + 1)},
                         sizes});
    };
    const int cell = estimate.cell;
    const auto find_thresholds = [&](int row) {
        (cell == kLargeCell ? kernels.large_thresholds : kernels.small_thresholds)(
            {estimate.noise.row(row), estimate.frames.row(row), estimate.frames.width(),
             settings.shrinkage, settings.memory, thresholds_.row(0)});
    };
    const std::int16_t diagonal_extra = to_fraction(kDenoise.diagonal_shrinkage - 1, 0);

    analyse_below(band.begin - 3);
    analyse_below(band.begin - 2);
    for (int y = band.begin - 1; y < band.end; ++y) {
        if (y < band.begin || y % cell == 0) {
            find_thresholds(std::max(y, 0) / cell);
        }
        analyse_below(y);
        kernels.shrink({.details = details(y),
                        .sizes = sizes,
                        .thresholds = thresholds_.row(0),
                        .diagonal_extra = diagonal_extra,
                        .width = width,
                        .lower = {noise_.row(0), noise_.row(1)},
                        .scratch = {noise_.row(2), noise_.row(3)},
                        .picture = picture.row(y),
                        .out = shown_.row(0)});
        if (y >= band.begin) {
            narrow_row(samples, shown_.row(0), out, 0, y);
        }
    }
}

void Shrinkage::show(const History& estimate, const StepSettings& settings, Workers& workers,
                     Frame& out) {
    while (std::ssize(passes_) < workers.count()) {
        passes_.emplace_back(out.format.size.width);
    }
    const DenoiseKernels& kernels = denoise_kernels();
    for (int plane = 0; plane < settings.planes; ++plane) {
        workers.for_bands(out.format.plane_size(plane).height, [&](Band band) {
            if (plane == 0 && settings.shrinkage > 0) {
                passes_[band.worker].run(estimate, settings, band, out);
                return;
            }
            for (int y = band.begin; y < band.end; ++y) {
                narrow_row(kernels, estimate.picture[plane].row(y), out, plane, y);
            }
        });
    }
}

}  // namespace steadyd::core
