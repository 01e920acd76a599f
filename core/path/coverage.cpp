#include "core/path/coverage.h"

#include <algorithm>
#include <limits>
#include <numeric>

#include "core/path/parameters.h"

namespace steadyd::core {
namespace {

constexpr double kUnbounded = std::numeric_limits<double>::infinity();

double sum(const PerSide<double>& values) {
    return std::accumulate(values.begin(), values.end(), 0.0);
}

}  // namespace

Coverage::Coverage(const FieldBasis& basis, const Margin& margin, const Bounds& picture,
                   const Surroundings& around)
    : size_(basis.size()),
      radius_(basis.radius()),
      margin_(margin),
      picture_(picture),
      fresh_seconds_(around.fresh_seconds) {
    for (const Side side : kSides) {
        for (int knot = 0; knot < Profile::kKnots; ++knot) {
            edge_shapes_[side][knot] =
                basis.shapes(edge_point(size_, side, Profile::share_of(knot)));
        }
    }
    frames_.push_back(footprint(0, {}, picture));
    frames_.insert(frames_.end(), around.frames.begin(), around.frames.end());
    at_hand_ = frames_.size();
}

Footprint Coverage::footprint(double seconds, const Modes& moved, const Bounds& picture) const {
    Footprint result{seconds};
    for (const Side side : kSides) {
        const Point corner = side == kLeft || side == kTop ? picture.first : picture.last;
        for (int knot = 0; knot < Profile::kKnots; ++knot) {
            result.beyond[side].values[knot] =
                beyond_edge(size_, side, corner - combine(edge_shapes_[side][knot], moved));
        }
    }
    return result;
}

void Coverage::expect(double seconds, const Modes& moved, const Bounds& picture) {
    frames_.push_back(footprint(seconds, moved, picture));
}

/// How far `at` may move towards `side`. A frame that ends beside the point is of no use, but the
/// point's place along the side is a guess, so such a frame only loses by how far it misses.
double Coverage::clearance(Side side, Point at, double seconds) const {
    constexpr double kSameTime = 1e-6;
    const double oldest =
        seconds - kSameTime - fresh_seconds_ * (seconds > 0 ? kConstraints.fresh_share : 1);
    const auto [before, after] = adjacent(side);
    double best = -kUnbounded;
    double least_miss = kUnbounded;
    for (std::size_t i = 0; i < frames_.size(); ++i) {
        const Footprint& frame = frames_[i];
        if (i >= at_hand_ && frame.seconds > seconds + kSameTime) {
            break;
        }
        const double room = frame.clearance(size_, side, at);
        if (frame.seconds < oldest || (room <= best && least_miss == 0)) {
            continue;
        }
        const double miss = std::max(
            {0.0, -frame.clearance(size_, before, at), -frame.clearance(size_, after, at)});
        least_miss = std::min(least_miss, miss);
        best = std::max(best, room - kConstraints.corner_slope * miss);
    }
    return best + kConstraints.corner_slope * least_miss;
}

Interval Coverage::shift_room(int shift, const Modes& view, double seconds) const {
    const auto room_towards = [&](Side side) {
        double least = kUnbounded;
        for (const Point at : margin_.probes(side, view)) {
            least = std::min(least, clearance(side, at, seconds));
        }
        return least;
    };
    const auto [low, high] = sides_of(shift);
    return {view[shift] - room_towards(low), view[shift] + room_towards(high)};
}

PerSide<double> Coverage::uncovered(const Modes& correction) const {
    PerSide<double> most{};
    const auto misses = [&](const Footprint& frame, Point at) {
        PerSide<double> by;
        for (const Side side : kSides) {
            by[side] = std::max(0.0, -frame.clearance(size_, side, at));
        }
        return by;
    };
    for (const Side edge : kSides) {
        for (const Point at : margin_.probes(edge, correction)) {
            PerSide<double> least = misses(frames_[0], at);
            for (std::size_t i = 1; i < at_hand_ && sum(least) > 0; ++i) {
                least = std::min(least, misses(frames_[i], at),
                                 [](const auto& a, const auto& b) { return sum(a) < sum(b); });
            }
            for (const Side side : kSides) {
                most[side] = std::max(most[side], least[side]);
            }
        }
    }
    return most;
}

Modes Coverage::confine(Modes correction, double slack, double closest_zoom) const {
    if (at_hand_ == 1) {
        return margin_.confine(correction, picture_);
    }

    // First shift the view off what is uncovered. If that uncovers the opposite side, move only the
    // side at fault: zooming in a little shows less than a jump to where the whole view fits.
    constexpr int kRounds = 10;
    const auto covers = [&](const Modes& view) { return sum(uncovered(view)) < slack; };
    const Point half = (margin_.view().last - margin_.view().first) * 0.5;
    const double closest = std::min(closest_zoom, correction[kZoom]);
    for (int round = 0; round < kRounds; ++round) {
        const PerSide<double> by = uncovered(correction);
        if (sum(by) < slack) {
            return correction;
        }
        const double share = round == 0 ? 1 : 0.5;
        correction[kShiftX] += share * (by[kLeft] - by[kRight]);
        correction[kShiftY] += share * (by[kTop] - by[kBottom]);
        correction[kZoom] -=
            (1 - share) * radius_ *
            std::max((by[kLeft] + by[kRight]) / half.x, (by[kTop] + by[kBottom]) / half.y);
        correction[kZoom] = std::max(correction[kZoom], closest);
    }
    if (covers(correction)) {
        return correction;
    }

    // Bisect between that and a view within the frame itself, which is always covered.
    constexpr int kHalvings = 12;
    Modes covered = margin_.confine(correction, picture_);
    for (int halving = 0; halving < kHalvings; ++halving) {
        Modes middle;
        std::ranges::transform(covered, correction, middle.begin(),
                               [](double a, double b) { return (a + b) / 2; });
        (covers(middle) ? covered : correction) = middle;
    }
    return covered;
}

}  // namespace steadyd::core
