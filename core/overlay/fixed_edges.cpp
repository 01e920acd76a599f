#include "core/overlay/fixed_edges.h"

#include <opencv2/imgproc.hpp>

#include "core/base/grid.h"
#include "core/base/statistics.h"
#include "core/overlay/parameters.h"

namespace steadyd::core {
namespace {

Vector difference_across(PlaneView<const float> picture, int x, int y) {
    return {picture.at(x + 1, y) - picture.at(x - 1, y),
            picture.at(x, y + 1) - picture.at(x, y - 1)};
}

bool has_edge(PlaneView<const float> picture, int x, int y, Vector gradient) {
    if (x < 1 || y < 1 || x > picture.width - 2 || y > picture.height - 2) {
        return false;
    }
    const Vector change = difference_across(picture, x, y) - gradient;
    return change.squared() < square(kOverlay.change_share) * gradient.squared();
}

/// Fixed edges that lie near each other.
struct EdgeGroup {
    void add(int x, int y, Vector gradient) {
        const Area pixel{x, y, {1, 1}};
        bounds = count++ == 0 ? pixel : joined(bounds, pixel);
        xx += gradient.x * gradient.x;
        xy += gradient.x * gradient.y;
        yy += gradient.y * gradient.y;
    }

    /// The structure tensor's smaller eigenvalue by its larger one.
    double isotropy() const {
        const double spread = std::hypot(xx - yy, 2 * xy);
        return (xx + yy - spread) / (xx + yy + spread);
    }

    Area bounds;
    int count = 0;
    double xx = 0;
    double xy = 0;
    double yy = 0;
};

}  // namespace

FixedEdges::FixedEdges(PlaneView<const float> picture, std::span<const Area> known)
    : size_{picture.width, picture.height} {
    const float least = square(kOverlay.edge_levels);
    for (int y = 1; y < picture.height - 1; ++y) {
        for (int x = 1; x < picture.width - 1; ++x) {
            const Vector gradient = difference_across(picture, x, y);
            if (gradient.squared() > least && !any_holds(known, {1.0 * x, 1.0 * y})) {
                edges_.push_back({x, y, gradient});
            }
        }
    }
}

void FixedEdges::look(PlaneView<const float> picture, const PointMap& moved) {
    std::erase_if(edges_, [&](const Edge& edge) {
        return !has_edge(picture, edge.x, edge.y, edge.gradient);
    });
    for (Edge& edge : edges_) {
        const Point to = moved(edge.place());
        const bool followed = has_edge(picture, cvRound(to.x), cvRound(to.y), edge.gradient);
        edge.evidence += followed ? 0 : 1;
    }
    ++looks_;
    if (is_done()) {
        std::erase_if(edges_, [&](const Edge& edge) { return 2 * edge.evidence <= looks_; });
    }
}

bool FixedEdges::is_done() const {
    return looks_ >= kOverlay.looks;
}

std::vector<Point> FixedEdges::places() const {
    std::vector<Point> places(edges_.size());
    std::ranges::transform(edges_, places.begin(), &Edge::place);
    return places;
}

std::vector<Area> FixedEdges::overlays(const std::optional<RoundMask>& mask) const {
    std::vector<Edge> fixed = edges_;
    std::erase_if(
        fixed, [&](const Edge& edge) { return mask && mask->depth_of(edge.place()) < mask->rim; });
    if (std::ssize(fixed) < kOverlay.least_edges) {
        return {};
    }

    const int cell = std::max(2, cvRound(kOverlay.gap_share * std::max(size_.width, size_.height)));
    constexpr int kEmpty = -2;
    constexpr int kUngrouped = -1;
    constexpr int kNeighbours = 8;
    cv::Mat1i group_of(pieces(size_.height, cell), pieces(size_.width, cell), kEmpty);
    for (const Edge& edge : fixed) {
        group_of(edge.y / cell, edge.x / cell) = kUngrouped;
    }
    std::vector<EdgeGroup> groups;
    for (const Edge& edge : fixed) {
        const cv::Point at(edge.x / cell, edge.y / cell);
        if (group_of(at) == kUngrouped) {
            cv::floodFill(group_of, at, static_cast<double>(groups.size()), nullptr, {}, {},
                          kNeighbours);
            groups.emplace_back();
        }
        groups[group_of(at)].add(edge.x, edge.y, edge.gradient);
    }

    std::vector<Area> found;
    double taken = 0;
    for (const EdgeGroup& group : groups) {
        if (group.count >= kOverlay.least_edges && group.isotropy() >= kOverlay.least_isotropy) {
            found.push_back(grown(group.bounds, cell / 2.0, size_));
            taken += 1.0 * group.bounds.size.width * group.bounds.size.height;
        }
    }
    return taken <= kOverlay.largest_share * size_.width * size_.height ? found
                                                                        : std::vector<Area>{};
}

}  // namespace steadyd::core
