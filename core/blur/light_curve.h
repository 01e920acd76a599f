// The curves of high dynamic range in ITU-R BT.2100, as tables between levels and light.
//
// Their light spans too many octaves for 16 bits, so it is kept in floats. As with the square law
// of other frames, the curve is straight at its foot, and reaches no light kToeLevels below black.
#pragma once

#include <algorithm>
#include <vector>

#include "core/blur/blur_kernels.h"
#include "core/image/frame.h"

namespace steadyd::core {

/// The scene's light for an HLG signal. Both run from 0 to 1.
double hlg_light(double signal);

/// The display's light for a PQ signal. Both run from 0 to 1, which is 10000 cd/m^2.
double pq_light(double signal);

class LightCurve {
public:
    /// Null where the square law stands in: for other transfers, and for 8 bits, at which BT.2100
    /// defines no signal. A curve lasts as long as the program.
    static const LightCurve* of(const FrameFormat& format);

    LightTables tables() const { return {light_.data(), levels_.data(), brightest_}; }

    /// Of a level above black. The unit is what one level adds along the foot.
    float light_of(float level) const {
        const float lifted = std::clamp(level + kToeLevels, 0.0F, LightTables::kMostLifted);
        return light_[static_cast<int>(lifted * LightTables::kLevelSteps)];
    }

private:
    /// `white` is the level above black at which the signal is 1.
    LightCurve(double (*light_of_signal)(double), double white);

    std::vector<float> light_;
    std::vector<float> levels_;
    float brightest_;
};

}  // namespace steadyd::core
