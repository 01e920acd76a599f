// The operator K: the blur of the camera's motion while the shutter is open.
//
// Around each place it is a straight line through that place, so it is its own adjoint.
#pragma once

#include <optional>
#include <vector>

#include "core/base/grid.h"
#include "core/base/workers.h"
#include "core/blur/light_curve.h"
#include "core/motion/field.h"
#include "core/motion/pyramid.h"

namespace steadyd::core {

class SmearFilter {
public:
    /// Rows that it filters need their ends repeated this far.
    static constexpr int kReach = 24;
    /// A longer smear is cut to this.
    static constexpr double kLongestPx = 2 * (kReach - 3);

    /// For planes of that `size`, whose samples are `pixel` of the frame's apart. `smear` is how
    /// far the content moves during the exposure.
    SmearFilter(const FieldBasis& basis, const Modes& smear, Size size, double pixel);

    /// How many rows above and below it reads; at most kReach.
    int row_reach() const { return row_reach_; }
    /// The same for columns.
    int column_reach() const { return column_reach_; }

    /// The length of the smear at a sample, in samples, before it is cut.
    float length_at(int x, int y) const { return tiles_.at(x / kTileSide, y / kTileSide).length; }

    /// Row `y` of K times the plane whose rows `row_at(y)` gives.
    template <typename RowAt, typename T>
    void apply(const RowAt& row_at, int y, T* out) const {
        std::array<const T*, 2 * kReach + 1> rows{};
        for (int down = -row_reach_; down <= row_reach_; ++down) {
            rows[kReach + down] = row_at(std::clamp(y + down, 0, size_.height - 1));
        }
        for (int x = 0; x < size_.width; x += kTileSide) {
            kernels_.light<T>().convolve(&rows[kReach],
                                         tiles_.at(x / kTileSide, y / kTileSide).taps, x,
                                         std::min(kTileSide, size_.width - x), out);
        }
    }

private:
    /// K is the same within squares of this side.
    static constexpr int kTileSide = 64;

    struct Tile {
        std::vector<SmearTap> taps;
        float length = 0;
    };

    const BlurKernels& kernels_ = blur_kernels();
    Size size_;
    Grid<Tile> tiles_;
    int row_reach_ = 0;
    int column_reach_ = 0;
};

/// Smears a sharp pyramid, so that it can be compared with a smeared frame.
class PyramidSmear {
public:
    PyramidSmear(const FieldBasis& basis, Workers& workers) : basis_(basis), workers_(workers) {}

    /// The result has the levels from the finest to the camera's, and lasts until the next call.
    /// Without a `curve`, light follows the square law.
    const Pyramid& apply(const Modes& smear, const Pyramid& sharp,
                         const LightCurve* curve = nullptr);

private:
    template <typename Light>
    struct Scratch {
        std::vector<Plane<Light>> light;  ///< For each level.
        Plane<Light> rows;                ///< One for each thread.
    };

    template <typename Light>
    void smear_level(const Modes& smear, int level, const Plane<float>& sharp,
                     const LightTables& curve, Scratch<Light>& scratch, Plane<float>& out);

    const FieldBasis& basis_;
    Workers& workers_;
    std::optional<Pyramid> smeared_;
    Scratch<std::int16_t> words_;
    Scratch<float> floats_;
};

}  // namespace steadyd::core
