// What the adaptive denoiser remembers, and the predictor that moves it to the next frame.
#pragma once

#include <array>
#include <cstdint>

#include "core/denoise/denoise_kernels.h"
#include "core/image/frame.h"
#include "core/motion/vector.h"

namespace steadyd::core {

using Samples = Plane<std::int16_t>;

struct History {
    /// Enough for a tile that lies wholly outside, and its filter.
    static constexpr int kBorder = kTile + kLongFilter + 4;
    static_assert(kBorder <= kRowSlack);

    History(const FrameFormat& format, int cell_side);

    int cell;                        ///< kSmallCell or kLargeCell.
    std::array<Samples, 3> picture;  ///< x. Its edges repeat into the border.
    Samples frames;                  ///< How many each cell has averaged; none in the border.
    Samples noise;                   ///< The deviation in each cell of the last frame.
};

/// What a step had predicted. Look-ahead needs it to take that step backwards.
struct Prediction {
    explicit Prediction(const History& like);

    std::array<Samples, 3> picture;  ///< xi.
    Samples trust;                   ///< For each cell, the fraction of its frames that counted.
};

/// An interpolation filter for each fraction of a sample.
struct FilterBank {
    static constexpr int kPhaseBits = 6;
    static constexpr int kPhases = 1 << kPhaseBits;

    int length;
    double window_power;  ///< Of the Lanczos window.
    std::array<Taps, kPhases> phases;
};

/// The picture passes through the filter once for each frame of its memory, and whatever the filter
/// loses or gains adds up. So a long memory gets a long, flat filter, at a higher cost.
const FilterBank& filter_bank(int memory);

/// Moves planes of the history along the blocks' motion.
class Predictor {
public:
    struct Target {
        std::int16_t* first;
        std::ptrdiff_t stride;
    };

    /// The counts of frames are moved by whole cells, after adding `count_rounding` phases.
    Predictor(const BlockMotion& motion, const FilterBank& bank, int count_rounding)
        : motion_(motion), bank_(bank), count_rounding_(count_rounding) {}

    /// Tiles are the motion's blocks, of at most kTile. This is their side in a plane that is
    /// `subsampling` times smaller than luma: 1, 2 or 4.
    int tile_size(int subsampling) const { return motion_.block_size >> (subsampling / 2); }

    /// Predicts the tile whose corner is at (x, y). It writes kTile samples to each row.
    void interpolate(const Samples& from, int subsampling, int x, int y, Target to) const;

    /// Predicts the row of tiles that starts at `y`.
    void predict_picture(const Samples& from, int subsampling, int y, Target to) const;

    /// The same for the counts of frames, from the nearest whole cells.
    void predict_counts(const History& from, int y, Target to) const;

private:
    /// In 1/kPhases of a sample.
    struct Position {
        int x;
        int y;
    };

    Position source(const Samples& from, int subsampling, int x, int y) const;
    /// Calls `move(x, at)` for the tiles of a row, but for those that the one before has written.
    template <typename Move>
    void for_each_tile(const Samples& from, int subsampling, int y, const Move& move) const;
    void interpolate_at(const Samples& from, Position at, int rows, Target to) const;

    const BlockMotion& motion_;
    const FilterBank& bank_;
    const DenoiseKernels& kernels_ = denoise_kernels();
    int count_rounding_;
};

}  // namespace steadyd::core
