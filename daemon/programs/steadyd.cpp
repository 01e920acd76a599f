// The daemon's entry point.
#include <spdlog/spdlog.h>

#include "config/print.h"
#include "daemon/base/exit_status.h"
#include "daemon/base/result.h"
#include "daemon/pipeline/pipeline.h"
#include "daemon/programs/batch.h"
#include "daemon/programs/command_line.h"
#include "daemon/programs/daemon.h"
#include "daemon/service/logging.h"
#include "drivers/address/address.h"

int main(int argc, char** argv) try {
    using namespace steadyd;
    using namespace steadyd::daemon;

    start_logging();
    const std::optional<DaemonCall> call = parse_daemon_call(argc, argv);
    if (!call) {
        return 0;
    }
    switch (call->action) {
        case DaemonCall::Action::Run:
            run_daemon(Configuration(call->config), {.frame_limit = call->frames});
            break;
        case DaemonCall::Action::Batch:
            return run_batch(call->batch_folder, call->config);
        case DaemonCall::Action::Check: {
            const config::Settings settings = Configuration(call->config).settings();
            check_settings(settings);
            print_result(
                drivers::hide_secrets(config::to_toml(settings), drivers::Hide::KnownSecrets));
            break;
        }
        case DaemonCall::Action::ListKeys:
            print_result(config::key_list());
            break;
        case DaemonCall::Action::ListKeysAsMarkdown:
            print_result(config::key_tables());
            break;
    }
    return 0;
} catch (const std::exception& error) {
    spdlog::error("{}", error.what());
    return steadyd::daemon::exit_status(error);
}
