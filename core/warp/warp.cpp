#include "core/warp/warp.h"

#include <opencv2/imgproc.hpp>

#include "core/base/grid.h"
#include "core/warp/parameters.h"
#include "core/warp/warp_kernels.h"

namespace steadyd::core {
namespace {

template <typename T>
void make_room(Plane<T>& plane, int width, int height) {
    if (plane.width() < width || plane.height() < height) {
        plane = {std::max(width, plane.width()), std::max(height, plane.height())};
    }
}

/// Where the first chroma sample lies, in luma pixels.
Point chroma_origin(const FrameFormat& format) {
    const double edge = 0.5 - 0.5 / format.shrunk_by;
    return {format.siting == ChromaSiting::Centre ? 0.5 : edge,
            format.siting == ChromaSiting::TopLeft ? edge : 0.5};
}

int shrink_for(double step, double share) {
    return std::max(1, static_cast<int>(std::ceil(step / (share * kLongestWarpStep))));
}

/// Sampling aliases when it skips pixels, so the source is first averaged by a factor. That
/// changes the sharpness, so the `present` one stays for as long as it will do.
int choose_shrink(const PointMap& to_source, Size in, Size out, int present) {
    const Point middle = out.centre();
    const double step = (to_source(middle + Point{1, 0}) - to_source(middle)).norm();
    const auto factor_for = [&](double share) {
        return std::min(shrink_for(step, share), std::max(1, std::min(in.width, in.height) / 2));
    };
    return std::clamp(present, factor_for(kWarp.shrink_share), factor_for(kWarp.unshrink_share));
}

}  // namespace

int least_shrink(double step) {
    return shrink_for(step, kWarp.shrink_share);
}

PlaneGeometry::PlaneGeometry(const FrameFormat& format, int plane, int shrink) {
    const double spacing = plane == 0 ? 1 : 2;
    origin =
        (plane == 0 ? Point{} : chroma_origin(format)) + Point{1, 1} * (spacing * (shrink - 1) / 2);
    pitch = spacing * shrink;
}

void Warp::apply(const Frame& in, const PointMap& to_source, Frame& out, Workers& workers,
                 Interpolation interpolation) {
    const bool large = is_large(out.format.size);
    const int factor = factor_ = choose_shrink(to_source, in.format.size, out.format.size, factor_);
    for (int plane = 0; plane < out.format.plane_count(); ++plane) {
        Mesh& mesh = meshes_[plane == 0 ? 0 : 1];
        if (plane < 2) {  // Cr shares Cb's mesh.
            const PlaneGeometry nodes(out.format, plane);
            mesh.source = {in.format, plane, factor};
            mesh.interpolation = plane > 0 && large ? Interpolation::Linear : interpolation;
            const int columns = pieces(out.format.plane_size(plane).width, kMeshStepX) + 1;
            const int rows = pieces(out.format.plane_size(plane).height, kMeshStepY) + 1;
            make_room(mesh.x, columns, rows);
            make_room(mesh.y, columns, rows);
            for (int y = 0; y < rows; ++y) {
                for (int x = 0; x < columns; ++x) {
                    const Point node = nodes.to_luma({1.0 * kMeshStepX * x, 1.0 * kMeshStepY * y});
                    const Point source = mesh.source.to_sample(to_source(node));
                    mesh.x.at(x, y) = static_cast<float>(source.x);
                    mesh.y.at(x, y) = static_cast<float>(source.y);
                }
            }
        }
        with_sample_type(out.format, [&]<typename Sample>(Sample) {
            resample(shrunk(in.view_as<Sample>()[plane], factor, shrunk_.of<Sample>()), mesh,
                     out.planes_as<Sample>()[plane], workers);
        });
    }
}

Corners<Point> Warp::tile_corners(int plane, int column, int row) const {
    const Mesh& mesh = meshes_[plane == 0 ? 0 : 1];
    const auto node = [&](int x, int y) {
        return mesh.source.to_luma({mesh.x.at(x, y), mesh.y.at(x, y)});
    };
    return {node(column, row), node(column + 1, row), node(column, row + 1),
            node(column + 1, row + 1)};
}

Point Warp::source_of(Point at) const {
    const Point place{at.x / kMeshStepX, at.y / kMeshStepY};
    const auto column = static_cast<int>(place.x);
    const auto row = static_cast<int>(place.y);
    const Corners<Point> corners = tile_corners(0, column, row);
    const auto mix = [](Point a, Point b, double share) { return a + (b - a) * share; };
    return mix(mix(corners[0], corners[1], place.x - column),
               mix(corners[2], corners[3], place.x - column), place.y - row);
}

template <typename Sample>
PlaneView<const Sample> shrunk(PlaneView<const Sample> plane, int factor, Plane<Sample>& room) {
    if (factor == 1) {
        return plane;
    }
    const cv::Size size(plane.width / factor, plane.height / factor);
    make_room(room, size.width, size.height);
    constexpr int kType = cv::DataType<Sample>::type;
    const cv::Mat from(size * factor, kType, const_cast<Sample*>(plane.data),
                       plane.stride * sizeof(Sample));
    cv::Mat to(size, kType, room.row(0), room.stride() * sizeof(Sample));
    cv::resize(from, to, size, 0, 0, cv::INTER_AREA);
    return {room.row(0), size.width, size.height, room.stride()};
}

template PlaneView<const std::uint8_t> shrunk(PlaneView<const std::uint8_t>, int,
                                              Plane<std::uint8_t>&);
template PlaneView<const std::uint16_t> shrunk(PlaneView<const std::uint16_t>, int,
                                               Plane<std::uint16_t>&);

template <typename Sample>
void Warp::resample(PlaneView<const Sample> source, const Mesh& mesh, Plane<Sample>& out,
                    Workers& workers) {
    assert(source.has_slack());
    Plane<Sample>& lines = lines_.of<Sample>();
    make_room(lines, source.width + 2 * kLineBorder, workers.count() * kMeshStepY);
    workers.for_bands(pieces(out.height(), kMeshStepY), [&](Band band) {
        for (int row = band.begin; row < band.end; ++row) {
            warp_band(
                WarpBand<Sample>{.source = source,
                                 .above = {mesh.x.row(row), mesh.y.row(row)},
                                 .below = {mesh.x.row(row + 1), mesh.y.row(row + 1)},
                                 .scratch = lines.view().rows(band.worker * kMeshStepY, kMeshStepY),
                                 .out = out.view().rows(row * kMeshStepY, kMeshStepY),
                                 .interpolation = mesh.interpolation});
        }
    });
}

}  // namespace steadyd::core
