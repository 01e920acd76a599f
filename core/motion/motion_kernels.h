// The inner loops of motion estimation: building a pyramid, comparing patches, and least squares.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "core/image/sample.h"

namespace steadyd::core {

/// The side of the patches that are compared, in pixels of their pyramid level.
inline constexpr int kPatch = 8;

/// A patch of the current frame, and a place in the reference to compare it with.
struct PatchPair {
    const float* current;
    const float* reference;  ///< Read from one pixel before the patch to two pixels after it.
    std::ptrdiff_t stride;
    float fraction_x;  ///< From 0 to 1: the reference is sampled bilinearly, this far to the right.
    float fraction_y;
    float gain;  ///< Scales the reference.
};

/// Sums over a patch of the residual r = current - reference and its square.
struct ResidualSums {
    float r;
    float rr;
};

/// The same, with the reference's central differences x and y.
struct GradientSums {
    float r, rr;
    float x, y;
    float xx, xy, yy;
    float xr, yr;
};

/// The four rows under one row of the next pyramid level, each with `width` samples.
template <typename T>
struct RowsToHalve {
    std::array<const T*, 4> rows;
    std::array<const T*, 2> upcoming;  ///< Rows that will be needed soon.
    int width;
    float black;  ///< Taken off the result.
    float* even;  ///< Scratch: two rows of a Plane that is half as wide.
    float* odd;
};

/// Half a sweep of red-black Gauss-Seidel over a row of blocks. Each flow e then minimises
///
///     (e^T H e) / 2 - g^T e + the sum of w |e - other|^2 / 2
///
/// over its four neighbours' flows and over zero, with w = c / (spread + |own - other|^2).
/// c is `smoothness` for a neighbour, and `prior` for zero.
struct RelaxRow {
    float* x;  ///< The flows. Their edges repeat for one block all around.
    float* y;
    std::ptrdiff_t stride;
    const float* xx;  ///< H
    const float* xy;
    const float* yy;
    const float* gx;
    const float* gy;
    int width;
    int parity;  ///< Of the columns that change.
    float spread;
    float smoothness;
    float prior;
};

/// The lengths of the rows in least squares are multiples of this.
inline constexpr int kRowMultiple = 32;

/// The kernels that read a frame's samples. Their floats are levels.
template <typename Sample>
struct PyramidKernels {
    /// out = in - black.
    void (*widen)(const Sample* in, int width, float black, float* out);
    /// The rounded means of `count` squares of two by two samples.
    void (*average)(const Sample* upper, const Sample* lower, int count, Sample* out);
    /// Filters with [1 3 3 1] / 8 both ways, edges repeated, and keeps every second sample.
    void (*halve)(const RowsToHalve<Sample>& in, float* out);
};

/// Rows are those of a Plane: the kernels read and write into its slack.
struct MotionKernels {
    EachDepth<PyramidKernels> samples;
    void (*halve_floats)(const RowsToHalve<float>& in, float* out);
    ResidualSums (*residual_sums)(const PatchPair& pair);
    GradientSums (*gradient_sums)(const PatchPair& pair);
    void (*relax)(const RelaxRow& row);
    /// The sum of a * b * weights. This and the next touch no slack.
    float (*weighted_dot)(const float* a, const float* b, const float* weights, int length);
    /// out += factor * in.
    void (*add_scaled)(const float* in, float factor, int length, float* out);
};

/// The kernels for the best instruction set that this CPU has.
const MotionKernels& motion_kernels();

/// The same in scalar code, as documentation and as the tests' oracle.
const MotionKernels& plain_motion_kernels();

}  // namespace steadyd::core
