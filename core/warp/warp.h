// Resamples a frame through a smooth map: the steadying, the crop and the scaling in one pass.
//
// 1. If the output is much smaller, average the source down first, against aliasing.
// 2. Evaluate the map at the nodes of a coarse mesh.
// 3. Sample each row along straight lines between the nodes.
#pragma once

#include <array>

#include "core/base/workers.h"
#include "core/image/frame.h"
#include "core/motion/field.h"
#include "core/tuning/interpolation.h"
#include "core/warp/warp_kernels.h"

namespace steadyd::core {

/// Where the samples of a plane lie, after it has been shrunk by a factor.
struct PlaneGeometry {
    PlaneGeometry() = default;
    PlaneGeometry(const FrameFormat& format, int plane, int shrink = 1);

    Point to_luma(Point sample) const { return origin + sample * pitch; }
    Point to_sample(Point luma) const { return (luma - origin) * (1 / pitch); }

    Point origin;
    double pitch = 1;
};

/// The means over squares of `factor` samples, in `room` unless the factor is 1.
template <typename Sample>
PlaneView<const Sample> shrunk(PlaneView<const Sample> plane, int factor, Plane<Sample>& room);

/// The least factor by which the warp shrinks a source that has `step` pixels to each of the
/// output's.
int least_shrink(double step);

class Warp {
public:
    /// `to_source` takes a luma position in `out` to one in `in`. It may roll by up to 24 degrees.
    /// Both frames have the same depth.
    void apply(const Frame& in, const PointMap& to_source, Frame& out, Workers& workers,
               Interpolation interpolation = Interpolation::Cubic);

    // These are about the last apply(). Positions are in luma pixels.

    /// The factor by which the source was shrunk.
    int shrink_factor() const { return factor_; }
    Interpolation interpolation(int plane) const {
        return meshes_[plane == 0 ? 0 : 1].interpolation;
    }
    /// Where a cell of a plane's mesh lies in the source.
    Corners<Point> tile_corners(int plane, int column, int row) const;
    /// The map, as the mesh has it.
    Point source_of(Point at) const;

private:
    /// Source positions for the mesh's nodes.
    struct Mesh {
        Plane<float> x;
        Plane<float> y;
        PlaneGeometry source;
        Interpolation interpolation = Interpolation::Cubic;
    };

    template <typename Sample>
    void resample(PlaneView<const Sample> source, const Mesh& mesh, Plane<Sample>& out,
                  Workers& workers);

    std::array<Mesh, 2> meshes_;  ///< Luma's and chroma's.
    int factor_ = 1;
    EachDepth<Plane> shrunk_;
    EachDepth<Plane> lines_;  ///< Scratch for each worker.
};

}  // namespace steadyd::core
