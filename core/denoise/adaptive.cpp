#include "core/denoise/adaptive.h"

#include <utility>

#include "core/base/statistics.h"
#include "core/denoise/detector.h"
#include "core/denoise/parameters.h"

namespace steadyd::core {
namespace {

/// The counts are rounded differently on each frame, or a slow pan would never move them, and what
/// it brings into view would pass for old. The stride is the golden section of the phases.
int count_rounding(unsigned step) {
    constexpr unsigned kStride = 39;
    return static_cast<int>(step * kStride % FilterBank::kPhases);
}

int cell_for(const FrameFormat& format) {
    return is_large(format.size) ? kLargeCell : kSmallCell;
}

float least_noise_of(const FrameFormat& format) {
    return with_sample_type(format, []<typename Sample>(Sample) {
        return kDenoise.least_noise / kStepsPerLevel<Sample>;
    });
}

/// Fills in what follows from the noise.
void set_weights(const Noise& noise, float least_noise, const DenoiseTuning& tuning, int cell,
                 StepSettings& settings) {
    const float strength = tuning.spatial ? static_cast<float>(tuning.strength) : 0;
    settings.detector = detector_for(noise, least_noise, tuning, cell);
    const float chroma = kDenoise.chroma_alpha * noise.chroma * strength;
    // Blotches are too coarse for the shrinkage, so the total variation has to take them.
    settings.alpha = {kDenoise.luma_alpha * square(noise.coarse) * strength,
                      kDenoise.edge_scale * structure_scale(cell),
                      chroma * (1 - kDenoise.chroma_edge_share),
                      chroma * kDenoise.chroma_edge_share};
    settings.shrinkage = kDenoise.shrinkage * strength;
    settings.least_frames = square(noise.per_pixel() / kDenoise.beyond_edge_deviation);
}

}  // namespace

AdaptiveDenoiser::AdaptiveDenoiser(const FrameFormat& format, const FieldBasis& basis,
                                   Workers& workers)
    : basis_(basis),
      workers_(workers),
      least_noise_(least_noise_of(format)),
      fused_(format, cell_for(format)),
      smoother_(format, cell_for(format)) {}

float AdaptiveDenoiser::noise_level() const {
    return std::max(meter_.noise().per_pixel(), least_noise_);
}

FramePtr AdaptiveDenoiser::step(const ConstFramePtr& in, const FrameChange& change,
                                const DenoiseTuning& tuning) {
    if (rests(change.smear.has_value())) {
        --rest_frames_;
        rested_seconds_ += change.seconds;
        untouched_ = in;
        return nullptr;
    }

    const int planes = tuning.chroma ? in->format.plane_count() : 1;
    if (change.verdict == Verdict::Lost) {
        planes_remembered_ = 0;
    }
    if (planes != planes_remembered_ || tuning.lookahead == 0) {
        finish_all();
    }
    if (tuning.lookahead == 0) {
        smoother_.free_memory();
    }
    const bool fresh = planes_remembered_ == 0;
    const ConstFramePtr bare = std::exchange(untouched_, nullptr);
    if (bare && !fresh) {
        fused_.start_from(*bare, 0, planes_remembered_);
    }
    // Chroma's history is then the frame itself, which tells nothing of noise or change.
    const bool chroma_resumes = !fresh && planes > planes_remembered_;
    if (planes > planes_remembered_) {
        fused_.start_from(*in, planes_remembered_, planes);
    }

    StepSettings settings{
        .planes = planes,
        .fresh = fresh,
        // A repeat has the noise of the last frame, so it must not enter the history a second time.
        .kept = fresh || change.verdict != Verdict::Repeats,
        .spatial = tuning.spatial,
        .filter = &filter_bank(tuning.memory),
        .count_rounding = count_rounding(++steps_),
        .lighting = change.lighting,
        .memory = static_cast<float>(std::pow(tuning.memory, std::min(1.0, tuning.strength)))};
    const Predictor predictor(change.motion, *settings.filter, settings.count_rounding);
    if (settings.kept) {
        meter_.measure({*in, chroma_resumes ? 1 : planes, fresh ? nullptr : &fused_.history(),
                        predictor, change.lighting,
                        change.seconds + std::exchange(rested_seconds_, 0), change.erased});
        chroma_frames_ = fresh            ? settings.memory
                         : chroma_resumes ? 1
                                          : std::min(chroma_frames_ + 1, settings.memory);
        planes_remembered_ = planes;
    }

    const bool clean = meter_.noise().typical <= least_noise_ && !change.smear;
    const bool surely_clean = clean && settings.kept && !meter_.suspects(least_noise_);
    rest_frames_ = surely_clean ? kDenoise.rest_frames : 0;
    if (clean) {
        finish_all();
        untouched_ = in;
        return nullptr;
    }

    settings.chroma_memory = chroma_frames_;
    set_weights(meter_.noise(), least_noise_, tuning, fused_.history().cell, settings);
    if (chroma_resumes) {
        settings.detector.colour.weight = 0;
    }
    return filter(*in, change, predictor, settings, tuning.lookahead);
}

FramePtr AdaptiveDenoiser::filter(const Frame& in, const FrameChange& change,
                                  const Predictor& predictor, const StepSettings& settings,
                                  int lookahead) {
    const Frame* luma = &in;
    if (change.smear && !settings.fresh) {
        Deblur& deblur = deblur_ ? *deblur_ : deblur_.emplace(in.format, basis_);
        luma = &deblur.target({in, fused_.history().picture[0], predictor, change.lighting,
                               *change.smear, meter_.noise().per_pixel()},
                              workers_);
    }
    const History& estimate = fused_.run(in, *luma, change.motion, settings, workers_,
                                         lookahead > 0 ? &smoother_.next_prediction() : nullptr);

    FramePtr out = pool_.acquire(in.format);
    shrinkage_.show(estimate, settings, workers_, *out);
    for (int plane = settings.planes; plane < in.format.plane_count(); ++plane) {
        with_sample_type(in.format, [&]<typename Sample>(Sample) {
            copy_plane(in.planes_as<Sample>()[plane], out->planes_as<Sample>()[plane]);
        });
    }
    if (lookahead > 0) {
        smoother_.add(estimate, change.motion, settings, out);
    }
    if (smoother_.waiting() > lookahead) {
        smoother_.finish_half(workers_);
    }
    return out;
}

void AdaptiveDenoiser::finish(const Frame& picture) {
    if (smoother_.holds(picture)) {
        smoother_.finish_half(workers_);
    }
}

}  // namespace steadyd::core
