#include <algorithm>
#include <cmath>

#include "core/warp/warp_kernels.h"

namespace steadyd::core {
namespace {

float weight(Interpolation interpolation, float distance) {
    const float d = std::abs(distance);
    if (interpolation == Interpolation::Linear) {
        return std::max(0.0F, 1 - d);
    }
    return d < 1 ? (1.5F * d - 2.5F) * d * d + 1 : ((2.5F - 0.5F * d) * d - 4) * d + 2;
}

template <typename Sample>
Sample sample(const WarpBand<Sample>& band, float at_x, float at_y) {
    const auto left = static_cast<int>(std::floor(at_x));
    const auto top = static_cast<int>(std::floor(at_y));
    float sum = 0;
    for (int j = top - 1; j <= top + 2; ++j) {
        for (int i = left - 1; i <= left + 2; ++i) {
            const float sample = band.source.at(std::clamp(i, 0, band.source.width - 1),
                                                std::clamp(j, 0, band.source.height - 1));
            sum += sample * weight(band.interpolation, at_x - static_cast<float>(i)) *
                   weight(band.interpolation, at_y - static_cast<float>(j));
        }
    }
    return static_cast<Sample>(std::clamp<long>(std::lround(sum), 0, kLargestSample<Sample>));
}

}  // namespace

template <typename Sample>
void plain_warp_band(const WarpBand<Sample>& band) {
    for (int y = 0; y < band.out.height; ++y) {
        for (int x = 0; x < band.out.width; ++x) {
            const auto between = [&](const float* above, const float* below) {
                const int node = x / kMeshStepX;
                const float down = static_cast<float>(y) / kMeshStepY;
                return std::lerp(std::lerp(above[node], below[node], down),
                                 std::lerp(above[node + 1], below[node + 1], down),
                                 static_cast<float>(x % kMeshStepX) / kMeshStepX);
            };
            band.out.at(x, y) = sample(band, between(band.above.x, band.below.x),
                                       between(band.above.y, band.below.y));
        }
    }
}

template void plain_warp_band(const WarpBand<std::uint8_t>&);
template void plain_warp_band(const WarpBand<std::uint16_t>&);

}  // namespace steadyd::core
