// The daemon's entry point.
#include <spdlog/spdlog.h>

#include "config/print.h"
#include "daemon/command_line.h"
#include "daemon/control/output.h"
#include "daemon/exit_status.h"
#include "daemon/loop/daemon.h"
#include "daemon/loop/logging.h"
#include "daemon/pipeline/pipeline.h"

int main(int argc, char** argv) try {
    using namespace steadyd;

    start_logging();
    const std::optional<DaemonCall> call = parse_daemon_call(argc, argv);
    if (!call) {
        return 0;
    }
    switch (call->action) {
        case DaemonCall::Action::Run:
            run_daemon(Configuration(call->config), call->frames);
            break;
        case DaemonCall::Action::Check: {
            const Settings settings = Configuration(call->config).settings();
            check_settings(settings);
            print_result(to_toml(settings));
            break;
        }
        case DaemonCall::Action::ListKeys:
            print_result(key_list());
            break;
        case DaemonCall::Action::ListKeysAsMarkdown:
            print_result(key_tables());
            break;
    }
    return 0;
} catch (const std::exception& error) {
    spdlog::error("{}", error.what());
    return steadyd::exit_status(error);
}
