// A smooth displacement of the whole picture, as a sum of a few modes.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>

#include "core/base/geometry.h"

namespace steadyd::core {

/// Each mode moves the picture's edge by about one pixel for a coefficient of one.
/// With X and Y from -1 to 1 across the picture, and P2 and P3 the Legendre polynomials:
enum Mode {
    kShiftX,
    kShiftY,
    kRoll,
    kZoom,
    // Perspective, and the parallax of a tilted plane.
    kKeystoneX,  ///< x by XY
    kKeystoneY,  ///< y by XY
    kSqueezeX,   ///< x by P2(X)
    kSqueezeY,   ///< y by P2(Y)
    kArch,       ///< y by P2(X)
    // A rolling shutter: each row has a displacement of its own.
    kSkew,     ///< x by Y
    kStretch,  ///< y by Y
    kBow,      ///< x by P2(Y)
    kWaveX,    ///< x by P3(Y)
    kWaveY,    ///< y by P3(Y)
    kModeCount
};

using Modes = std::array<double, kModeCount>;

inline Modes operator+(Modes a, const Modes& b) {
    std::ranges::transform(a, b, a.begin(), std::plus());
    return a;
}

inline Modes operator-(Modes a, const Modes& b) {
    std::ranges::transform(a, b, a.begin(), std::minus());
    return a;
}

inline Modes operator*(Modes modes, double factor) {
    std::ranges::transform(modes, modes.begin(), [&](double value) { return value * factor; });
    return modes;
}

/// A roll by a large angle, which is also a little zoom, of a picture with that radius.
inline Modes rolled_by(double angle, double radius) {
    Modes modes{};
    modes[kRoll] = radius * std::sin(angle);
    modes[kZoom] = radius * (std::cos(angle) - 1);
    return modes;
}

/// The displacement that each mode gives at one place.
using ModeShapes = std::array<Point, kModeCount>;

inline Point combine(const ModeShapes& shapes, const Modes& modes) {
    Point sum;
    for (int mode = 0; mode < kModeCount; ++mode) {
        sum += shapes[mode] * modes[mode];
    }
    return sum;
}

/// Takes a position in one picture to a position in another.
using PointMap = std::function<Point(Point)>;

/// The modes over a picture of one size.
class FieldBasis {
public:
    /// `pixel_aspect` is a pixel's width by its height. A roll is one of the picture as it is
    /// shown.
    explicit FieldBasis(Size size, double pixel_aspect = 1);

    Size size() const { return size_; }
    double pixel_aspect() const { return pixel_aspect_; }

    /// Half the diagonal: a roll or zoom coefficient is this times the angle or the scale.
    double radius() const { return radius_; }

    ModeShapes shapes(Point at) const;

    /// The sum of the shapes, each times its mode.
    Point displacement(const Modes& modes, Point at) const;
    Point moved(const Modes& modes, Point at) const { return at + displacement(modes, at); }

    /// The inverse of moved().
    Point origin(const Modes& modes, Point moved_to) const;

    /// The modes for which moved() comes closest to `map` over the picture.
    Modes project(const PointMap& map) const;

private:
    static constexpr int kNodesAcross = 5;
    static constexpr int kNodesDown = 9;
    static constexpr int kNodes = kNodesAcross * kNodesDown;

    /// What the shapes are made of.
    struct Terms {
        Point ray;   ///< From the centre, in radii.
        Point roll;  ///< At a right angle to that, in the picture as it is shown.
        double x, y, p2x, p2y, p3y;
    };
    Terms terms(Point at) const;

    Size size_;
    double pixel_aspect_;
    double radius_;
    Point per_half_size_;
    double per_radius_;
    double per_aspect_;
    std::array<Point, kNodes> nodes_;
    std::array<ModeShapes, kNodes> projector_;  ///< The pseudo-inverse of the shapes at the nodes.
};

}  // namespace steadyd::core
