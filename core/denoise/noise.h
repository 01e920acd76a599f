// Measures a stream's noise: by brightness, for chroma, and how blotchy it is.
//
// Squares of the frame are compared with their prediction. What differs is noise or a wrong
// prediction, and what varies within a square is noise or texture. What no multiple of the
// prediction explains, in the quieter squares, is the noise. Where every square has texture and the
// prediction misses it, that would still read too much, so it counts only as far as it is proven
// (noise_proof.h).
#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "core/denoise/history.h"
#include "core/denoise/lighting.h"
#include "core/denoise/noise_proof.h"

namespace steadyd::core {

/// Deviations are those of the white noise that would vary as much from cell to cell, in levels.
struct Noise {
    std::array<float, kNoiseKnots.size()> luma{};
    float typical = 0;  ///< Luma's, over the picture.
    float chroma = 1;   ///< Chroma's deviation by luma's.
    /// Variances by those of white noise: within cells, and of means over two by two cells.
    float fine = 1;
    float coarse = 1;

    /// The deviation of single luma pixels.
    float per_pixel() const { return typical * std::sqrt((1 + 3 * fine) / 4); }
};

struct NoiseInput {
    const Frame& frame;
    int planes;
    const History* history;  ///< Null if there is none.
    const Predictor& predictor;
    const Lighting& lighting;
    double seconds;                ///< Since the frame before.
    std::span<const Area> erased;  ///< Squares that touch these are left out.
};

class NoiseMeter {
public:
    void measure(const NoiseInput& input);

    const Noise& noise() const { return noise_; }

    /// Whether the next few frames may prove more noise than `deviation`.
    bool suspects(float deviation) const { return proof_.suspects(deviation); }

private:
    /// Variances on the scale of Noise.
    struct Square {
        float fine;
        float cell;
        float coarse;
        float chroma;
        NoiseSample finest;
        std::optional<NoiseSample> middle;  ///< Empty without a prediction.
    };

    /// Each is spread over the picture. While nothing changes, a frame renews only one.
    static constexpr int kBatches = 3;

    std::optional<Square> look_at(const NoiseInput& input, int x, int y);
    /// Replaces the oldest batch.
    void take_batch(const NoiseInput& input);
    void gather_squares(const NoiseInput& input);

    /// Of those of `squares_` that count, and whether proven or not. They stay in `values_`.
    template <typename Counts>
    float quiet_deviation(const Counts& counts);
    Noise estimate(const ProvenNoise& proven);

    Noise noise_;
    NoiseProof proof_;
    double measured_seconds_ = 0;
    unsigned turn_ = 0;  ///< Moves the squares on from frame to frame.
    int planes_ = 0;     ///< That were last looked at.
    std::array<std::vector<Square>, kBatches> batches_;
    std::vector<Square> squares_;
    std::vector<float> values_;
    Samples predicted_{kTile, kTile};
};

}  // namespace steadyd::core
