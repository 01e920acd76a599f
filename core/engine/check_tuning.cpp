#include "core/engine/check_tuning.h"

#include <sstream>
#include <stdexcept>

#include "core/gyro/orientation.h"
#include "core/paper/step_lengths.h"

namespace steadyd::core {
namespace {

template <typename Number>
void check_if_set(std::string_view key, std::optional<Number> value, Range range) {
    if (value) {
        check_within(key, *value, range);
    }
}

void check_regions(const std::string& key, const std::vector<Region>& regions) {
    if (!std::ranges::all_of(regions, &Region::is_within_picture)) {
        throw std::invalid_argument(key +
                                    " has a rectangle that is empty, or not inside the picture");
    }
}

void check_profile(const LensProfile& profile) {
    const auto positive = [](double value) { return std::isfinite(value) && value > 0; };
    const auto finite = [](double value) { return std::isfinite(value); };
    if (!std::ranges::all_of(
            std::array{1.0 * profile.size.width, 1.0 * profile.size.height, profile.focal.x,
                       profile.focal.y, profile.stretch.x, profile.stretch.y},
            positive) ||
        !std::ranges::all_of(profile.coefficients, finite) || !finite(profile.centre.norm())) {
        throw std::invalid_argument(
            "lens.profile needs a size, a focal length and a stretch above 0, and finite numbers");
    }
}

}  // namespace

void check_within(std::string_view key, double value, Range range) {
    if (!range.contains(value)) {
        std::ostringstream text;
        text << key << " is " << value << ", but must be between " << range.least << " and "
             << range.most;
        throw std::invalid_argument(text.str());
    }
}

void check_tuning(const Tuning& tuning) {
    check_if_set("threads", tuning.threads, kThreadsRange);
    check_if_set("output.width", tuning.output_width, {1, kMaxSide});
    check_if_set("output.height", tuning.output_height, {1, kMaxSide});
    if (std::int64_t{tuning.output_width.value_or(1)} * tuning.output_height.value_or(1) >
        kMaxPixels) {
        throw std::invalid_argument("output.width times output.height must be at most " +
                                    std::to_string(kMaxPixels) + " pixels, as in 8192x4320");
    }

    check_within("stabilise.crop", tuning.stabilise.crop, kCropRange);
    check_within("stabilise.lookahead", tuning.stabilise.lookahead, kLookaheadRange);
    check_within("stabilise.smoothness", tuning.stabilise.smoothness, kSmoothnessRange);
    check_regions("stabilise.ignore", tuning.stabilise.ignore);
    check_regions("stabilise.overlays", tuning.stabilise.overlays);

    check_within("denoise.memory", tuning.denoise.memory, kMemoryRange);
    check_within("denoise.lookahead", tuning.denoise.lookahead, kDenoiseLookaheadRange);
    check_within("denoise.strength", tuning.denoise.strength, kStrengthRange);
    // The paper's parameters are checked while they are idle too, so a mistake shows when made.
    check_within("paper.flow_window", tuning.paper.flow_window, kFlowWindowRange);
    const bool pofb = tuning.denoise.method == DenoiseMethod::Pofb;
    check_paper_tuning(pofb ? DenoiseMethod::Pofb : DenoiseMethod::Popd, tuning.paper);

    check_if_set("lens.hfov_deg", tuning.lens.hfov_deg, kFieldOfViewRange);
    check_if_set("lens.readout_ms", tuning.lens.readout_ms, kReadoutRange);
    if (tuning.lens.profile) {
        check_profile(*tuning.lens.profile);
    }
    check_if_set("gyro.offset_ms", tuning.gyro.offset_ms, kGyroOffsetRange);
    if (!tuning.gyro.orientation.empty() && !parse_orientation(tuning.gyro.orientation)) {
        throw std::invalid_argument(
            "gyro.orientation must be X, Y and Z in any order, lower case to negate");
    }
}

}  // namespace steadyd::core
