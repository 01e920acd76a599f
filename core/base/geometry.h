// Positions in a picture. Pixel centres are at whole numbers; x runs right and y down.
#pragma once

#include <array>
#include <cmath>

namespace steadyd::core {

struct Point {
    double x = 0;
    double y = 0;

    bool operator==(const Point&) const = default;
    Point operator+(Point other) const { return {x + other.x, y + other.y}; }
    Point operator-(Point other) const { return {x - other.x, y - other.y}; }
    Point operator*(double factor) const { return {x * factor, y * factor}; }
    Point& operator+=(Point other) { return *this = *this + other; }
    double norm() const { return std::sqrt(x * x + y * y); }
};

struct Size {
    int width = 0;
    int height = 0;

    bool operator==(const Size&) const = default;
    Point centre() const { return {(width - 1) / 2.0, (height - 1) / 2.0}; }
};

/// A rectangle of pixels. Its corner is even, so that chroma stays on its grid.
struct Area {
    int left = 0;
    int top = 0;
    Size size;

    bool operator==(const Area&) const = default;
    Point corner() const { return {1.0 * left, 1.0 * top}; }
};

/// A rectangle between pixel centres.
struct Bounds {
    Point first;  ///< Top left.
    Point last;   ///< Bottom right.
};

/// A rectangle in shares of the picture's width and height, from its top left corner.
struct Region {
    double left = 0;
    double top = 0;
    double width = 0;
    double height = 0;

    bool operator==(const Region&) const = default;

    /// False for an empty one too.
    bool is_within_picture() const {
        constexpr double kWhole = 1 + 1e-9;  // Decimal shares that add up to 1 may round above it.
        return left >= 0 && top >= 0 && width > 0 && height > 0 && left + width <= kWhole &&
               top + height <= kWhole;
    }
};

/// A projective map of the picture plane, row by row.
struct Homography {
    std::array<double, 9> m{1, 0, 0, 0, 1, 0, 0, 0, 1};

    Point operator()(Point p) const {
        const Point scaled{m[0] * p.x + m[1] * p.y + m[2], m[3] * p.x + m[4] * p.y + m[5]};
        return scaled * (1 / (m[6] * p.x + m[7] * p.y + m[8]));
    }

    /// First `earlier`, then this.
    Homography after(const Homography& earlier) const {
        Homography product{{}};
        for (int i = 0; i < 9; ++i) {
            for (int k = 0; k < 3; ++k) {
                product.m[i] += m[i / 3 * 3 + k] * earlier.m[k * 3 + i % 3];
            }
        }
        return product;
    }

    /// Scales about the origin, and then shifts.
    static Homography scale_and_shift(double scale, Point shift) {
        return {{scale, 0, shift.x, 0, scale, shift.y, 0, 0, 1}};
    }
};

/// One piece of the scene, seen in two frames that follow each other.
struct Match {
    Point from;
    Point to;
    double weight = 1;  ///< From 0 to 1: how sharply the picture pins the match down.
};

/// A large picture has little of its detail at the finest scale. It gets larger blocks of motion,
/// larger cells in the denoiser, and a linear warp of its chroma. A lower limit saves time, and
/// leaves more noise around small things that move.
inline bool is_large(Size picture) {
    return picture.width * picture.height > 1024 * 576;
}

}  // namespace steadyd::core
