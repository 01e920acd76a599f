// Two-dimensional vectors and symmetric matrices in single precision, for work on many blocks.
#pragma once

#include <cmath>

#include "core/base/geometry.h"
#include "core/base/grid.h"

namespace steadyd::core {

struct Vector {
    float x = 0;
    float y = 0;

    static Vector from(Point p) { return {static_cast<float>(p.x), static_cast<float>(p.y)}; }
    Point point() const { return {x, y}; }

    Vector operator+(Vector other) const { return {x + other.x, y + other.y}; }
    Vector operator-(Vector other) const { return {x - other.x, y - other.y}; }
    Vector operator*(float factor) const { return {x * factor, y * factor}; }
    Vector& operator+=(Vector other) { return *this = *this + other; }
    float dot(Vector other) const { return x * other.x + y * other.y; }
    float squared() const { return dot(*this); }
};

struct Symmetric {
    float xx = 0;
    float xy = 0;
    float yy = 0;

    Symmetric operator+(Symmetric other) const {
        return {xx + other.xx, xy + other.xy, yy + other.yy};
    }
    Symmetric operator*(float factor) const { return {xx * factor, xy * factor, yy * factor}; }
    Vector operator*(Vector v) const { return {xx * v.x + xy * v.y, xy * v.x + yy * v.y}; }
    Symmetric plus_identity(float factor) const { return {xx + factor, xy, yy + factor}; }
    float trace() const { return xx + yy; }
    float determinant() const { return xx * yy - xy * xy; }

    float smaller_eigenvalue() const {
        return (trace() - std::sqrt((xx - yy) * (xx - yy) + 4 * xy * xy)) / 2;
    }

    /// The matrix must be positive definite.
    Symmetric inverse() const { return Symmetric{yy, -xy, xx} * (1 / determinant()); }

    /// For an information matrix: the result of adding `variance` to its covariance.
    Symmetric plus_variance(float variance) const {
        const float extra = variance * std::max(0.0F, determinant());
        return plus_identity(extra) * (1 / (1 + variance * (trace() + extra)));
    }
};

/// A displacement for each square block of a frame, in pixels of the frame.
struct BlockMotion {
    int block_size = 0;
    Grid<Vector> flow;  ///< To where the block's content was in the frame before.
};

}  // namespace steadyd::core
