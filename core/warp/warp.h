// Resamples a frame through a smooth map: the steadying, the crop and the scaling in one pass.
#pragma once

#include <vector>

#include "core/image/frame.h"
#include "core/motion/field.h"
#include "core/motion/vector.h"
#include "core/workers.h"

namespace steadyd {

class Warp {
public:
    /// `to_source` takes a luma position in `out` to one in `in`. It may roll by up to 24 degrees.
    void apply(const Frame& in, const PointMap& to_source, Frame& out, Workers& workers);

private:
    struct Scratch {
        Plane<std::uint8_t> line;
        std::vector<Vector> nodes;
    };

    PlaneView<const std::uint8_t> shrunk(const Plane<std::uint8_t>& plane, int factor);
    void resample(PlaneView<const std::uint8_t> source, Plane<std::uint8_t>& out, Workers& workers);

    Grid<Vector> mesh_;
    Plane<std::uint8_t> shrunk_;
    std::vector<Scratch> scratch_;
};

}  // namespace steadyd
