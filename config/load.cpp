// Lays assignments over the defaults, and checks the keys that depend on each other.
#include "config/load.h"

#include <algorithm>

#include "config/assign.h"
#include "config/error.h"
#include "config/parse.h"
#include "config/presets.h"
#include "core/engine/check_tuning.h"

namespace steadyd::config {
namespace {

std::string located(const std::string& origin, const std::string& problem) {
    return origin.empty() ? problem : origin + ": " + problem;
}

Settings overridden(Settings settings, const std::vector<Assignment>& assignments) {
    std::string problems;
    for (const Assignment& assignment : assignments) {
        try {
            assign(find_key(settings, assignment.key), assignment.value);
        } catch (const ConfigError& error) {
            problems += (problems.empty() ? "" : "\n") + located(assignment.origin, error.what());
        }
    }
    if (!problems.empty()) {
        throw ConfigError(problems);
    }
    return settings;
}

/// Each failure's message opens with the key to blame.
void check_together(const Settings& settings) {
    if (settings.record.quality && settings.record.bitrate_kbps) {
        throw std::invalid_argument(
            "record.quality and record.bitrate_kbps are both set; set one of them to \"auto\"");
    }
    core::check_tuning(settings.tuning);
}

}  // namespace

Settings preset_settings(const std::string& preset) {
    const auto found = std::ranges::find(presets(), preset, &Preset::name);
    if (found == presets().end()) {
        return {};
    }
    return overridden({}, parse_toml(found->toml, "preset " + preset));
}

void widen_for_level(Settings& settings, bool level) {
    constexpr double kLevelCrop = 0.3;  // Room for 14 degrees at 16:9.
    core::StabiliseTuning& stabilise = settings.tuning.stabilise;
    if (level && stabilise.zoom == core::ZoomMode::Adaptive) {
        stabilise.crop = std::max(stabilise.crop, kLevelCrop);
    }
}

Settings make_settings(const std::vector<Assignment>& stored, const std::vector<Assignment>& live) {
    std::vector<Assignment> assignments = stored;
    assignments.insert(assignments.end(), live.begin(), live.end());
    const std::string preset = overridden({}, assignments).preset;
    Settings settings = overridden(preset_settings(preset), assignments);
    if (std::ranges::count(assignments, "stabilise.crop", &Assignment::key) == 0) {
        widen_for_level(settings, settings.tuning.stabilise.level);
    }
    // A file from before the adaptive zoom must keep the view that it asked for.
    if (std::ranges::count(stored, "stabilise.crop", &Assignment::key) > 0 &&
        std::ranges::count(assignments, "stabilise.zoom", &Assignment::key) == 0) {
        settings.tuning.stabilise.zoom = core::ZoomMode::Fixed;
    }
    try {
        check_together(settings);
    } catch (const std::invalid_argument& error) {
        const std::string problem = error.what();
        const auto blamed =
            std::find_if(assignments.rbegin(), assignments.rend(),
                         [&](const Assignment& a) { return problem.starts_with(a.key + " "); });
        throw ConfigError(located(blamed == assignments.rend() ? "" : blamed->origin, problem));
    }
    return settings;
}

}  // namespace steadyd::config
