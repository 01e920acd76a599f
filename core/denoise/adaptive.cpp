#include "core/denoise/adaptive.h"

#include "core/base/statistics.h"
#include "core/denoise/parameters.h"

namespace steadyd::core {
namespace {

/// The counts are rounded differently on each frame, or a slow pan would never move them, and what
/// it brings into view would pass for old. The stride is the golden section of the phases.
int count_rounding(unsigned step) {
    constexpr unsigned kStride = 39;
    return static_cast<int>(step * kStride % FilterBank::kPhases);
}

Noise white_noise(float deviation) {
    Noise noise{.typical = deviation};
    noise.luma.fill(deviation);
    return noise;
}

Detector detector_for(const Noise& noise, const DenoiseTuning& tuning, int cell) {
    const auto strength = static_cast<float>(tuning.strength);
    const float memory_ratio =
        std::max(1.0F, static_cast<float>(tuning.memory) / kDenoise.usual_memory_frames);
    const float tolerance =
        std::pow(memory_ratio, kDenoise.threshold_by_memory) * std::max(1.0F, strength);
    const float blotch = std::pow(noise.coarse, kDenoise.threshold_by_blotch);
    const bool large = cell == kLargeCell;
    const auto test = [&](float by_chance, float threshold, float weight) {
        return Detector::Test{by_chance * threshold * tolerance,
                              (large ? kLargeCells.weight : 1) * weight / by_chance};
    };
    // A large cell leaves a quarter of the noise's variance in each mean, and the rest shows within
    // the cell.
    const float in_mean = large ? 0.25F : 1;
    const float in_energy = large ? in_mean * noise.coarse : 1;
    const float within =
        large ? (1 + (1 - in_energy) / (3 * noise.fine)) * kLargeCells.detail_threshold : 1;
    // Blotches go on adding up beyond the two by two cells over which they were measured.
    const float box_variance = std::pow(noise.coarse, kDenoise.box_variance_by_blotch) / 36;
    const float wide_variance =
        square(noise.coarse) / 196 * (large ? in_mean * kLargeCells.light_threshold : 1);
    const float colour_variance = 2 * square(noise.chroma) * noise.coarse / 9;
    Detector detector{
        .light_threshold = wide_variance * kDenoise.light_threshold * square(tolerance),
        .mean = test(box_variance, kDenoise.mean_threshold * in_mean, kDenoise.mean_weight),
        .energy =
            test(1.0F / 4, kDenoise.energy_threshold * blotch * in_energy, kDenoise.energy_weight),
        .detail =
            test(0.75F * noise.fine, kDenoise.detail_threshold * blotch * within,
                 kDenoise.detail_weight * std::pow(noise.fine, kDenoise.detail_weight_by_fine)),
        .colour =
            test(colour_variance, kDenoise.colour_threshold * in_mean, kDenoise.colour_weight),
        .process_noise_share = kDenoise.process_noise_share / square(memory_ratio),
        .process_noise_limit = kDenoise.process_noise_limit / square(memory_ratio)};
    for (std::size_t knot = 0; knot < kNoiseKnots.size(); ++knot) {
        detector.noise[knot] = std::max(noise.luma[knot], kDenoise.least_noise);
    }
    return detector;
}

Alpha alpha_for(const Noise& noise, const DenoiseTuning& tuning, int cell) {
    const auto strength = static_cast<float>(tuning.strength);
    const float fine = std::pow(std::min(noise.fine, 1.0F), kDenoise.edge_alpha_by_fine);
    return {kDenoise.edge_alpha * strength * fine, kDenoise.flat_alpha * strength,
            kDenoise.edge_scale * (cell == kLargeCell ? kLargeCells.edge_scale : 1),
            kDenoise.alpha_taper, kDenoise.chroma_alpha_taper};
}

}  // namespace

AdaptiveDenoiser::AdaptiveDenoiser(const FrameFormat& format, const FieldBasis& basis)
    : basis_(basis), fused_(format, is_large(format.size) ? kLargeCell : kSmallCell) {}

float AdaptiveDenoiser::noise_level() const {
    return std::max(meter_.noise().per_pixel(), kDenoise.least_noise);
}

bool AdaptiveDenoiser::step(const Frame& in, const FrameChange& change, const DenoiseTuning& tuning,
                            Workers& workers, Frame& out) {
    if (!carries_pixels(change.verdict)) {
        planes_remembered_ = 0;
    }
    const bool fresh = planes_remembered_ == 0;
    // A repeat has the noise of the last frame, so it must not enter the history a second time.
    const bool kept = fresh || change.verdict != Verdict::Repeats;
    const int planes = tuning.chroma ? in.format.plane_count() : 1;
    // Chroma's history is then the frame itself, which tells nothing of noise or change.
    const bool chroma_resumes = !fresh && planes > planes_remembered_;
    fused_.start_from(in, planes_remembered_, planes);
    const FilterBank& filter = filter_bank(tuning.memory);
    const int rounding = count_rounding(++steps_);
    const Predictor predictor(change.motion, filter, rounding);
    const auto memory = static_cast<float>(std::pow(tuning.memory, std::min(1.0, tuning.strength)));
    if (kept) {
        meter_.measure({in, chroma_resumes ? 1 : planes, fresh ? nullptr : &fused_.history(),
                        predictor, change.lighting, change.seconds});
        chroma_frames_ = fresh ? memory : chroma_resumes ? 1 : std::min(chroma_frames_ + 1, memory);
        planes_remembered_ = planes;
    }

    const bool needed = meter_.noise().typical > kDenoise.least_noise || change.smear;
    const Noise noise = needed ? meter_.noise() : white_noise(kDenoise.artefact_deviation);
    StepSettings settings{
        .planes = planes,
        .fresh = fresh,
        .kept = kept,
        .spatial = tuning.spatial,
        .filter = &filter,
        .count_rounding = rounding,
        .lighting = change.lighting,
        .detector = detector_for(noise, tuning, fused_.history().cell),
        .alpha = alpha_for(noise, tuning, fused_.history().cell),
        .ripple_limit = kDenoise.ripple_limit * static_cast<float>(tuning.strength) *
                        noise.typical * std::pow(noise.coarse, kDenoise.ripple_limit_by_blotch),
        .least_frames = square(noise.per_pixel() / kDenoise.beyond_edge_deviation),
        .memory = memory,
        .chroma_memory = chroma_frames_,
        .chroma_radius = kDenoise.chroma_alpha * noise.chroma};
    if (chroma_resumes) {
        settings.detector.colour.weight = 0;
    }
    const Plane<std::uint8_t>* luma = in.planes.data();
    if (change.smear && !fresh) {
        Deblur& deblur = deblur_ ? *deblur_ : deblur_.emplace(basis_);
        luma = &deblur.target({in, fused_.history().picture[0], predictor, change.lighting,
                               *change.smear, noise.per_pixel()},
                              workers);
    }
    fused_.run(in, *luma, change.motion, settings, workers, out);
    return needed;
}

}  // namespace steadyd::core
