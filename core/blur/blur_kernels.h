// The inner loops of smearing a picture, and of undoing a smear.
//
// A smear adds up light, not levels, so pictures are squared first, into 16 bits. Those of high
// dynamic range go through tables instead, into floats. All rows are those of a Plane: the kernels
// read and write into its slack.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <tuple>

#include "core/base/fraction.h"
#include "core/image/sample.h"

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

/// A curve between light and "lifted" levels, which count from kToeLevels below black.
///
/// A level's "lever" is twice its light over the curve's slope there. It turns a difference of
/// levels into a relative one and back, and under the square law it is the lifted level itself.
/// Each entry carries its lever in its lowest bits, so that one look-up gives both.
struct LightTables {
    static constexpr float kMostLifted = 256 + kToeLevels;
    static constexpr int kLevelSteps = 16;  ///< Entries of `light` for each level.
    static constexpr int kDroppedBits = 14;
    static constexpr int kLeverMask = 511;
    static constexpr int kLeverSteps = 4;  ///< To a level.

    const float* light;
    /// For light from 1 to `brightest`, by its bits less those of 1, without the kDroppedBits.
    const float* lifted;
    float brightest;
};

struct SmearTap {
    std::int16_t down;
    std::int16_t right;
    std::int16_t weight;  ///< A fraction.
};

/// From the prediction xi and the frame b.
template <typename Sample, typename Light>
struct LightRow {
    const std::int16_t* predicted;
    float scale;  ///< These two make levels of it. The scale is below 1 / kResidualUnits.
    float offset;
    const Sample* frame;
    float black;
    int width;
    Light* light;         ///< Of xi.
    std::int16_t* lead;   ///< xi - b
    LightTables curve;    ///< For light in floats, as is the next.
    std::int16_t* lever;  ///< Of xi, in the units of a residual.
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
template <typename Sample, typename Light>
struct ResidualRow {
    const Light* smeared;
    const Sample* frame;
    float black;
    int width;
    std::int16_t* residual;  ///< b - K xi
    std::int16_t* relative;  ///< The same over the lever of K xi, as a fraction.
    LightTables curve;       ///< For light in floats.
};

/// out = b + weight change. The change is xi - b + (xi + toe) K^T relative, brought closer to zero
/// by twice what the residual exceeds `tolerated` by.
template <typename Sample>
struct CombineRow {
    const Sample* frame;
    float black;
    const std::int16_t* lead;
    const std::int16_t* smeared_relative;
    const std::int16_t* residual;
    float tolerated;                             ///< In levels.
    std::array<const std::int16_t*, 2> weights;  ///< Above and below, as fractions.
    float down;                                  ///< How far this row is from the one to the other.
    int width;
    Sample* out;
    const std::int16_t* lever;  ///< LightRow::lever. For light in floats, it replaces xi + toe.
};

/// The kernels for one type of light. Levels count from black, and only floats need the `curve`.
template <typename Light>
struct LightKernels {
    void (*light_of_levels)(const float* in, int width, const LightTables& curve, Light* out);
    void (*levels_of_light)(const Light* in, int width, const LightTables& curve, float* out);
    /// `rows[i]` is the row that lies i below the one at hand. It does `width` samples from column
    /// `left`.
    void (*convolve)(const Light* const* rows, std::span<const SmearTap> taps, int left, int width,
                     Light* out);
};

/// The kernels that meet a frame's samples.
template <typename Sample, typename Light>
struct DeblurKernels {
    void (*light_of_prediction)(const LightRow<Sample, Light>& row);
    void (*residual)(const ResidualRow<Sample, Light>& row);
    void (*combine)(const CombineRow<Sample>& row);
};

struct BlurKernels {
    template <typename Sample, typename Light>
    const DeblurKernels<Sample, Light>& deblur() const {
        return std::get<DeblurKernels<Sample, Light>>(deblurs);
    }
    template <typename Light>
    const LightKernels<Light>& light() const {
        return std::get<LightKernels<Light>>(lights);
    }

    std::tuple<DeblurKernels<std::uint8_t, std::int16_t>,
               DeblurKernels<std::uint16_t, std::int16_t>, DeblurKernels<std::uint16_t, float>>
        deblurs;
    std::tuple<LightKernels<std::int16_t>, LightKernels<float>> lights;
    void (*energies)(const Differences& rows, std::span<Energies> cells);
};

/// The kernels for the best instruction set that this CPU has.
const BlurKernels& blur_kernels();

}  // namespace steadyd::core
