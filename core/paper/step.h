// One step of each of the paper's methods on one plane (Valkonen 2020, arXiv 2002.03053).
//
// Both minimise ||x - b||^2 / 2 + alpha TV(x) for a frame b that changes with every step.
// D is the forward difference, zero on the last column and row; A moves a field by the frame's
// displacement; P projects each pixel's vector onto a disc. step_plain.cpp spells them out.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "core/image/plane.h"

namespace steadyd::core::paper {

/// A bound on ||D||^2.
inline constexpr double kGradientNormSquared = 8;

/// The predictor A. Pixel (i, j) takes the bilinear blend of the four pixels from
/// (i + columns, j + rows) on; edges repeat.
struct Shift {
    /// Moves the content right by `dx` and down by `dy` pixels. Takes NaN as no displacement.
    Shift(double dx, double dy) {
        split(-dx, columns, right_weight);
        split(-dy, rows, lower_weight);
    }

    int columns = 0;
    int rows = 0;
    float right_weight = 0;
    float lower_weight = 0;

private:
    static void split(double offset, int& whole, float& fraction) {
        constexpr double kBeyondAnyPicturePx = 1 << 20;
        offset =
            std::isnan(offset) ? 0 : std::clamp(offset, -kBeyondAnyPicturePx, kBeyondAnyPicturePx);
        whole = static_cast<int>(std::floor(offset));
        fraction = static_cast<float>(offset - whole);
    }
};

/// Step lengths of POPD. step_lengths.h finds those under which the regret bound holds.
struct StepLengths {
    double primal = 0;           ///< tau
    double dual = 0;             ///< sigma
    double dual_prediction = 0;  ///< sigma~
    double dual_damping = 0;     ///< rho~
};

struct PopdParameters {
    double alpha = 0;
    StepLengths steps;
};

struct PofbParameters {
    double alpha = 0;
    double tau = 0;
    int iterations = 10;  ///< Of FISTA, for the prox of total variation.
};

/// The share of each FISTA step by which the next one starts ahead.
class FistaInertia {
public:
    float next() {
        const double before = t_;
        t_ = (1 + std::sqrt(1 + 4 * before * before)) / 2;
        return static_cast<float>((before - 1) / t_);
    }

private:
    double t_ = 1;
};

struct VectorField {
    Plane<float> across;
    Plane<float> down;
};

/// The picture x and its dual y, which start at zero.
struct Iterate {
    Iterate(int width, int height) : x(width, height), y{{width, height}, {width, height}} {}

    Plane<float> x;
    VectorField y;
};

/// Memory for a step's own use. It carries nothing from one step to the next.
struct Workspace {
    Workspace(int width, int height) : spare(width, height), rows(width, 7) {}

    Iterate spare;
    Plane<float> rows;
};

/// Predictive online primal-dual splitting. `b`, `state` and `work` have one size.
void popd_step(const Plane<float>& b, const Shift& shift, const PopdParameters& parameters,
               Iterate& state, Workspace& work);

/// Predictive online forward-backward splitting. It leaves the dual of its prox in `state.y`.
void pofb_step(const Plane<float>& b, const Shift& shift, const PofbParameters& parameters,
               Iterate& state, Workspace& work);

/// Levels from 0 to 255 as intensities from 0 to 1.
void to_intensities(const Plane<std::uint8_t>& levels, Plane<float>& intensities);
void to_intensities(const Plane<std::uint16_t>& levels, Plane<float>& intensities);

/// The nearest samples; intensities beyond their range are clipped.
void to_levels(const Plane<float>& intensities, Plane<std::uint8_t>& levels);
void to_levels(const Plane<float>& intensities, Plane<std::uint16_t>& levels);

}  // namespace steadyd::core::paper
