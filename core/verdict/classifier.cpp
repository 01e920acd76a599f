#include "core/verdict/classifier.h"

#include <algorithm>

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
    Verdict verdict = started_ ? weigh_evidence(estimate, seen) : Verdict::Cut;
    if (verdict == Verdict::Continues && exposure_leapt(capture)) {
        verdict = Verdict::Lost;
    }
    remember(verdict, seen, capture, seconds);
    may_repeat_ = verdict == Verdict::Continues && estimate.match > 0;
    return verdict;
}

Verdict FrameClassifier::weigh_evidence(const MotionEstimate& estimate,
                                        const Resemblance& seen) const {
    const double surprise =
        recent_misfits_.empty()
            ? 0
            : std::max(0.0, seen.misfit_bits - std::ranges::max(recent_misfits_));
    const double evidence = surprise - kVerdict.likeness_bits * seen.likeness;
    if (evidence <= kVerdict.doubt_bits) {
        const bool in_doubt =
            evidence > -kVerdict.doubt_bits && seen.offset_share > kVerdict.noise_offset_share;
        return in_doubt ? Verdict::Lost : Verdict::Continues;
    }
    if (seen.largest_variance < kVerdict.blank_variance) {
        return flash_seconds_ < kVerdict.longest_flash_seconds ? Verdict::Flash : Verdict::Cut;
    }
    const int level = estimate.picture.levels().thumbnail();
    const bool same_scene =
        seen.likeness > kVerdict.same_scene_likeness ||
        is_same_scene_in_other_light(estimate.picture[level], estimate.reference[level]);
    return same_scene ? Verdict::Lost : Verdict::Cut;
}

bool FrameClassifier::exposure_leapt(const CaptureInfo& capture) const {
    if (!capture.exposure || !reference_exposure_) {
        return false;
    }
    const auto [less, more] = std::minmax(*capture.exposure, *reference_exposure_);
    return more > kVerdict.largest_exposure_ratio * less;
}

void FrameClassifier::remember(Verdict verdict, const Resemblance& seen, const CaptureInfo& capture,
                               double seconds) {
    started_ = true;
    if (verdict == Verdict::Flash) {
        flash_seconds_ += seconds;
        return;
    }
    flash_seconds_ = 0;
    reference_exposure_ = capture.exposure;
    if (verdict == Verdict::Cut) {
        recent_misfits_.clear();
        repeats_.start_shot();
        return;
    }
    recent_misfits_.push_back(seen.misfit_bits);
    if (recent_misfits_.size() > kRecentFrames) {
        recent_misfits_.pop_front();
    }
}

}  // namespace steadyd::core
