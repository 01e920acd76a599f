#include "core/verdict/classifier.h"

#include <algorithm>
#include <utility>

#include "core/verdict/blank.h"
#include "core/verdict/light_leap.h"
#include "core/verdict/parameters.h"

namespace steadyd::core {
namespace {

/// The surprise is measured from the worst of this many frames, since in fast action the residual
/// swings from each frame to the next.
constexpr std::size_t kRecentFrames = 4;

}  // namespace

Verdict FrameClassifier::classify(const MotionEstimate& estimate, const CaptureInfo& capture,
                                  double seconds) {
    const int level = estimate.picture.levels().thumbnail();
    const bool unchanged = repeats_.check(estimate.picture[level],
                                          (1 << level) / estimate.flow.observed_pixel(), seconds);
    if (unchanged && may_repeat_) {
        return Verdict::Repeats;
    }

    const Resemblance seen = compare_with_reference(estimate);
    Verdict verdict =
        std::exchange(started_, true) ? weigh_evidence(seen, estimate.picture) : Verdict::Cut;
    const bool light_leapt =
        (verdict == Verdict::Lost || verdict == Verdict::Cut) &&
        is_same_scene_in_other_light(estimate.picture[level], estimate.reference[level]);
    if (light_leapt) {
        verdict = estimate.match == 1 && seen.likeness > kVerdict.relit_likeness
                      ? Verdict::Continues
                      : Verdict::Lost;
    }
    if (verdict == Verdict::Continues && exposure_leapt(capture)) {
        verdict = Verdict::Lost;
    }

    may_repeat_ = verdict == Verdict::Continues && estimate.match > 0;
    flash_seconds_ = verdict == Verdict::Flash ? flash_seconds_ + seconds : 0;
    if (verdict != Verdict::Flash) {
        reference_exposure_ = capture.exposure;
    }
    // Neither a leap of light nor a frozen picture says how well the shot's frames match.
    const bool frozen = repeats_.identical() && !recent_misfits_.empty();
    if (verdict == Verdict::Cut) {
        recent_misfits_.clear();
        repeats_.start_shot();
    } else if (verdict != Verdict::Flash && !light_leapt && !frozen) {
        remember_misfit(seen.misfit_bits);
    }
    return verdict;
}

double FrameClassifier::surprise_at(const Resemblance& seen) const {
    if (recent_misfits_.empty()) {
        return 0;
    }
    const double rise = std::max(0.0, seen.misfit_bits - std::ranges::max(recent_misfits_));
    if (recent_misfits_.size() == kRecentFrames) {
        return rise;
    }
    // A shot's first frames are a poor measure: they may all be repeats. So only a residual that
    // is more than noise counts then, and only against a likeness near chance.
    return seen.offset_share > kVerdict.noise_offset_share
               ? std::min(rise, kVerdict.early_surprise_bits)
               : 0;
}

Verdict FrameClassifier::weigh_evidence(const Resemblance& seen, const Pyramid& picture) const {
    const double evidence = surprise_at(seen) - kVerdict.likeness_bits * seen.likeness;
    if (evidence <= kVerdict.doubt_bits) {
        const bool in_doubt =
            evidence > -kVerdict.doubt_bits && seen.offset_share > kVerdict.noise_offset_share;
        return in_doubt ? Verdict::Lost : Verdict::Continues;
    }
    if (flash_seconds_ < kVerdict.longest_flash_seconds && is_blank(picture)) {
        return Verdict::Flash;
    }
    return seen.likeness > kVerdict.same_scene_likeness ? Verdict::Lost : Verdict::Cut;
}

bool FrameClassifier::exposure_leapt(const CaptureInfo& capture) const {
    if (!capture.exposure || !reference_exposure_) {
        return false;
    }
    const auto [less, more] = std::minmax(*capture.exposure, *reference_exposure_);
    return more > kVerdict.largest_exposure_ratio * less;
}

void FrameClassifier::remember_misfit(double bits) {
    recent_misfits_.push_back(bits);
    if (recent_misfits_.size() > kRecentFrames) {
        recent_misfits_.pop_front();
    }
}

}  // namespace steadyd::core
