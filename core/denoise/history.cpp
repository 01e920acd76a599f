#include "core/denoise/history.h"

#include <bit>
#include <cstring>
#include <numbers>

namespace steadyd {
namespace {

constexpr std::size_t kPhases = 64;
/// Positions count from this far outside the plane, so that they are positive.
constexpr int kOutsideSamples = kTile + kTaps;

/// Lanczos. The picture passes through it on every frame, and a shorter filter would blur it away.
const std::array<Taps, kPhases>& phase_taps() {
    static const auto table = [] {
        const auto sinc = [](double x) {
            return x == 0 ? 1 : std::sin(std::numbers::pi * x) / (std::numbers::pi * x);
        };
        std::array<Taps, kPhases> taps{};
        for (std::size_t phase = 0; phase < kPhases; ++phase) {
            std::array<double, kTaps> weights{};
            double sum = 0;
            for (int i = 0; i < kTaps; ++i) {
                const double distance = i - 2 - static_cast<double>(phase) / kPhases;
                sum += weights[i] = sinc(distance) * sinc(distance / 3);
            }
            for (int i = 0; i < kTaps; ++i) {
                const double weight = i == 2 ? 0 : weights[i] / sum;
                taps[phase][i] = static_cast<std::int16_t>(std::lround(weight * 32768));
            }
        }
        return taps;
    }();
    return table;
}

}  // namespace

History::History(const FrameFormat& format) {
    for (int plane = 0; plane < format.plane_count(); ++plane) {
        const Size size = format.plane_size(plane);
        picture[plane] = {size.width, size.height, kBorder};
        dual[plane] = {size.width, size.height, kBorder};
    }
    frames = {format.plane_size(1).width, format.plane_size(1).height, kBorder};
}

Vector Predictor::source(const Samples& from, int subsampling, int x, int y) const {
    const int shift =
        std::countr_zero(static_cast<unsigned>(motion_.block_size)) - (subsampling - 1);
    const Vector flow =
        motion_.flow.nearest(x >> shift, y >> shift) * (subsampling == 1 ? 1 : 0.5F);
    const auto bounded = [](int start, float moved, int length) {
        return std::clamp(static_cast<float>(start + kOutsideSamples) + moved, 0.0F,
                          static_cast<float>(length + kOutsideSamples + 2));
    };
    return {bounded(x, flow.x, from.width()), bounded(y, flow.y, from.height())};
}

void Predictor::interpolate(const Samples& from, int subsampling, int x, int y, std::int16_t* to,
                            std::ptrdiff_t stride) const {
    const Vector at = source(from, subsampling, x, y) * kPhases + Vector{0.5F, 0.5F};
    const auto across = static_cast<std::size_t>(at.x);
    const auto down = static_cast<std::size_t>(at.y);
    const std::int16_t& corner = from.at(static_cast<int>(across / kPhases) - kOutsideSamples,
                                         static_cast<int>(down / kPhases) - kOutsideSamples);
    const auto& taps = phase_taps();
    kernels_.interpolate({&corner, from.stride(), to, stride, tile_size(subsampling)},
                         taps[across % kPhases], taps[down % kPhases]);
}

void Predictor::copy(const Samples& from, int subsampling, int x, int y, std::int16_t* to,
                     std::ptrdiff_t stride) const {
    const Vector at = source(from, subsampling, x, y) + Vector{0.5F, 0.5F};
    const std::int16_t* row = &from.at(static_cast<int>(at.x) - kOutsideSamples,
                                       static_cast<int>(at.y) - kOutsideSamples);
    const std::ptrdiff_t from_stride = from.stride();
    for (int left = tile_size(subsampling); left > 0; --left, row += from_stride, to += stride) {
        std::memcpy(to, row, kTile * sizeof *row);
    }
}

}  // namespace steadyd
