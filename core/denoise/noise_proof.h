// How much of what varies in a picture is proven to be noise.
//
// Texture, and a prediction that misses it, can vary as much as any noise. Two things set noise
// apart, and either is proof:
//
// 1. It is there in flat squares. Texture has far more variance at a coarse scale than at a fine
//    one, so what remains of the fine variance, less a share of the coarse, is noise. The squares
//    are chosen by the coarse scale alone, which leaves the fine one unbiased.
// 2. It is the same in all squares of one brightness. The residual of a good prediction then has a
//    narrow spread, however busy the picture is, while errors of prediction range down to nothing.
#pragma once

#include <array>
#include <deque>
#include <vector>

#include "core/denoise/denoise_kernels.h"

namespace steadyd::core {

/// One square's variance at one scale, and at the scales either side of it. Each is given as that
/// of the white noise that would have it.
struct NoiseSample {
    int knot;       ///< The one of kNoiseKnots that is nearest to its brightness.
    float coarser;  ///< The frame's own. The other two are capped by any residual's.
    float variance;
    float finer;
};

/// The largest deviations of the noise that the squares bear out.
struct ProvenNoise {
    float typical = 0;
    std::array<float, kNoiseKnots.size()> luma{};  ///< By brightness; none is less than `typical`.
};

class NoiseProof {
public:
    /// Takes each frame's squares at the finest scale, where white noise stands out best, and at a
    /// middle one, where compressed noise does. Only a prediction can tell texture from noise
    /// there, so `middle` is empty in a first frame.
    ProvenNoise prove(std::vector<NoiseSample> finest, std::vector<NoiseSample> middle);

    /// Whether too few frames have been seen, or the last one by itself has proven more than this.
    bool suspects(float deviation) const;

private:
    std::deque<float> recent_;  ///< What the last predicted frames have proven, each by itself.
};

}  // namespace steadyd::core
