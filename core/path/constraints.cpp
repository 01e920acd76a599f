#include "core/path/constraints.h"

#include "core/base/statistics.h"
#include "core/path/parameters.h"
#include "core/warp/warp_kernels.h"

namespace steadyd::core {
namespace {

double penalty_at(const Moment& moment, double forecast_penalty) {
    return moment.forecast_seconds > 0
               ? forecast_penalty / moment.forecast_seconds
               : kConstraints.seen_penalty / square(square(moment.frame_seconds));
}

Interval narrowed(Interval room, double by) {
    return Interval{room.lowest + by, room.highest - by}.or_middle();
}

}  // namespace

double steepest_roll(double pixel_aspect) {
    constexpr double kSteepest = 0.4;
    static_assert(1.1 * kSteepest < kSteepestRow);
    return kSteepest * std::min(pixel_aspect, 1 / pixel_aspect);
}

Constraints::Constraints(const FieldBasis& basis, const Window& window, const Bounds& picture,
                         const Surroundings& around)
    : radius_(basis.radius()),
      steepest_(steepest_roll(basis.pixel_aspect())),
      margin_(basis, window.view),
      widest_(basis, window.narrowest),
      trusted_depth_(around.trusted_depth),
      deepest_(around.deepest),
      picture_(picture),
      coverage_(basis, margin_, picture, around) {}

void Constraints::expect(const Moment& moment) {
    coverage_.expect(moment.seconds, moment.moved, moment.picture);
}

Point Constraints::trusted_both_ways() const {
    return {std::min(trusted_depth_[kLeft], trusted_depth_[kRight]),
            std::min(trusted_depth_[kTop], trusted_depth_[kBottom])};
}

double Constraints::reach(int mode, Point shift_error) const {
    const Point beyond = trusted_both_ways();
    const double crowding =
        std::max(shift_error.x / std::max(margin_.reach(kShiftX, beyond), 1e-9),
                 shift_error.y / std::max(margin_.reach(kShiftY, beyond), 1e-9));
    const double spare =
        kConstraints.spare_share / (1 + square(crowding / kConstraints.crowded_error));
    const auto part_of = [&](double whole, double share) {
        return std::min(1.0, share * (1 + spare)) * whole;
    };
    const double whole = margin_.reach(mode, beyond);
    if (mode == kRoll) {
        return std::min(part_of(whole, kConstraints.roll_share), steepest_ * radius_);
    }
    if (mode == kZoom) {
        return std::min(part_of(whole, kConstraints.zoom_share),
                        kConstraints.largest_zoom * radius_);
    }
    // The border gives no more room to bend the picture than the largest crop does.
    return part_of(std::min(whole, widest_.reach(mode)), kConstraints.bend_share);
}

double Constraints::level_limit(double towards) const {
    const Point beyond = trusted_both_ways();
    const auto covered = [&](double angle) {
        const Modes view = rolled_by(std::copysign(angle, towards), radius_);
        const Bounds trusted{picture_.first - beyond, picture_.last + beyond};
        return std::ranges::all_of(std::array{kShiftX, kShiftY}, [&](int shift) {
            const Interval own = margin_.shift_room(shift, view, picture_);
            const Interval seen = coverage_.shift_room(shift, view, kHorizon.foresight_seconds);
            const Interval allowed = margin_.shift_room(shift, view, trusted);
            return own.lowest <= own.highest ||
                   std::max(seen.lowest, allowed.lowest) <= std::min(seen.highest, allowed.highest);
        });
    };
    constexpr int kHalvings = 10;
    double fits = 0;
    double too_far = std::atan(steepest_);
    for (int i = 0; i < kHalvings; ++i) {
        const double middle = (fits + too_far) / 2;
        (covered(middle) ? fits : too_far) = middle;
    }
    return kHorizon.margin_share * fits;
}

Limits Constraints::mode_limits(double reach, double error, const Moment& moment) {
    const double back_off = kConstraints.mode_back_off_per_second * moment.forecast_seconds * error;
    return {Limit{narrowed({-reach, reach}, back_off),
                  penalty_at(moment, kConstraints.forecast_penalty)}};
}

/// The first limit keeps the view on what has been seen. The second keeps it within the trusted
/// depth of the camera's own frame, and is always soft, since trust can fall at any time.
Limits Constraints::shift_limits(int shift, double error, const Moment& moment,
                                 const Modes& correction) const {
    const double doubt = moment.forecast_seconds * error;
    const double moved = moment.moved[shift];
    const Interval seen = coverage_.shift_room(shift, correction - moment.moved, moment.seconds);
    const Interval allowed = margin_.shift_room(shift, correction, with_border(moment.picture));
    const Limit covered{narrowed({std::max(seen.lowest + moved, allowed.lowest),
                                  std::min(seen.highest + moved, allowed.highest)},
                                 kConstraints.coverage_back_off_per_second * doubt),
                        penalty_at(moment, kConstraints.coverage_penalty)};

    const auto [low, high] = sides_of(shift);
    const Interval own = margin_.shift_room(shift, correction, moment.picture);
    const Limit trusted{
        narrowed({own.lowest - trusted_depth_[low], own.highest + trusted_depth_[high]},
                 kConstraints.back_off_per_second * doubt),
        moment.forecast_seconds > 0 ? penalty_at(moment, kConstraints.forecast_penalty)
                                    : kConstraints.trust_penalty};
    return {covered, trusted};
}

Modes Constraints::confine(Modes correction, bool stand_still) const {
    constexpr double kRounding = 0.01;
    const double furthest = steepest_ * std::max(0.0, radius_ + correction[kZoom]);
    correction[kRoll] = std::clamp(correction[kRoll], -furthest, furthest);
    // The view may zoom in to cover a gap, as far as the crop limit.
    const auto width = [](const Margin& of) { return of.view().last.x - of.view().first.x; };
    const double closest_zoom =
        radius_ * (width(widest_) / width(margin_) * (1 - kConstraints.largest_zoom) - 1);
    return coverage_.confine(margin_.confine(correction, with_border(picture_)),
                             stand_still ? kConstraints.repeat_slack * radius_ : kRounding,
                             closest_zoom);
}

}  // namespace steadyd::core
