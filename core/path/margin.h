// The room between the view and the frame's edge, and how a correction uses it.
#pragma once

#include <algorithm>
#include <array>

#include "core/border/footprint.h"
#include "core/motion/field.h"

namespace steadyd::core {

/// Empty if `lowest` is above `highest`.
struct Interval {
    double lowest = 0;
    double highest = 0;

    /// Itself, or its middle if it is empty.
    Interval or_middle() const {
        const double middle = (lowest + highest) / 2;
        return {std::min(lowest, middle), std::max(highest, middle)};
    }
    double nearest(double value) const {
        return std::clamp(value, or_middle().lowest, or_middle().highest);
    }
};

/// The sides that a negative and a positive kShiftX or kShiftY move the view towards.
constexpr std::array<Side, 2> sides_of(int shift) {
    return shift == kShiftX ? std::array{kLeft, kRight} : std::array{kTop, kBottom};
}

class Margin {
public:
    static constexpr int kProbes = 7;
    using Probes = std::array<Point, kProbes>;

    Margin(const FieldBasis& basis, const Bounds& view);

    const Bounds& view() const { return view_; }

    /// How far a mode alone may go either way before the view leaves a frame of the full size by
    /// more than `beyond`.
    double reach(int mode, Point beyond = {}) const;

    /// Where `correction` takes points along one side of the view.
    Probes probes(Side side, const Modes& correction) const;

    /// How each mode moves one of those points.
    const ModeShapes& shapes(Side side, int probe) const { return shapes_[side][probe]; }

    /// The values of kShiftX or kShiftY that keep the view within `picture`, given the other modes.
    Interval shift_room(int shift, const Modes& correction, const Bounds& picture) const;

    /// `correction`, reduced as far as it takes to keep the view within `picture`.
    Modes confine(Modes correction, const Bounds& picture) const;

    /// 0 for no correction, and 1 when the view touches the frame's edge or lies beyond it.
    double used(const Modes& correction) const;

private:
    PerSide<Probes> probes_;
    PerSide<std::array<ModeShapes, kProbes>> shapes_;  ///< At the probes.
    ModeShapes largest_{};  ///< How far each mode moves the view's edge across and down, at most.
    Bounds view_;
    Bounds frame_;
    double radius_;
};

}  // namespace steadyd::core
