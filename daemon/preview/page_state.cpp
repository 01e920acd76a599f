// The page's controls take their ranges and help from the keys' declaration.
#include "daemon/preview/page_state.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <nlohmann/json.hpp>

#include "config/print.h"
#include "drivers/address/address.h"

namespace steadyd::daemon {
namespace {

constexpr std::array<std::string_view, 15> kPageKeys{
    "stabilise.enabled", "stabilise.mode",       "stabilise.smoothness",
    "stabilise.crop",    "stabilise.lookahead",  "stabilise.rolling_shutter",
    "stabilise.zoom",    "stabilise.border",     "denoise.enabled",
    "denoise.strength",  "denoise.memory",       "denoise.lookahead",
    "denoise.deblur",    "denoise.local_motion", "stabilise.level",
};

nlohmann::json control_json(const config::Key& key) {
    nlohmann::json control{
        {"key", key.name}, {"help", key.help}, {"value", config::plain_value(key)}};
    if (const auto* choice = std::get_if<config::Choice>(&key.field)) {
        control["kind"] = "choice";
        control["choices"] = choice->names;
    } else if (std::holds_alternative<bool*>(key.field)) {
        control["kind"] = "switch";
    } else {
        control["kind"] = std::holds_alternative<double*>(key.field) ? "decimal" : "whole";
        control["least"] = key.range.least;
        control["most"] = key.range.most;
    }
    return control;
}

/// Seconds before the latest sample, then measured and steadied x, y and roll.
nlohmann::json path_json(const std::deque<PathSample>& path) {
    auto rows = nlohmann::json::array();
    for (const auto& [time, measured, steadied] : path) {
        std::array row{std::chrono::duration<double>(time - path.back().time).count(),
                       measured.x_px,
                       steadied.x_px,
                       measured.y_px,
                       steadied.y_px,
                       measured.roll_deg,
                       steadied.roll_deg};
        for (double& number : row) {
            number = std::round(number * 1000) / 1000;
        }
        rows.push_back(row);
    }
    return rows;
}

}  // namespace

bool page_may_set(std::string_view key) {
    return std::ranges::find(kPageKeys, key) != kPageKeys.end();
}

std::string page_state(const DaemonStatus& status, config::Settings settings,
                       const std::deque<PathSample>& path) {
    nlohmann::json state{{"status", nlohmann::json::parse(status_json(status))},
                         {"toml", drivers::hide_secrets(config::to_short_toml(settings))},
                         {"path", path_json(path)}};
    for (const config::Key& key : config::keys_of(settings)) {
        if (page_may_set(key.name)) {
            state["controls"].push_back(control_json(key));
        }
    }
    return state.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

}  // namespace steadyd::daemon
