// The command lines of steadyd and steadyctl.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "daemon/programs/configuration.h"

namespace steadyd::daemon {

struct DaemonCall {
    enum class Action { Run, Batch, Check, ListKeys, ListKeysAsMarkdown };

    Action action = Action::Run;
    ConfigFlags config;
    std::optional<std::uint64_t> frames;
    std::string batch_folder;
};

struct ControlCall {
    std::string command;
    std::string socket;
    ConfigFlags config;                  ///< For doctor and calibrate.
    std::vector<std::string> arguments;  ///< The words after the command that are not flags.
    bool json = false;
    bool report = false;
    std::string view = "after";
    std::optional<std::uint64_t> frames;
    std::optional<double> seconds;
};

/// Both return nothing once they have printed the help or the version. They throw ConfigError.
std::optional<DaemonCall> parse_daemon_call(int argc, char** argv);
std::optional<ControlCall> parse_control_call(int argc, char** argv);

}  // namespace steadyd::daemon
