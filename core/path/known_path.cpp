#include "core/path/known_path.h"

#include <utility>

#include "core/base/statistics.h"
#include "core/path/camera_step.h"
#include "core/path/following.h"
#include "core/path/parameters.h"
#include "core/path/quadratic_program.h"

namespace steadyd::core {
namespace {

/// The shifts, the roll and the zoom.
constexpr int kRigidModes = kZoom + 1;

/// An interior-point method needs an interior. In radii.
constexpr double kRoomForSolver = 1e-7;

/// Of a mode's displacement over the picture, against that of a shift.
double mean_square_of(int mode) {
    return mode == kRoll || mode == kZoom ? 1.0 / 3 : 1;
}

/// The share by which the view may zoom in, which the plan would otherwise take as more crop.
double most_zoom_in(const Window& window) {
    const auto width = [](const Bounds& view) { return view.last.x - view.first.x; };
    return std::clamp(1 - width(window.narrowest) / width(window.view), kRoomForSolver,
                      kConstraints.largest_zoom);
}

/// The frame that holds `at` with the most room to its nearest edge, or that misses it least.
const Footprint& best_cover(Size size, const Footprint& own, const Surroundings& around, Point at) {
    const auto room_in = [&](const Footprint& frame) {
        return std::min({frame.clearance(size, kLeft, at), frame.clearance(size, kRight, at),
                         frame.clearance(size, kTop, at), frame.clearance(size, kBottom, at)});
    };
    const Footprint* best = &own;
    double most = room_in(own);
    for (const Footprint& frame : around.frames) {
        if (const double room = room_in(frame); room > most) {
            most = room;
            best = &frame;
        }
    }
    return *best;
}

Footprint footprint_of(Size size, const Bounds& picture) {
    Footprint result;
    for (const Side side : kSides) {
        const Point corner = side == kLeft || side == kTop ? picture.first : picture.last;
        result.beyond[side].values.fill(beyond_edge(size, side, corner));
    }
    return result;
}

/// The programs' unknowns are the corrections of the waypoints that are not fixed, in radii.
class KnownPath {
public:
    KnownPath(const FieldBasis& basis, const Window& window, const StabiliseTuning& tuning,
              std::span<Waypoint> waypoints, int fixed)
        : basis_(basis),
          window_(window),
          margin_(basis, window.view),
          most_zoom_in_(most_zoom_in(window)),
          tuning_(tuning),
          waypoints_(waypoints),
          fixed_(fixed),
          count_(static_cast<int>(waypoints.size())),
          advances_(count_) {}

    double plan() {
        double roughness = 0;
        for (int round = 0; round < kWholePlan.rounds; ++round) {
            for (int k = 1; k < count_; ++k) {
                advances_[k] =
                    advance_by(basis_, waypoints_[k].motion, waypoints_[k - 1].correction);
            }
            for (int mode = kRigidModes; mode < (tuning_.rolling_shutter ? kModeCount : kSkew);
                 ++mode) {
                plan_bend(mode);
            }
            roughness = plan_rigid_modes();
        }
        return roughness;
    }

private:
    void plan_bend(int mode);
    double plan_rigid_modes();
    void add_limits(QuadraticProgram<kRigidModes>& program, int k, const Sight& sight,
                    const Modes& allowed) const;
    Modes nearest_allowed(int k) const;
    double time_constant(int mode) const;
    double acceleration(int k) const;
    double huber_weight(int k) const;
    double aim(int k, int mode) const;
    double depth_in_border(int k) const;

    template <int kUnknowns>
    void add_costs(QuadraticProgram<kUnknowns>& program, int unknown, int mode) const;

    const FieldBasis& basis_;
    Window window_;
    Margin margin_;
    double most_zoom_in_;
    const StabiliseTuning& tuning_;
    std::span<Waypoint> waypoints_;
    int fixed_;
    int count_;
    std::vector<Modes> advances_;
};

double KnownPath::time_constant(int mode) const {
    if (tuning_.mode != StabiliseMode::Lock) {
        return mode <= kShiftY ? kWholePlan.shift_seconds * tuning_.smoothness
                               : kWholePlan.longer_by * following_seconds(mode, tuning_.smoothness);
    }
    // A swaying mount changes the perspective too. A camera that is carried off does so for good,
    // and to lock that would bend the picture to its limit.
    return mode < kRigidModes ? kWholePlan.lock_seconds : kCamera.roll_seconds;
}

/// Of the view in the present plan, in radii a second squared.
double KnownPath::acceleration(int k) const {
    if (k < 2) {
        return 0;
    }
    const auto velocity = [&](int at) {
        return (advances_[at] - waypoints_[at].correction + waypoints_[at - 1].correction) *
               (1 / waypoints_[at].seconds);
    };
    const Modes change = velocity(k) - velocity(k - 1);
    double squares = 0;
    for (int mode = 0; mode < kRigidModes; ++mode) {
        squares += mean_square_of(mode) * square(change[mode]);
    }
    return std::sqrt(squares) * 2 / (waypoints_[k].seconds + waypoints_[k - 1].seconds) /
           basis_.radius();
}

/// A hard acceleration costs its size and not its square, or the view would wind up for a whip pan
/// by first going the other way. Without a plan so far, all count alike.
double KnownPath::huber_weight(int k) const {
    return waypoints_[k].correction == Modes{}
               ? 1
               : 1 / std::hypot(1.0, acceleration(k) / kWholePlan.hard_acceleration);
}

/// The correction that costs nothing, in radii. A roll by a large angle is also a little zoom.
double KnownPath::aim(int k, int mode) const {
    if (mode == kRoll) {
        const double steepest = std::atan(steepest_roll(basis_.pixel_aspect()));
        return std::sin(waypoints_[k].tilt.correction(0, 0, steepest));
    }
    return mode == kZoom
               ? std::sqrt(1 - square(waypoints_[k].correction[kRoll] / basis_.radius())) - 1
               : 0;
}

template <int kUnknowns>
void KnownPath::add_costs(QuadraticProgram<kUnknowns>& program, int unknown, int mode) const {
    const double radius = basis_.radius();
    for (int k = fixed_; k < count_; ++k) {
        const double seconds = waypoints_[k].seconds;
        const auto add = [&](std::array<double, 3> factors, double target, double weight) {
            for (int back = k - fixed_ + 1; back <= std::min(k, 2); ++back) {
                target -= std::exchange(factors[back], 0) * waypoints_[k - back].correction[mode] /
                          radius;
            }
            program.add_square(
                {k - fixed_, unknown, factors, target, mean_square_of(mode) * weight * seconds});
        };
        const auto velocity = [&](int at) {
            return advances_[at][mode] / radius / waypoints_[at].seconds;
        };

        const bool level = mode == kRoll && waypoints_[k].tilt.weight > 0;
        const bool locked = tuning_.mode == StabiliseMode::Lock && !level && mode < kRigidModes;
        const double following = level ? kHorizon.following_seconds : time_constant(mode);
        add({1}, aim(k, mode), 1 / square(square(following)));
        if (locked && k > 0) {
            add({1 / seconds, -1 / seconds}, velocity(k), kCamera.lock_velocity_cost);
        }
        if (k > 1) {
            const double before = waypoints_[k - 1].seconds;
            const double rate = 2 / (seconds + before);
            add({rate / seconds, -rate / seconds - rate / before, rate / before},
                rate * (velocity(k) - velocity(k - 1)), mode < kRigidModes ? huber_weight(k) : 1);
        }
    }
}

void KnownPath::plan_bend(int mode) {
    QuadraticProgram<1> program(count_ - fixed_);
    add_costs(program, 0, mode);
    const Point beyond = waypoints_[fixed_].sights.front().around.deepest;
    const double reach = kConstraints.bend_share * margin_.reach(mode, beyond) / basis_.radius();
    for (int k = fixed_; k < count_; ++k) {
        program.require({k - fixed_, {1}, reach});
        program.require({k - fixed_, {-1}, reach});
    }
    const auto solution = program.solve();
    for (int k = fixed_; k < count_; ++k) {
        waypoints_[k].correction[mode] = solution[k - fixed_][0] * basis_.radius();
    }
}

double KnownPath::plan_rigid_modes() {
    QuadraticProgram<kRigidModes> program(count_ - fixed_);
    for (int mode = 0; mode < kRigidModes; ++mode) {
        add_costs(program, mode, mode);
    }
    const double steepest = std::sin(std::atan(steepest_roll(basis_.pixel_aspect())));
    for (int k = fixed_; k < count_; ++k) {
        program.require({k - fixed_, {0, 0, 1, 0}, steepest});
        program.require({k - fixed_, {0, 0, -1, 0}, steepest});
        program.require({k - fixed_, {0, 0, 0, 1}, kConstraints.largest_zoom + aim(k, kZoom)});
        program.require({k - fixed_, {0, 0, 0, -1}, most_zoom_in_ - aim(k, kZoom)});
        const Modes allowed = nearest_allowed(k);
        for (const Sight& sight : waypoints_[k].sights) {
            add_limits(program, k, sight, allowed);
        }
    }

    const auto solution = program.solve();
    const std::vector<double> costs = program.costs(solution);
    double rough = 0;
    double seconds = 0;
    for (int k = fixed_; k < count_; ++k) {
        for (int mode = 0; mode < kRigidModes; ++mode) {
            waypoints_[k].correction[mode] = solution[k - fixed_][mode] * basis_.radius();
        }
        const double root_of_cost = std::sqrt(costs[k - fixed_] / waypoints_[k].seconds);
        rough += (std::max(acceleration(k), root_of_cost) +
                  kWholePlan.border_cost * depth_in_border(k)) *
                 waypoints_[k].seconds;
        seconds += waypoints_[k].seconds;
    }
    return rough / seconds;
}

/// How far the view's edge lies beyond the frame itself on average, in radii.
double KnownPath::depth_in_border(int k) const {
    double sum = 0;
    for (const Side side : kSides) {
        for (const Point at : margin_.probes(side, waypoints_[k].correction)) {
            sum += std::max(0.0, beyond_edge(basis_.size(), side, at));
        }
    }
    return sum / (kSides.size() * Margin::kProbes) / basis_.radius();
}

/// The present correction, with its rigid modes moved to where the view is covered and trusted.
Modes KnownPath::nearest_allowed(int k) const {
    Modes allowed = waypoints_[k].correction;
    for (const auto& [picture, around] : waypoints_[k].sights) {
        const PerSide<double>& depth = around.trusted_depth;
        const Bounds trusted{picture.first - Point{depth[kLeft], depth[kTop]},
                             picture.last + Point{depth[kRight], depth[kBottom]}};
        allowed = Constraints(basis_, window_, picture, around)
                      .confine(margin_.confine(allowed, trusted), false);
    }
    std::copy(waypoints_[k].correction.begin() + kRigidModes, waypoints_[k].correction.end(),
              allowed.begin() + kRigidModes);
    const double zoom = aim(k, kZoom);
    allowed[kZoom] =
        basis_.radius() * std::clamp(allowed[kZoom] / basis_.radius(), zoom - most_zoom_in_,
                                     zoom + kConstraints.largest_zoom);
    return allowed;
}

/// The limits always leave room for the correction `allowed`, so that there is a solution.
void KnownPath::add_limits(QuadraticProgram<kRigidModes>& program, int k, const Sight& sight,
                           const Modes& allowed) const {
    const Size size = basis_.size();
    const Footprint own = footprint_of(size, sight.picture);
    for (const Side side : kSides) {
        const Margin::Probes probes = margin_.probes(side, allowed);
        for (int probe = 0; probe < Margin::kProbes; ++probe) {
            const Point at = probes[probe];
            const double covered =
                best_cover(size, own, sight.around, at).clearance(size, side, at);
            const double trusted = own.clearance(size, side, at) + sight.around.trusted_depth[side];
            double room = std::max(std::min(covered, trusted), kRoomForSolver * basis_.radius());
            std::array<double, kRigidModes> normal{};
            for (int mode = 0; mode < kRigidModes; ++mode) {
                const Point moves = margin_.shapes(side, probe)[mode];
                normal[mode] = moves.x * outwards(side).x + moves.y * outwards(side).y;
                room += normal[mode] * allowed[mode];
            }
            program.require({k - fixed_, normal, room / basis_.radius()});
        }
    }
}

}  // namespace

double plan_known_path(const FieldBasis& basis, const Window& window, const StabiliseTuning& tuning,
                       std::span<Waypoint> waypoints, int fixed) {
    return KnownPath(basis, window, tuning, waypoints, fixed).plan();
}

}  // namespace steadyd::core
