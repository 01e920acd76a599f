#include "core/engine/denoiser.h"

namespace steadyd::core {

Denoised Denoiser::step(const ConstFramePtr& frame, const FrameChange& change,
                        std::optional<Point> shift, const DenoiseTuning& tuning,
                        const PaperTuning& paper) {
    const bool cut = change.verdict == Verdict::Cut;
    const bool flash = change.verdict == Verdict::Flash;
    if (cut || !tuning.adapts()) {
        adaptive_.reset();
    }
    if (!flash || !tuning.adapts()) {
        in_flash_.reset();
    }
    if (cut || !tuning.follows_paper()) {
        paper_.reset();
    }
    if (!tuning.enabled) {
        return {frame};
    }

    const FramePtr out = pool_.acquire(frame->format);
    if (tuning.follows_paper()) {
        if (paper_) {
            paper_->configure(tuning.method, paper);
        } else {
            paper_.emplace(frame->format, tuning.method, paper);
        }
        paper_->step(*frame, shift, *out);
        return {out, out};
    }

    std::optional<AdaptiveDenoiser>& denoiser = flash ? in_flash_ : adaptive_;
    if (!denoiser) {
        denoiser.emplace(frame->format, basis_);
    }
    FrameChange own = change;
    own.verdict = flash ? Verdict::Continues : change.verdict;  // From the flash's frame before.
    if (!denoiser->step(*frame, own, tuning, workers_, *out)) {
        return {frame, nullptr, denoiser->noise_level(), out};
    }
    return {out, out, denoiser->noise_level(), out};
}

}  // namespace steadyd::core
