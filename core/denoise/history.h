// What the adaptive denoiser remembers, and the predictor that moves it to the next frame.
#pragma once

#include <array>
#include <cstdint>

#include "core/denoise/denoise_kernels.h"
#include "core/image/frame.h"
#include "core/motion/vector.h"

namespace steadyd {

using Samples = Plane<std::int16_t>;

struct History {
    /// Enough for a tile that lies wholly outside, and its filter.
    static constexpr int kBorder = kTile + 2 * kTaps;

    explicit History(const FrameFormat& format);

    std::array<Samples, 3> picture;  ///< x. Its edges repeat into the border.
    std::array<Samples, 3> dual;     ///< y.
    Samples frames;                  ///< How many each cell has averaged; none in the border.
};

/// Moves planes of the history along the blocks' motion.
class Predictor {
public:
    Predictor(const BlockMotion& motion, const DenoiseKernels& kernels)
        : motion_(motion), kernels_(kernels) {}

    /// The side of the tiles in a plane that is `subsampling` times smaller than luma.
    int tile_size(int subsampling) const {
        return std::min(kTile, motion_.block_size / subsampling);
    }

    /// Predicts the tile whose corner is at (x, y). It writes kTile samples to each row.
    void interpolate(const Samples& from, int subsampling, int x, int y, std::int16_t* to,
                     std::ptrdiff_t stride) const;

    /// The same from the nearest whole position.
    void copy(const Samples& from, int subsampling, int x, int y, std::int16_t* to,
              std::ptrdiff_t stride) const;

private:
    Vector source(const Samples& from, int subsampling, int x, int y) const;

    const BlockMotion& motion_;
    const DenoiseKernels& kernels_;
};

}  // namespace steadyd
