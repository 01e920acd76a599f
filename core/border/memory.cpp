#include "core/border/memory.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/base/statistics.h"
#include "core/border/parameters.h"

namespace steadyd::core {
namespace {

/// How far `a` reaches beyond `b` at each corner, summed over the corner's two sides.
std::array<double, 4> lead_at_corners(const Footprint& a, const Footprint& b) {
    const auto lead = [&](Side side, Side towards) {
        const int knot = towards == kLeft || towards == kTop ? 0 : Profile::kKnots - 1;
        return std::max(0.0, a.beyond[side].values[knot] - b.beyond[side].values[knot]);
    };
    const auto corner = [&](Side one, Side other) { return lead(one, other) + lead(other, one); };
    return {corner(kLeft, kTop), corner(kLeft, kBottom), corner(kRight, kTop),
            corner(kRight, kBottom)};
}

/// What it costs to drop `frames[index]`, in pixels: the reach that is lost, and some of what older
/// frames then have to supply. The newest frame comes first.
double cost_of_dropping(const std::vector<Neighbour>& frames, std::size_t index) {
    const Footprint& dropped = frames[index].footprint;
    std::array<double, 4> supplied = lead_at_corners(dropped, {});
    std::array<double, 4> lost = supplied;
    for (std::size_t other = 0; other < frames.size(); ++other) {
        if (other == index) {
            continue;
        }
        const Footprint& substitute = frames[other].footprint;
        const std::array<double, 4> lead = lead_at_corners(dropped, substitute);
        const double staleness = kMemory.staleness_cost * (dropped.seconds - substitute.seconds);
        for (std::size_t corner = 0; corner < lead.size(); ++corner) {
            if (other < index) {
                lost[corner] = supplied[corner] = std::min(supplied[corner], lead[corner]);
            } else {
                lost[corner] = std::min(lost[corner], lead[corner] + staleness * supplied[corner]);
            }
        }
    }
    return lost[0] + lost[1] + lost[2] + lost[3];
}

int most_neighbours(Size size) {
    const double fitting = kMemory.budget_megapixels * 1e6 / (1.0 * size.width * size.height);
    return static_cast<int>(std::clamp<double>(fitting, kMemory.least_frames, kMemory.most_frames));
}

}  // namespace

Neighbour BorderMemory::itself(const LinkedFramePtr& frame) const {
    return {frame, DisplacementMap(size_)};
}

void BorderMemory::show(const LinkedFramePtr& frame, const Shutter& shutter,
                        std::span<const LinkedFramePtr> later, const Holes& holes) {
    if (shown_ && frame && frame->link) {
        earlier_.insert(earlier_.begin(), itself(shown_));
        for (Neighbour& each : earlier_) {
            each.from_shown = each.from_shown.after(frame->link->to_previous);
            each.gain *= frame->link->gain;
            each.footprint.seconds -= frame->seconds;
            outline(each, shutter);
        }
        thin_out();
    } else {
        *this = BorderMemory(size_);
    }
    shown_ = frame;
    if (!frame) {
        return;
    }

    neighbours_ = earlier_;
    add_later(later, shutter);
    std::ranges::stable_sort(
        neighbours_, {}, [](const Neighbour& each) { return std::abs(each.footprint.seconds); });
    for (const Side side : kSides) {
        check_seams(side, holes);
    }
}

/// Walks outwards from each knot until the neighbour's own edge is reached.
void BorderMemory::outline(Neighbour& neighbour, const Shutter& shutter) const {
    constexpr int kRounds = 3;
    for (const Side side : kSides) {
        const double furthest = extent_across(size_, side);
        for (int knot = 0; knot < Profile::kKnots; ++knot) {
            const Point edge = edge_point(size_, side, Profile::share_of(knot));
            double depth = 0;
            for (int round = 0; round < kRounds; ++round) {
                const Point sensor = shutter.to_sensor(edge + outwards(side) * depth);
                const double past = beyond_edge(size_, side, neighbour.from_shown(sensor));
                // The last round only ever steps back, in case the walk has not converged.
                depth -= round + 1 < kRounds ? past : std::max(0.0, past);
                depth = std::clamp(depth, -furthest, furthest);
            }
            neighbour.footprint.beyond[side].values[knot] = depth;
        }
    }
}

void BorderMemory::thin_out() {
    std::erase_if(earlier_, [](const Neighbour& each) {
        return -each.footprint.seconds > kMemory.fresh_seconds;
    });
    while (!earlier_.empty()) {
        std::size_t cheapest = 0;
        double least = std::numeric_limits<double>::infinity();
        for (std::size_t index = 0; index < earlier_.size(); ++index) {
            if (const double cost = cost_of_dropping(earlier_, index); cost <= least) {
                least = cost;
                cheapest = index;
            }
        }
        if (least > 0 && std::ssize(earlier_) <= most_neighbours(size_)) {
            return;
        }
        earlier_.erase(earlier_.begin() + static_cast<std::ptrdiff_t>(cheapest));
    }
}

void BorderMemory::add_later(std::span<const LinkedFramePtr> later, const Shutter& shutter) {
    Neighbour next = itself(shown_);
    double taken_at = 0;
    for (const LinkedFramePtr& frame : later) {
        if (!frame || !frame->link ||
            (next.footprint.seconds += frame->seconds) > kMemory.fresh_seconds) {
            return;
        }
        next.frame = frame;
        next.from_shown = frame->link->from_previous.after(next.from_shown);
        next.gain /= frame->link->gain;
        if (next.footprint.seconds - taken_at >= kMemory.later_spacing_seconds) {
            taken_at = next.footprint.seconds;
            outline(next, shutter);
            neighbours_.push_back(next);
        }
    }
}

/// Each neighbour counts by the depth that it would supply on that side.
void BorderMemory::check_seams(Side side, const Holes& holes) {
    const double deepest = kMemory.deepest_share * extent_across(size_, side);
    std::optional<ShownEdge> edge;
    Profile covered;
    double mismatch = 0;
    double total = 0;
    for (Neighbour& each : neighbours_) {
        each.seam_gain[side].values.fill(each.gain);
        const Profile& reach = each.footprint.beyond[side];
        if (std::ranges::max(reach.values) <= 0) {
            continue;
        }
        if (!edge) {
            edge.emplace(shown_->thumbnail, side);
        }
        const std::optional<Seam> seam =
            edge->seam_with(each.frame->thumbnail, each.from_shown, each.gain, holes);
        if (!seam) {
            continue;
        }
        each.seam_gain[side] = seam->gain;
        for (int knot = 0; knot < Profile::kKnots; ++knot) {
            const double supplied =
                std::max(0.0, std::min(reach.values[knot], deepest) - covered.values[knot]);
            covered.values[knot] += supplied;
            mismatch += supplied * seam->mismatch;
            total += supplied;
        }
    }
    const double now = total > 0 ? mismatch / total : 0;
    const double seconds = now > mismatch_[side] ? kMemory.distrust_seconds : kMemory.trust_seconds;
    mismatch_[side] += (now - mismatch_[side]) * smoothing_rate(shown_->seconds, seconds);
}

Surroundings BorderMemory::surroundings(std::span<const Area> ignored) const {
    Surroundings around;
    if (!shown_) {
        return around;
    }
    around.deepest = Point{1.0 * size_.width, 1.0 * size_.height} * kMemory.deepest_share;
    around.fresh_seconds = kMemory.fresh_seconds;
    for (const Neighbour& each : neighbours_) {
        const double inset = kMemory.inset_per_second * std::abs(each.footprint.seconds) *
                             std::max(size_.width, size_.height);
        for (Profile& side : around.frames.emplace_back(each.footprint).beyond) {
            for (double& depth : side.values) {
                depth -= inset;
            }
        }
    }
    for (const Side side : kSides) {
        around.trusted_depth[side] = kMemory.deepest_share * extent_across(size_, side) /
                                     (1 + mismatch_[side] / kMemory.half_trust_mismatch);
        for (const Area& area : ignored) {
            const double clear =
                std::max(0.0, -std::max(beyond_edge(size_, side, area.corner()),
                                        beyond_edge(size_, side, far_corner(area))));
            around.trusted_depth[side] = std::min(around.trusted_depth[side], clear);
            for (Footprint& frame : around.frames) {
                for (double& depth : frame.beyond[side].values) {
                    depth = std::min(depth, clear);
                }
            }
        }
    }
    return around;
}

}  // namespace steadyd::core
