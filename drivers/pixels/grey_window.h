// Which levels of deep grey to show, where a sensor uses only a few of them.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "core/image/plane.h"

namespace steadyd::drivers {

/// The window stands still while the scene fits it, and otherwise glides, so nothing flickers. It
/// jumps only when the scene has left it.
class GreyWindow {
public:
    struct Levels {
        float black = 0;
        float white = 0;
    };

    /// Takes each picture in turn. Empty for footage that has an ordinary range.
    std::optional<Levels> follow(core::PlaneView<const std::uint16_t> picture, int bits);

private:
    void count_levels(core::PlaneView<const std::uint16_t> picture, int bits);
    /// Without that many pixels at each end.
    Levels used_levels(int outliers) const;

    std::vector<int> histogram_;
    bool ordinary_ = false;
    bool began_flat_ = false;
    int pictures_ = 0;  ///< That were not flat, up to the end of any fade.
    std::optional<Levels> shown_;
    Levels goal_;
};

}  // namespace steadyd::drivers
