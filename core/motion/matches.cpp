#include "core/motion/matches.h"

#include "core/base/statistics.h"
#include "core/motion/parameters.h"

namespace steadyd::core {

std::vector<Match> point_matches(const MotionEstimate& estimate) {
    std::vector<Match> matches;
    const auto variance =
        static_cast<float>(kTracker.match_variance_px2 * square(estimate.flow.observed_pixel()));
    const auto& observations = estimate.flow.observations().values;
    for (std::size_t i = 0; i < observations.size(); ++i) {
        const Observation& seen = observations[i];
        const float sharpness = variance / seen.information.inverse().trace();
        if (sharpness > 1 && estimate.background.weights()[i] > 0) {
            matches.push_back({seen.at + seen.flow.point(), seen.at, 1 - 1 / sharpness});
        }
    }
    if (const auto found = std::ssize(matches); found > kTracker.most_matches) {
        for (int i = 0; i < kTracker.most_matches; ++i) {
            matches[i] = matches[i * found / kTracker.most_matches];
        }
        matches.resize(kTracker.most_matches);
    }
    return matches;
}

}  // namespace steadyd::core
