// The inner loops of smearing a picture, and of undoing a smear.
//
// A smear adds up light, not levels, so pictures are squared first. All rows are those of a Plane:
// the kernels read and write into its slack.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "core/base/fraction.h"

namespace steadyd::core {

/// Light is kLightScale (level above black + kToeLevels)^2. The toe stands for the straight foot of
/// a camera's curve, and the scale leaves room in 16 bits for a filter to overshoot.
inline constexpr float kToeLevels = 16;
inline constexpr float kLightScale = 9.0F / 32;
/// Differences of levels are kept with this many units to a level.
inline constexpr int kResidualUnits = 32;
/// The bound of a relative residual. It leaves room in a fraction for a filter to overshoot.
inline constexpr float kMostRelative = 0.75F;
/// The prediction is weighed in squares of this side.
inline constexpr int kBlurCell = 8;

struct SmearTap {
    std::int16_t down;
    std::int16_t right;
    std::int16_t weight;  ///< A fraction.
};

/// From the prediction xi and the frame b.
struct LightRow {
    const std::int16_t* predicted;
    float scale;  ///< These two make levels of it. The scale is below 1 / kResidualUnits.
    float offset;
    const std::uint8_t* frame;
    float black;
    int width;
    std::int16_t* light;  ///< Of xi.
    std::int16_t* lead;   ///< xi - b
};

/// Up to kBlurCell rows of xi - b and of b - K xi, in planes with the same stride.
struct Differences {
    const std::int16_t* lead;
    const std::int16_t* residual;
    std::ptrdiff_t stride;
    int rows;
};

/// Mean squares over a cell, in levels.
struct Energies {
    float residual;   ///< b - K xi
    float removed;    ///< xi - K xi
    float unsmeared;  ///< b - xi
};

/// From the light of K xi and the frame b.
struct ResidualRow {
    const std::int16_t* smeared;
    const std::uint8_t* frame;
    float black;
    int width;
    std::int16_t* residual;  ///< b - K xi
    std::int16_t* relative;  ///< The same over K xi + toe, as a fraction.
};

/// out = b + weight change. The change is xi - b + (xi + toe) K^T relative, brought closer to zero
/// by twice what the residual exceeds `tolerated` by.
struct CombineRow {
    const std::uint8_t* frame;
    float black;
    const std::int16_t* lead;
    const std::int16_t* smeared_relative;
    const std::int16_t* residual;
    float tolerated;                             ///< In levels.
    std::array<const std::int16_t*, 2> weights;  ///< Above and below, as fractions.
    float down;                                  ///< How far this row is from the one to the other.
    int width;
    std::uint8_t* out;
};

struct BlurKernels {
    void (*light_of_prediction)(const LightRow& row);
    void (*light_of_levels)(const float* in, int width, std::int16_t* out);
    void (*levels_of_light)(const std::int16_t* in, int width, float* out);
    /// `rows[i]` is the row that lies i below the one at hand. It does `width` samples from column
    /// `left`.
    void (*convolve)(const std::int16_t* const* rows, std::span<const SmearTap> taps, int left,
                     int width, std::int16_t* out);
    void (*residual)(const ResidualRow& row);
    void (*energies)(const Differences& rows, std::span<Energies> cells);
    void (*combine)(const CombineRow& row);
};

/// The kernels for the best instruction set that this CPU has.
const BlurKernels& blur_kernels();

}  // namespace steadyd::core
