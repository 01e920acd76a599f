// Reads the files that the settings come from, and layers them under the flags.
#include "daemon/programs/configuration.h"

#include <algorithm>
#include <cstdlib>
#include <filesystem>

#include "config/error.h"
#include "config/load.h"
#include "config/parse.h"
#include "daemon/base/system_config.h"
#include "daemon/control/socket_file.h"
#include "drivers/gyro/lens_profile.h"
#include "drivers/text/lines.h"

namespace steadyd::daemon {
namespace {

constexpr std::size_t kLargestConfigFile = std::size_t{1} << 20;

std::vector<config::Assignment> read_config_file(const std::string& path) {
    std::string text;
    try {
        const auto file = drivers::open_text(path, "config file");
        for (drivers::LineReader lines(*file, path); lines.next();) {
            text += lines.line() + '\n';
            if (text.size() > kLargestConfigFile) {
                throw config::ConfigError(path +
                                          " is past the limit of 1 MiB; is this a config file?");
            }
        }
    } catch (const std::runtime_error& error) {
        throw config::ConfigError(error.what());
    }
    return config::parse_toml(text, path);
}

std::vector<config::Assignment> flag_assignments(const ConfigFlags& flags) {
    std::vector<config::Assignment> all;
    all.reserve(flags.assignments.size());
    for (const std::string& text : flags.assignments) {
        all.push_back(config::parse_assignment(text, "--set"));
    }
    // An unset shell variable must not mean "the first camera" or "no gyro".
    const auto given = [](const std::string& flag, const std::string& text) {
        return text.empty()
                   ? throw config::ConfigError(flag + " needs a value, but got an empty one")
                   : config::text_value(text);
    };
    const auto add = [&](const char* key, const char* flag, const auto& text) {
        if (text) {
            all.push_back({key, given(flag, *text), flag});
        }
    };
    add("input.source", "--input", flags.input);
    add("input.displacements", "--displacements", flags.displacements);
    add("gyro.source", "--imu", flags.gyro);
    add("control.socket", "--control", flags.control);
    if (!flags.outputs.empty()) {
        config::Value::List sinks;
        for (const std::string& sink : flags.outputs) {
            sinks.push_back(given("--output", sink));
        }
        all.push_back({"output.sinks", {sinks}, "--output"});
    }
    if (flags.preview) {
        all.push_back({"preview.enabled", {true}, "--preview"});
    }
    return all;
}

std::shared_ptr<const core::LensProfile> read_profile_setting(const std::string& path) try {
    return path.empty() ? nullptr : drivers::load_lens_profile(path);
} catch (const std::runtime_error& error) {
    throw config::ConfigError(std::string("lens.profile: ") + error.what());
}

}  // namespace

std::string config_file(const ConfigFlags& flags) {
    if (flags.file || flags.input) {
        return flags.file.value_or("");
    }
    std::string personal;
    if (const char* folder = std::getenv("XDG_CONFIG_HOME"); folder != nullptr && *folder != 0) {
        personal = std::string(folder) + "/steadyd/steadyd.toml";
    } else if (const char* home = std::getenv("HOME")) {
        personal = std::string(home) + "/.config/steadyd/steadyd.toml";
    }
    for (const std::string& path : {personal, std::string(system_config_file())}) {
        if (std::error_code ignored; std::filesystem::exists(path, ignored)) {
            return path;
        }
    }
    return "";
}

Configuration::Configuration(const ConfigFlags& flags)
    : file_(config_file(flags)),
      input_flag_(flags.input.has_value()),
      from_flags_(flag_assignments(flags)) {
    if (flags.file || !file_.empty()) {
        from_file_ = read_config_file(file_);
    }
    resolve(true);
}

Configuration Configuration::with(const std::vector<std::string>& assignments) const {
    Configuration next = *this;
    for (const std::string& text : assignments) {
        config::Assignment change = config::parse_assignment(text, "");
        std::erase_if(next.changes_,
                      [&](const config::Assignment& old) { return old.key == change.key; });
        next.changes_.push_back(std::move(change));
    }
    next.resolve(false);
    return next;
}

Configuration Configuration::for_file(const std::string& input, const std::string& output) const {
    Configuration next = *this;
    std::ranges::copy(flag_assignments({.input = input, .outputs = {output}}),
                      std::back_inserter(next.from_flags_));
    next.resolve(false);
    return next;
}

Configuration Configuration::reloaded() const {
    Configuration next = *this;
    // A pipe, as from --config <(...), can be read only once.
    if (std::error_code ignored;
        !file_.empty() && !std::filesystem::is_other(std::filesystem::status(file_, ignored))) {
        next.from_file_ = read_config_file(file_);
    }
    next.changes_.clear();
    next.resolve(true);
    return next;
}

std::string Configuration::control_socket() const {
    const bool by_default = settings_.control_socket.empty() && !input_flag_;
    return by_default ? kDefaultSocketName : settings_.control_socket;
}

void Configuration::resolve(bool reread_profile) {
    std::vector<config::Assignment> all = from_file_;
    all.insert(all.end(), from_flags_.begin(), from_flags_.end());
    config::Settings next = config::make_settings(all, changes_);

    // The engine compares profiles by address, so one that has not changed keeps its own.
    next.tuning.lens.profile = settings_.tuning.lens.profile;
    if (auto& profile = next.tuning.lens.profile;
        reread_profile || next.lens_profile != settings_.lens_profile) {
        const auto fresh = read_profile_setting(next.lens_profile);
        if (!fresh || !profile || *fresh != *profile) {
            profile = fresh;
        }
    }
    settings_ = std::move(next);
}

}  // namespace steadyd::daemon
