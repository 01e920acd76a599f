#include "core/engine/denoiser.h"

namespace steadyd::core {

namespace {

void end(std::optional<AdaptiveDenoiser>& denoiser) {
    if (denoiser) {
        denoiser->finish_all();
    }
    denoiser.reset();
}

}  // namespace

bool Denoiser::needs_block_flow(Verdict verdict, bool smeared, const DenoiseTuning& tuning) const {
    return tuning.adapts() && tuning.local_motion && carries_pixels(verdict) &&
           !(adaptive_ && adaptive_->rests(smeared));
}

Denoised Denoiser::step(const ConstFramePtr& frame, const FrameChange& change,
                        std::optional<Point> shift, const DenoiseTuning& tuning,
                        const PaperTuning& paper) {
    const bool cut = change.verdict == Verdict::Cut;
    const bool flash = change.verdict == Verdict::Flash;
    if (cut || !tuning.adapts()) {
        end(adaptive_);
    }
    if (!flash || !tuning.adapts()) {
        end(in_flash_);
    }
    if (cut || !tuning.follows_paper()) {
        paper_.reset();
    }
    if (!tuning.enabled) {
        return {frame};
    }

    if (tuning.follows_paper()) {
        if (paper_) {
            paper_->configure(tuning.method, paper);
        } else {
            paper_.emplace(frame->format, tuning.method, paper);
        }
        const FramePtr out = pool_.acquire(frame->format);
        paper_->step(*frame, shift, *out);
        return {out, out};
    }

    std::optional<AdaptiveDenoiser>& denoiser = flash ? in_flash_ : adaptive_;
    if (!denoiser) {
        denoiser.emplace(frame->format, basis_, workers_);
    }
    const FramePtr out = denoiser->step(frame, change, tuning);
    return {out ? out : frame, out, denoiser->noise_level(), out != nullptr};
}

void Denoiser::finish(const Denoised& clean) {
    for (std::optional<AdaptiveDenoiser>* denoiser : {&adaptive_, &in_flash_}) {
        if (*denoiser) {
            (*denoiser)->finish(*clean.picture);
        }
    }
}

void Denoiser::finish_all() {
    for (std::optional<AdaptiveDenoiser>* denoiser : {&adaptive_, &in_flash_}) {
        if (*denoiser) {
            (*denoiser)->finish_all();
        }
    }
}

}  // namespace steadyd::core
