// Most commands are a request to the daemon; the others need none running.
#include "daemon/programs/subcommands.h"

#include <fmt/chrono.h>
#include <spdlog/spdlog.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <iostream>
#include <nlohmann/json.hpp>
#include <sstream>
#include <stop_token>
#include <thread>

#include "config/error.h"
#include "daemon/base/exit_status.h"
#include "daemon/base/result.h"
#include "daemon/calibrate/calibrate.h"
#include "daemon/control/client.h"
#include "daemon/doctor/doctor.h"
#include "daemon/pipeline/inputs.h"
#include "drivers/open/open_source.h"
#include "drivers/shm/cat.h"
#include "drivers/streams/extension.h"

namespace steadyd::daemon {
namespace {

/// The first SIGINT or SIGTERM requests a stop. Call it before any other thread starts.
std::stop_token stop_on_signal() {
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &signals, nullptr);

    std::stop_source stop;
    std::thread([signals, stop] {
        int number = 0;
        sigwait(&signals, &number);
        stop.request_stop();
        for (const auto first = std::chrono::steady_clock::now();
             std::chrono::steady_clock::now() - first < kInsistAfter;) {
            sigwait(&signals, &number);
        }
        _exit(kExitFailure);
    }).detach();
    return stop.get_token();
}

/// Reports the reply's message, and returns its status.
int relay(const ControlReply& reply) {
    if (!reply.message.empty()) {
        spdlog::log(reply.status == 0 ? spdlog::level::warn : spdlog::level::err, reply.message);
    }
    return reply.status;
}

int run_request(const ControlCall& call) {
    ControlRequest request{call.command};
    request.insert(request.end(), call.arguments.begin(), call.arguments.end());
    if (call.json) {
        request.emplace_back("json");
    }
    const ControlReply reply = ask_daemon(call.socket, request);
    print_result(reply.output);
    return relay(reply);
}

std::string unused_snapshot_name() {
    const auto stem = fmt::format("steadyd-{:%Y%m%d-%H%M%S}", fmt::localtime(std::time(nullptr)));
    std::string name = stem + ".jpg";
    for (int copy = 2; std::filesystem::exists(name); ++copy) {
        name = fmt::format("{}-{}.jpg", stem, copy);
    }
    return name;
}

int run_snapshot(const ControlCall& call) {
    const std::string path = call.arguments.empty() ? unused_snapshot_name() : call.arguments[0];
    const std::string ending = drivers::lower_case_extension(path);
    if (!ending.empty() && ending != ".jpg" && ending != ".jpeg") {
        throw config::ConfigError("a snapshot is a JPEG; give it a name that ends in .jpg, not " +
                                  ending);
    }
    const ControlReply reply = ask_daemon(call.socket, {"snapshot", call.view});
    if (reply.status != 0) {
        return relay(reply);
    }
    if (path == "-") {
        print_result(reply.output);
    } else {
        save_result(path, reply.output);
        print_result(call.arguments.empty() ? path + '\n' : "");
    }
    return 0;
}

/// Leaves the patient as it is if no daemon answers.
void ask_after(Patient& patient, const std::string& socket) try {
    const auto figures = nlohmann::json::parse(ask_daemon(socket, {"status", "json"}).output);
    figures.at("fault").get_to(patient.daemon_fault);
    figures.at("output_faults").get_to(patient.daemon_output_faults);
    std::istringstream status(ask_daemon(socket, {"status"}).output);
    for (std::string line; std::getline(status, line);) {
        patient.daemon_status +=
            line.starts_with("preview") ? "" : line + '\n';  // It has the token.
    }
    patient.daemon_running = true;
} catch (const std::exception& error) {
    spdlog::debug("{}", error.what());
}

int examine(const ControlCall& call) {
    Patient patient{.config_path = config_file(call.config)};
    try {
        patient.settings = Configuration(call.config).settings();
    } catch (const config::ConfigError& error) {
        patient.config_error = error.what();
    }
    ask_after(patient, call.socket.empty() ? patient.settings.control_socket : call.socket);
    return (call.report ? write_report : run_doctor)(patient, std::cout) ? 0 : kExitFailure;
}

void run_calibration(const ControlCall& call) {
    const config::Settings settings = Configuration(call.config).settings();
    if (settings.input.gyro.empty()) {
        throw config::ConfigError("name the gyro or its log, with --imu or gyro.source");
    }
    const std::stop_token stop = stop_on_signal();
    calibrate(*drivers::open_source(drivers::parse_source_name(settings.input.source),
                                    source_options(settings)),
              {gyro_options(settings), settings.tuning.gyro.offset_ms, settings.tuning.lens,
               call.seconds},
              std::cout, stop);
}

}  // namespace

int run_subcommand(const ControlCall& call) {
    if (call.command == "snapshot") {
        return run_snapshot(call);
    }
    if (call.command == "doctor") {
        return examine(call);
    }
    if (call.command == "cat") {
        drivers::cat_shared_memory(call.arguments.front(), call.frames, stop_on_signal());
    } else if (call.command == "devices") {
        list_devices(std::cout);
    } else if (call.command == "calibrate") {
        run_calibration(call);
    } else {
        return run_request(call);
    }
    print_result("");  // Finds out whether all was written.
    return 0;
}

}  // namespace steadyd::daemon
