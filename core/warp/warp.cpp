#include "core/warp/warp.h"

#include <opencv2/imgproc.hpp>

#include "core/warp/warp_kernels.h"

namespace steadyd {
namespace {

/// Where the first chroma sample lies, in luma pixels.
Point chroma_origin(ChromaSiting siting) {
    return {siting == ChromaSiting::Centre ? 0.5 : 0, siting == ChromaSiting::TopLeft ? 0 : 0.5};
}

/// Cubic sampling aliases when it skips pixels, so the source is first averaged by this factor.
int shrink_factor(const PointMap& to_source, Size in, Size out) {
    constexpr double kLongestMeanStep = 0.9 * kLongestWarpStep;
    const Point middle = out.centre();
    const double step = (to_source(middle + Point{1, 0}) - to_source(middle)).norm();
    const auto factor = static_cast<int>(std::ceil(step / kLongestMeanStep));
    return std::clamp(factor, 1, std::max(1, std::min(in.width, in.height) / 2));
}

}  // namespace

void Warp::apply(const Frame& in, const PointMap& to_source, Frame& out, Workers& workers) {
    const int factor = shrink_factor(to_source, in.format.size, out.format.size);
    for (int plane = 0; plane < out.format.plane_count(); ++plane) {
        if (plane < 2) {  // Cr shares Cb's mesh.
            const double pitch = plane == 0 ? 1 : 2;
            const Point origin = plane == 0 ? Point{} : chroma_origin(in.format.siting);
            const Point source_origin = origin + Point{1, 1} * (pitch * (factor - 1) / 2);
            const Size size = out.format.plane_size(plane);
            mesh_.columns = pieces(size.width, kMeshStepX) + 1;
            mesh_.rows = pieces(size.height, kMeshStepY) + 1;
            mesh_.values.resize(mesh_.columns * mesh_.rows);
            for (int y = 0; y < mesh_.rows; ++y) {
                for (int x = 0; x < mesh_.columns; ++x) {
                    const Point node =
                        origin + Point{pitch * kMeshStepX * x, pitch * kMeshStepY * y};
                    mesh_.at(x, y) =
                        Vector::from((to_source(node) - source_origin) * (1 / (pitch * factor)));
                }
            }
        }
        resample(shrunk(in.planes[plane], factor), out.planes[plane], workers);
    }
}

PlaneView<const std::uint8_t> Warp::shrunk(const Plane<std::uint8_t>& plane, int factor) {
    if (factor == 1) {
        return plane.view();
    }
    const cv::Size size(plane.width() / factor, plane.height() / factor);
    if (shrunk_.width() < size.width || shrunk_.height() < size.height) {
        shrunk_ = {size.width, size.height};
    }
    const cv::Mat from(size * factor, CV_8U, const_cast<std::uint8_t*>(plane.row(0)),
                       plane.stride());
    cv::Mat to(size, CV_8U, shrunk_.row(0), shrunk_.stride());
    cv::resize(from, to, size, 0, 0, cv::INTER_AREA);
    return {shrunk_.row(0), size.width, size.height, shrunk_.stride()};
}

void Warp::resample(PlaneView<const std::uint8_t> source, Plane<std::uint8_t>& out,
                    Workers& workers) {
    scratch_.resize(workers.count());
    workers.for_bands(out.height(), [&](Band band) {
        auto& [line, nodes] = scratch_[band.index];
        if (const int length = source.width + 2 * kLineBorder; line.width() < length) {
            line = {length, 1};
        }
        nodes.resize(mesh_.columns);
        for (int y = band.begin; y < band.end; ++y) {
            const Vector* above = &mesh_.at(0, y / kMeshStepY);
            const Vector* below = above + mesh_.columns;
            const float share = static_cast<float>(y % kMeshStepY) / kMeshStepY;
            for (int x = 0; x < mesh_.columns; ++x) {
                nodes[x] = above[x] + (below[x] - above[x]) * share;
            }
            warp_row({source, nodes.data(), out.width(), line.row(0), out.row(y)});
        }
    });
}

}  // namespace steadyd
