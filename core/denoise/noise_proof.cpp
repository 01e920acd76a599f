#include "core/denoise/noise_proof.h"

#include <iterator>
#include <span>

#include "core/base/statistics.h"
#include "core/denoise/parameters.h"

namespace steadyd::core {
namespace {

template <typename Value>
float quantile_of(std::span<const NoiseSample> samples, double share, const Value& value) {
    std::vector<float> values(samples.size());
    std::ranges::transform(samples, values.begin(), value);
    return quantile(values, share);
}

/// Both proofs read noise too low if it has little at the finest scale. It then has more at the
/// coarse one, varies more from square to square, and a codec has wiped it from flat ones.
float blotchiness(std::span<const NoiseSample> samples) {
    const float ratio = quantile_of(samples, 0.5, [](const NoiseSample& each) {
        return each.variance / (each.finer + kNoise.least_variance);
    });
    return std::sqrt(std::max(1.0F, ratio));
}

float noise_in_flat_squares(std::vector<NoiseSample>& samples, float texture_share) {
    std::ranges::sort(samples, {}, &NoiseSample::coarser);
    const auto share =
        static_cast<std::size_t>(kProof.flat_share * static_cast<double>(samples.size()));
    const auto flat = std::span(samples).first(
        std::min(std::max<std::size_t>(share, kNoise.fewest_squares), samples.size()));
    const float variance = quantile_of(flat, 0.5, [&](const NoiseSample& each) {
        return (each.variance - texture_share * each.coarser) / (1 - texture_share);
    });
    return blotchiness(flat) * std::sqrt(std::max(0.0F, variance));
}

/// It is the noise's deviation if that is all there is, and falls below zero as the spread grows.
float noise_in_all_squares(std::span<const NoiseSample> samples) {
    // The lowest tenth and the median of pure noise, with its 48 degrees of freedom in a square.
    constexpr float kTenth = 0.865F;
    constexpr float kMedian = 0.993F;
    const auto deviation = [](const NoiseSample& each) {
        return std::sqrt(std::max(0.0F, each.variance));
    };
    return blotchiness(samples) *
           (kProof.widest_spread * quantile_of(samples, 0.1, deviation) -
            quantile_of(samples, 0.5, deviation)) /
           (kProof.widest_spread * kTenth - kMedian);
}

}  // namespace

bool NoiseProof::suspects(float deviation) const {
    return std::ssize(recent_) < kProof.frames || recent_.back() > deviation;
}

ProvenNoise NoiseProof::prove(std::vector<NoiseSample> finest, std::vector<NoiseSample> middle) {
    ProvenNoise proven;
    const float share = middle.empty() ? kProof.first_texture_share : kProof.texture_share;
    proven.typical = finest.empty() ? 0 : kProof.slack * noise_in_flat_squares(finest, share);
    if (middle.empty()) {
        recent_.clear();
    } else {
        const float in_flat = kProof.slack * noise_in_flat_squares(middle, share);
        float mean = 0;
        for (int knot = 0; knot < std::ssize(kNoiseKnots); ++knot) {
            const auto at_knot = [knot](const NoiseSample& each) { return each.knot == knot; };
            std::vector<NoiseSample> alike;
            std::ranges::copy_if(middle, std::back_inserter(alike), at_knot);
            proven.luma[knot] = std::ssize(alike) < kNoise.fewest_squares
                                    ? 0
                                    : kProof.slack * noise_in_all_squares(alike);
            mean += proven.luma[knot] * static_cast<float>(alike.size()) /
                    static_cast<float>(middle.size());
        }
        // Texture may pass by chance in one frame, but not in most.
        recent_.push_back(std::max({proven.typical, in_flat, mean}));
        if (std::ssize(recent_) > kProof.frames) {
            recent_.pop_front();
        }
        std::vector<float> recent(recent_.begin(), recent_.end());
        proven.typical = quantile(recent, 0.5);
    }
    for (float& deviation : proven.luma) {
        deviation = std::max(deviation, proven.typical);
    }
    return proven;
}

}  // namespace steadyd::core
