// The entry point of the daemon's companion.
#include <spdlog/spdlog.h>

#include <csignal>

#include "daemon/command_line.h"
#include "daemon/control/subcommands.h"
#include "daemon/exit_status.h"
#include "daemon/loop/logging.h"

int main(int argc, char** argv) try {
    std::signal(SIGPIPE, SIG_IGN);
    steadyd::start_logging();
    const std::optional<steadyd::ControlCall> call = steadyd::parse_control_call(argc, argv);
    return call ? steadyd::run_subcommand(*call) : 0;
} catch (const std::exception& error) {
    spdlog::error("{}", error.what());
    return steadyd::exit_status(error);
}
