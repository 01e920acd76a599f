#include "core/motion/keyframe.h"

#include "core/base/statistics.h"
#include "core/motion/parameters.h"

namespace steadyd::core {

Keyframe::Keyframe(const FieldBasis& basis, const Pyramid& picture, Workers& workers)
    : basis_(basis),
      picture_(basis.size(), picture.levels()),
      flow_(basis.size(), picture.levels(), workers) {
    picture_.copy_from(picture);
}

Modes Keyframe::correct(const Pyramid& current, const PointMap& to_previous,
                        const Background& background, double seconds) {
    Modes correction{};
    for (int mode = 0; mode < kModeCount; ++mode) {
        correction[mode] = drift_[mode] * smoothing_rate(seconds, kKeyframe.correction_seconds);
        drift_[mode] -= correction[mode];
    }
    to_picture_ = basis_.project([&](Point at) {
        return basis_.moved(to_picture_, to_previous(at) + basis_.displacement(correction, at));
    });

    since_check_ += seconds;
    since_match_ += seconds;
    if (since_check_ >= kKeyframe.check_seconds) {
        since_check_ = 0;
        const PointMap summed = [&](Point at) { return basis_.moved(to_picture_, at); };
        flow_.measure(current, picture_, summed);
        const Modes error = fit_camera(basis_, flow_, background.weights(), {summed, drift_}).modes;
        const double correlation =
            flow_.correlation([&](Point at) { return summed(at) + basis_.displacement(error, at); },
                              [&](Point at) { return background.weight_at(at); });
        if (correlation >= kKeyframe.least_correlation) {
            drift_ = error;
            since_match_ = 0;
        }
    }
    return correction;
}

bool Keyframe::lost() const {
    const double away = std::hypot(to_picture_[kShiftX], to_picture_[kShiftY], to_picture_[kRoll]);
    return since_match_ > kKeyframe.longest_occlusion_seconds ||
           away > kKeyframe.furthest_shift * basis_.radius();
}

}  // namespace steadyd::core
