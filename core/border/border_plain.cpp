#include <algorithm>
#include <cmath>

#include "core/border/border_kernels.h"

namespace steadyd::core {
namespace {

float ramp_at(const TileRamp& ramp, int x, int y) {
    const float across = static_cast<float>(x) / kMeshStepX;
    return std::lerp(std::lerp(ramp[0], ramp[1], across), std::lerp(ramp[2], ramp[3], across),
                     static_cast<float>(y) / kMeshStepY);
}

template <typename Sample>
float opacity_at(const TileLayer<Sample>& layer, int x, int y) {
    float least = 1;
    for (const TileRamp& ramp : layer.opacity) {
        least = std::min(least, ramp_at(ramp, x, y));
    }
    return std::max({least, kOpacityTail * (1 + least), 0.0F});
}

}  // namespace

template <typename Sample>
float plain_composite(std::span<const TileLayer<Sample>> layers, PlaneView<Sample> out) {
    float borrowed = 0;
    for (int y = 0; y < out.height; ++y) {
        for (int x = 0; x < out.width; ++x) {
            float open = 1 - opacity_at(layers[0], x, y);
            const float own = opacity_at(layers[0], x, y) + kLeastOwnWeight;
            float total = own;
            float sum = own * static_cast<float>(layers[0].levels.at(x, y));
            for (const TileLayer<Sample>& layer : layers.subspan(1)) {
                const float weight = open * opacity_at(layer, x, y);
                const float level = static_cast<float>(layer.levels.at(x, y)) - layer.neutral;
                sum += weight * (layer.neutral + ramp_at(layer.gain, x, y) * level);
                total += weight;
                open -= weight;
            }
            out.at(x, y) = static_cast<Sample>(
                std::clamp<long>(std::lround(sum / total), 0, kLargestSample<Sample>));
            borrowed += 1 - own / total;
        }
    }
    return borrowed;
}

template float plain_composite(std::span<const TileLayer<std::uint8_t>>, PlaneView<std::uint8_t>);
template float plain_composite(std::span<const TileLayer<std::uint16_t>>, PlaneView<std::uint16_t>);

}  // namespace steadyd::core
