#include "core/denoise/detector.h"

#include "core/base/statistics.h"
#include "core/denoise/parameters.h"

namespace steadyd::core {
namespace {

/// The variance of the mean over a square of pixels, in units of the noise's.
float variance_of_mean(const Noise& noise, int side) {
    // Blotches go on adding up beyond the four by four pixels over which they were measured.
    const float blotches = side <= 2 ? 1 : side <= 4 ? noise.coarse : square(noise.coarse);
    return (side == 1 ? (1 + 3 * noise.fine) / 4 : blotches) / static_cast<float>(square(side));
}

}  // namespace

float structure_scale(int cell) {
    return square(static_cast<float>(kSmallCell) / static_cast<float>(cell));
}

Detector detector_for(const Noise& noise, float least_noise, const DenoiseTuning& tuning,
                      int cell) {
    // A false alarm throws away all the frames that a cell has averaged.
    const float memory_ratio =
        std::max(1.0F, static_cast<float>(tuning.memory) / kDenoise.usual_memory_frames);
    const float tolerance =
        std::sqrt(memory_ratio) * std::max(1.0F, static_cast<float>(tuning.strength));
    const auto threshold = [&](float by_chance, float freedom) {
        return by_chance * (1 + kDenoise.alarm_deviations * std::sqrt(2 / freedom)) * tolerance;
    };
    // Blotches leave fewer independent samples in a box of three by three cells.
    const float cells = 9 / std::pow(noise.coarse, kDenoise.freedom_by_blotch);
    const float of_cell = variance_of_mean(noise, cell);
    const float within_cell = variance_of_mean(noise, 1) - of_cell;
    const float of_colour =
        2 * square(noise.chroma) * noise.coarse / static_cast<float>(square(3 * cell / 2));
    // A small fault is spread over a box, which is larger with large cells.
    const float weight = kDenoise.change_weight * static_cast<float>(cell) / kSmallCell;
    Detector detector{
        .light_threshold = threshold(variance_of_mean(noise, 7 * cell), 1) * tolerance,
        .mean = {threshold(variance_of_mean(noise, 3 * cell), 1), weight},
        .energy = {threshold(of_cell, cells), weight},
        // JPEG leaves little noise at the finest scale, and that in bursts.
        .detail = {threshold(within_cell, cells * static_cast<float>(square(cell) - 1)),
                   weight * kDenoise.detail_weight * square(std::min(noise.fine, 1.0F))},
        .colour = {threshold(of_colour, 2),
                   weight * variance_of_mean(noise, 3 * cell) * kDenoise.colour_weight / of_colour},
        .process_noise = kDenoise.process_noise * structure_scale(cell) / square(memory_ratio)};
    for (std::size_t knot = 0; knot < kNoiseKnots.size(); ++knot) {
        detector.noise[knot] = std::max(noise.luma[knot], least_noise);
    }
    return detector;
}

}  // namespace steadyd::core
