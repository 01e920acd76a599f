// The settings in effect and where they came from: the file, the flags, and changes made since.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "config/settings.h"
#include "config/value.h"

namespace steadyd::daemon {

/// What the command line says about the settings.
struct ConfigFlags {
    std::optional<std::string> file;
    std::optional<std::string> input;
    std::vector<std::string> outputs;
    std::optional<std::string> gyro;
    std::optional<std::string> displacements;
    std::optional<std::string> control;
    bool preview = false;
    std::vector<std::string> assignments;  ///< KEY=VALUE
};

/// The file that `flags` select; empty if there is none.
std::string config_file(const ConfigFlags& flags);

/// Always valid: whatever would make an invalid one throws ConfigError.
class Configuration {
public:
    explicit Configuration(const ConfigFlags& flags);

    /// With each KEY=VALUE laid over it.
    Configuration with(const std::vector<std::string>& assignments) const;

    /// As if --input and --output had named these.
    Configuration for_file(const std::string& input, const std::string& output) const;

    /// With the file and the lens profile read again, and without what with() added.
    Configuration reloaded() const;

    const config::Settings& settings() const { return settings_; }
    const std::string& file() const { return file_; }

    /// The path or name of the control socket; empty for none.
    std::string control_socket() const;

private:
    void resolve(bool reread_profile);

    std::string file_;
    bool input_flag_;
    std::vector<config::Assignment> from_file_;
    std::vector<config::Assignment> from_flags_;
    std::vector<config::Assignment> changes_;
    config::Settings settings_;
};

}  // namespace steadyd::daemon
