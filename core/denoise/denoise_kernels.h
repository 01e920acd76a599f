// The inner loops of the adaptive denoiser. docs/algorithm.md has the method.
//
// All rows are those of a Plane: the kernels read and write into its slack. A "cell" is a square of
// luma pixels with their chroma, and has one step length.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "core/base/fraction.h"
#include "core/image/sample.h"

namespace steadyd::core {

/// A level is a step of an 8-bit sample. The kernels work in 14 bits, with this many units to a
/// level, so 10-bit samples fit too. Only widen() and narrow() meet a frame's own samples.
inline constexpr float kUnitsPerLevel = 64;
inline constexpr int kBrightestUnit = (1 << 14) - 1;
/// The number of frames that a cell has averaged is kept in 16 bits as well.
inline constexpr float kUnitsPerFrame = 128;

/// The side of a cell, in a small and in a large picture.
inline constexpr int kSmallCell = 2;
inline constexpr int kLargeCell = 4;

inline constexpr int kTile = 16;
inline constexpr int kShortFilter = 6;
inline constexpr int kLongFilter = 14;

/// An interpolation filter's weights as fractions. Half of them lie on either side of the position.
using Taps = std::array<std::int16_t, kLongFilter>;

/// Tiles walk more rows at once than a CPU prefetches by itself, so they ask this far ahead.
inline constexpr int kPrefetchSamples = 64;

/// Up to kTile rows of kTile samples.
struct Tile {
    const std::int16_t* from;
    std::ptrdiff_t from_stride;
    std::int16_t* to;
    std::ptrdiff_t to_stride;
    int rows;
};

/// Brings a predicted sample to the new frame's exposure: it gains a share of its distance from
/// `neutral`, which is black or no colour.
struct Exposure {
    std::int16_t share;  ///< A fraction.
    std::int16_t neutral;

    /// The sample in levels is scale() * sample + offset().
    float scale() const { return (1 + static_cast<float>(share) / kFractionOne) / kUnitsPerLevel; }
    float offset() const { return static_cast<float>(neutral) * (1 / kUnitsPerLevel - scale()); }
};

/// One row of one plane: the frame b, and the prediction xi.
struct RowPair {
    const std::int16_t* frame;
    const std::int16_t* predicted;
    Exposure exposure;
};

/// The rows of one plane that make up a row of cells. Those beyond a cell's height are not read.
using CellRows = std::array<RowPair, kLargeCell>;

/// What the residual b - xi looks like in a row of cells.
struct CellRow {
    float* brightness;  ///< The mean of xi.
    float* mean;        ///< The mean of the residual.
    float* detail;      ///< Its variance within the cell.
    float* blue;        ///< The mean residual of Cb.
    float* red;
};

/// The noise's deviation is given at these levels of brightness, and is linear between them.
inline constexpr std::array<float, 6> kNoiseKnots{0, 28, 64, 120, 190, 255};

/// When a residual is more than noise. Squares are in units of the noise's variance.
struct Detector {
    /// Adds weight * max(0, square - threshold) to the variance of the prediction.
    struct Test {
        float threshold;
        float weight;
    };

    std::array<float, kNoiseKnots.size()> noise;
    float light_threshold;  ///< A squared mean over 7x7 cells above this is a change of light.
    Test mean;              ///< The rest are over 3x3 cells.
    Test energy;
    Test detail;
    Test colour;
    float process_noise;  ///< Every prediction gains this share of the structure as variance.
};

/// What the detector makes of a row of cells.
struct DetectionRow {
    float* light;      ///< Levels to add to the prediction.
    float* excess;     ///< Variance that the prediction gains, in units of the noise's.
    float* noise;      ///< Its deviation at this brightness.
    float* structure;  ///< The variance of the cells' brightness, in units of the noise's.
};

struct DetectRow {
    std::array<CellRow, 7> cells;  ///< The row in the middle and three either side, edges repeated.
    int width;
    std::array<float*, 8> scratch;
    DetectionRow out;
};

/// The weight alpha of the total variation, for a cell that has averaged n frames, is
///
///     luma:    noise * luma * flat / sqrt(n)
///     chroma:  noise * (chroma_edge + chroma * flat) / sqrt(n)
///     flat = 1 / (1 + edge_scale * n * structure)
///
/// As n grows, ever fainter structure stands out from the noise that is left, and is spared.
struct Alpha {
    float luma;
    float edge_scale;
    float chroma;
    float chroma_edge;
};

/// Per-sample parameters of the step.
struct StepRow {
    std::int16_t* light;   ///< In the picture's units.
    std::int16_t* primal;  ///< The step length t, as a fraction.
    std::int16_t* reach;   ///< AscendRow::reach.
};

struct LengthsRow {
    std::array<DetectionRow, 3> detections;  ///< Above, this row and below, edges repeated.
    const std::int16_t* predicted_frames;
    int width;
    float least_frames;  ///< What a guess from beyond the edge is worth.
    float memory;
    Alpha alpha;
    float dual_step;  ///< Sigma for t = 1.
    std::int16_t* frames;
    std::int16_t* noise;  ///< Its deviation, in the picture's units.
    std::int16_t* trust;  ///< Unless null: the fraction of the predicted frames that still counts.
    StepRow luma;         ///< A value for each sample.
    StepRow chroma;       ///< Its light is not written.
};

/// m = xi + t (b - xi).
struct BlendRow {
    RowPair in;
    StepRow step;
    int width;
    std::int16_t* xi;  ///< Gets the prediction in the frame's light, unless it is null.
    std::int16_t* m;
    /// A row that will be written soon. The kernel asks for it bit by bit as it goes, so that
    /// memory works while the CPU does.
    const std::int16_t* upcoming;
};

/// y = clamp(sigma D m, -alpha, alpha), and x = m - t D^T y.
///
/// A sample takes its own cell's lengths for all four of its differences. The step is then a move
/// towards each neighbour, by sigma t of the difference as far as that is within alpha / sigma.
struct AscendRow {
    std::array<const std::int16_t*, 3> m;  ///< Above, this row and below. Its edges repeat.
    const std::int16_t* reach;             ///< Alpha / sigma.
    std::int16_t share;                    ///< Sigma t, as a fraction of less than a quarter.
    int width;
    std::int16_t* picture;
};

/// One step back in time for the cells, whose rows hold counts of frames.
struct LaterCellsRow {
    const std::int16_t* later;  ///< Those after this frame, moved back to it.
    const std::int16_t* trust;  ///< LengthsRow::trust.
    float trust_scale;
    int width;
    std::int16_t* frames;      ///< Gains `later`, unless it is null.
    std::int16_t* handed;      ///< What the frame before gains: trust * (later + 1).
    std::int16_t* luma_trust;  ///< For each sample.
    std::int16_t* chroma_trust;
};

/// The same for the samples.
struct LaterRow {
    const std::int16_t* correction;  ///< From the frames after this one, moved back to it.
    const std::int16_t* x;
    const std::int16_t* xi;
    const std::int16_t* trust;
    int width;
    std::int16_t* smoothed;  ///< x + correction.
    std::int16_t* handed;    ///< The correction for the frame before: trust * (smoothed - xi).
};

/// The kernels that depend on the side of a cell. Widths are in cells.
struct CellKernels {
    void (*luma_cells)(const CellRows& rows, int width, const CellRow& out);
    void (*chroma_cells)(const CellRows& rows, int width, float* out);
    void (*lengths)(const LengthsRow& row);
    void (*later_cells)(const LaterCellsRow& row);
};

template <typename Sample>
struct SampleKernels {
    /// It asks memory for the samples `ahead` further on.
    void (*widen)(const Sample* samples, std::ptrdiff_t ahead, int width, std::int16_t* units);
    void (*narrow)(const std::int16_t* units, int width, Sample* samples);
};

struct DenoiseKernels {
    CellKernels small_cells;
    CellKernels large_cells;
    EachDepth<SampleKernels> samples;
    void (*interpolate)(const Tile& tile, int length, const Taps& across, const Taps& down);
    void (*detect)(const DetectRow& row, const Detector& detector);
    void (*blend)(const BlendRow& row);
    void (*ascend)(const AscendRow& row);
    void (*later)(const LaterRow& row);
};

/// The kernels for the best instruction set that this CPU has.
const DenoiseKernels& denoise_kernels();

}  // namespace steadyd::core
