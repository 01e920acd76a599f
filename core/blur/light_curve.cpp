#include "core/blur/light_curve.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace steadyd::core {
namespace {

float table_entry(double value, double lever) {
    constexpr std::uint32_t kMask = LightTables::kLeverMask;
    const auto steps = static_cast<std::uint32_t>(
        std::clamp(std::round(lever * LightTables::kLeverSteps), 1.0, 1.0 * kMask));
    return std::bit_cast<float>((std::bit_cast<std::uint32_t>(static_cast<float>(value)) & ~kMask) |
                                steps);
}

}  // namespace

double hlg_light(double signal) {
    constexpr double kA = 0.17883277;
    constexpr double kB = 1 - 4 * kA;
    const double c = 0.5 - kA * std::log(4 * kA);
    return signal <= 0.5 ? signal * signal / 3 : (std::exp((signal - c) / kA) + kB) / 12;
}

double pq_light(double signal) {
    constexpr double kM1 = 2610.0 / 16384;
    constexpr double kM2 = 2523.0 / 4096 * 128;
    constexpr double kC1 = 3424.0 / 4096;
    constexpr double kC2 = 2413.0 / 4096 * 32;
    constexpr double kC3 = 2392.0 / 4096 * 32;
    const double root = std::pow(signal, 1 / kM2);
    return std::pow(std::max(root - kC1, 0.0) / (kC2 - kC3 * root), 1 / kM1);
}

const LightCurve* LightCurve::of(const FrameFormat& format) {
    const bool hlg = format.transfer == ColourTransfer::Hlg;
    if (format.depth == 8 || (!hlg && format.transfer != ColourTransfer::Pq)) {
        return nullptr;
    }
    constexpr double kLimitedWhite = 219;
    constexpr double kFullWhite = 1023.0 / 4;
    static const std::array curves{
        LightCurve(hlg_light, kLimitedWhite), LightCurve(hlg_light, kFullWhite),
        LightCurve(pq_light, kLimitedWhite), LightCurve(pq_light, kFullWhite)};
    return &curves[(hlg ? 0 : 2) + (format.range == ColourRange::Limited ? 0 : 1)];
}

LightCurve::LightCurve(double (*light_of_signal)(double), double white) {
    constexpr double kStep = 1.0 / LightTables::kLevelSteps;
    constexpr double kKnee = 2 * kToeLevels;
    const double scale = kKnee / light_of_signal(kToeLevels / white);
    std::vector<double> light(static_cast<std::size_t>(LightTables::kMostLifted / kStep) + 2);
    for (std::size_t i = 0; i < light.size(); ++i) {
        const double lifted = kStep * static_cast<double>(i);
        light[i] = lifted < kKnee ? lifted : scale * light_of_signal((lifted - kToeLevels) / white);
    }
    const std::size_t last = light.size() - 2;
    const auto lever = [&](std::size_t i) {
        return 2 * kStep * light[i] / (light[i + 1] - light[i]);
    };
    for (std::size_t i = 0; i <= last; ++i) {
        // Arithmetic on a float that holds nothing but its lever would be slow.
        light_.push_back(table_entry(std::max(light[i], kStep / 2), lever(i)));
    }

    // Each entry of the inverse is for the middle of the floats that share its place.
    constexpr std::uint32_t kSpan = 1U << LightTables::kDroppedBits;
    brightest_ = static_cast<float>(light[last]);
    std::size_t below = 0;
    for (auto bits = std::bit_cast<std::uint32_t>(1.0F);
         bits <= std::bit_cast<std::uint32_t>(brightest_); bits += kSpan) {
        const double middle = std::bit_cast<float>(bits + kSpan / 2);
        while (below < last && light[below + 1] < middle) {
            ++below;
        }
        const double share = (middle - light[below]) / (light[below + 1] - light[below]);
        levels_.push_back(table_entry(kStep * (static_cast<double>(below) + share), lever(below)));
    }
}

}  // namespace steadyd::core
