// Rows of a frame of either depth, to and from the denoiser's own units.
#pragma once

#include <algorithm>

#include "core/denoise/denoise_kernels.h"
#include "core/image/frame.h"

namespace steadyd::core {

/// It asks memory for the row that lies `rows_ahead` further down, or for the last.
inline void widen_row(const DenoiseKernels& kernels, const Frame& frame, int plane, int y,
                      int rows_ahead, std::int16_t* units) {
    with_sample_type(frame.format, [&]<typename Sample>(Sample) {
        const Plane<Sample>& from = frame.planes_as<Sample>()[plane];
        const int ahead = std::min(rows_ahead, from.height() - 1 - y);
        kernels.samples.of<Sample>().widen(from.row(y), ahead * from.stride(), from.width(), units);
    });
}

inline void narrow_row(const DenoiseKernels& kernels, const std::int16_t* units, Frame& frame,
                       int plane, int y) {
    with_sample_type(frame.format, [&]<typename Sample>(Sample) {
        Plane<Sample>& to = frame.planes_as<Sample>()[plane];
        kernels.samples.of<Sample>().narrow(units, to.width(), to.row(y));
    });
}

}  // namespace steadyd::core
