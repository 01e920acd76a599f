// status, get, set, reload and snapshot.
#include "daemon/programs/requests.h"

#include "config/error.h"
#include "config/print.h"
#include "daemon/base/exit_status.h"
#include "daemon/status/figures.h"
#include "drivers/address/address.h"

namespace steadyd::daemon {
namespace {

constexpr int kSnapshotQuality = 95;

std::string shown(const std::string& settings) {
    return drivers::hide_secrets(settings, drivers::Hide::KnownSecrets);
}

void send_snapshot(Viewfinder& viewfinder, const std::string& view, const SendReply& send) {
    const PictureRequest wanted{.view = view_named(view), .quality = kSnapshotQuality};
    viewfinder.next(wanted, [send](const Picture& picture) {
        send({picture.jpeg.empty() ? kExitFailure : 0, picture.failure, picture.jpeg});
    });
}

}  // namespace

void answer_request(Controller& controller, const ControlRequest& request, const SendReply& send) {
    const std::string& command = request.front();
    const std::vector arguments(request.begin() + 1, request.end());
    const std::string first = arguments.empty() ? "" : arguments.front();
    config::Settings settings = controller.settings();
    const auto send_outcome = [send](const Outcome& outcome) {
        send({outcome.status, outcome.message});
    };

    if (command == "status") {
        send({.output = (first == "json" ? status_json : status_text)(controller.status())});
    } else if (command == "get" && arguments.empty()) {
        send({.output = shown(config::to_toml(settings))});
    } else if (command == "get") {
        send({.output = shown(config::plain_value(config::find_key(settings, first))) + '\n'});
    } else if (command == "set") {
        controller.set(arguments, send_outcome);
    } else if (command == "reload") {
        controller.reload(send_outcome);
    } else if (command == "snapshot") {
        send_snapshot(controller.viewfinder(), first, send);
    } else {
        throw config::ConfigError("there is no command " + config::toml_string(command) +
                                  "; use status, get, set, reload or snapshot");
    }
}

}  // namespace steadyd::daemon
