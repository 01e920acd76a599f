// A picture's luma at halving sizes.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "core/base/geometry.h"
#include "core/base/workers.h"
#include "core/image/frame.h"

namespace steadyd::core {

/// Level k has half the size of level k - 1, and level 0 has the frame's. Sizes round up.
struct PyramidLevels {
    /// Unless it is `precise`, the finest and the camera's level are one further up, if there is
    /// room.
    PyramidLevels(Size frame, bool precise);

    /// Where frames are compared along their edges.
    int thumbnail() const { return std::max(finest, check - 1); }

    int predicted;  ///< Whose blocks the denoiser moves. 1, or 0 for a small frame.
    int finest;     ///< Where local motion is measured.
    int camera;     ///< Where the camera's motion is measured.
    int check;      ///< Where noise is averaged away enough to tell a match from a cut.
    int coarsest;   ///< Small enough to try every shift.
};

Size level_size(Size frame, int level);

/// The finest level that has at most `area` samples.
int first_level_within(Size frame, int area);

class Pyramid {
public:
    /// Edge pixels repeat this far around every level.
    static constexpr int kBorder = 16;
    static_assert(kBorder <= kRowSlack);

    Pyramid(Size frame, const PyramidLevels& levels);

    /// Samples count from `black`, so that a change of exposure is a factor.
    void build(PlaneView<const std::uint8_t> luma, float black, Workers& workers);
    /// From a frame of either depth. The samples are levels in both.
    void build(const Frame& frame, Workers& workers);

    /// Makes the coarser levels anew from `level`, whose border must be filled.
    void build_above(int level, Workers& workers);

    /// `other` must have the same size and levels.
    void copy_from(const Pyramid& other);

    const PyramidLevels& levels() const { return levels_; }

    const Plane<float>& operator[](int level) const { return planes_[level]; }
    Plane<float>& operator[](int level) { return planes_[level]; }

private:
    template <typename Sample>
    void build_from(PlaneView<const Sample> luma, float black, Workers& workers);
    template <typename Sample>
    PlaneView<const Sample> roughly_halved(PlaneView<const Sample> luma);
    Plane<float>& scratch_for(const Workers& workers);

    Size frame_;
    PyramidLevels levels_;
    std::vector<Plane<float>> planes_;  ///< Empty below the finest.
    EachDepth<Plane> half_;             ///< Stands in for level 1 where that is not kept.
    Plane<float> scratch_;              ///< Two rows for each band.
};

}  // namespace steadyd::core
