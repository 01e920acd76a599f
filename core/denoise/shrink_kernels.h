// The inner loops of the shrinkage (shrinkage.h). Rows are those of a Plane, in the units of
// denoise_kernels.h.
//
// A "quad" is two by two samples. Quad i of a row starts at sample i - 2, so that the rows can be
// aligned and yet begin with the first quad that has a say in sample 0.
#pragma once

#include <array>
#include <cstdint>

namespace steadyd::core {

/// A row of quads in each of the Haar wavelet's details: across, down and diagonal. A detail is a
/// quarter of the sum of a quad's samples, with two of them negated.
using DetailRows = std::array<std::int16_t*, 3>;

/// Finds the details of the row of quads below.
struct AnalyseRow {
    const std::int16_t* upper;  ///< Its samples. Their edges repeat.
    const std::int16_t* lower;
    const std::int16_t* upcoming;  ///< A row to ask memory for.
    int width;
    std::array<DetailRows, 3> details;  ///< Above, this row and below.
    DetailRows sizes;                   ///< The sum of the magnitudes in those three.
};

/// threshold = factor * noise / sqrt(n + n^2 / memory), for each sample of a row of cells. A
/// running mean whose count n stays at the memory has the noise of twice as many frames.
struct ThresholdRow {
    const std::int16_t* noise;
    const std::int16_t* frames;
    int width;  ///< In cells.
    float factor;
    float memory;
    std::int16_t* thresholds;  ///< Nine times as large, to compare with sums over 3x3 quads.
};

/// Takes noise = clamp(detail, 2 * max(0, threshold - mean magnitude around it)) off a row.
struct ShrinkRow {
    DetailRows details;
    DetailRows sizes;
    const std::int16_t* thresholds;  ///< By sample, from -1.
    std::int16_t diagonal_extra;     ///< The fraction by which they are higher for that detail.
    int width;
    /// The noise in the lower left and the lower right sample of each quad. They are read for the
    /// row above, and written for this one.
    std::array<std::int16_t*, 2> lower;
    std::array<std::int16_t*, 2> scratch;
    const std::int16_t* picture;  ///< The upper samples.
    std::int16_t* out;
};

struct ShrinkKernels {
    void (*analyse)(const AnalyseRow& row);
    void (*small_thresholds)(const ThresholdRow& row);
    void (*large_thresholds)(const ThresholdRow& row);
    void (*shrink)(const ShrinkRow& row);
};

/// The kernels for the best instruction set that this CPU has.
const ShrinkKernels& shrink_kernels();

}  // namespace steadyd::core
