// `steadyctl doctor`. A check returns what it found, or throws "cause; remedy" as the drivers do.
#include "daemon/doctor/doctor.h"

#include <spdlog/spdlog.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <functional>
#include <ostream>
#include <stdexcept>

#include "daemon/base/system_config.h"
#include "daemon/doctor/gyroscopes.h"
#include "daemon/doctor/machine.h"
#include "daemon/pipeline/inputs.h"
#include "daemon/pipeline/pipeline.h"
#include "drivers/address/address.h"
#include "drivers/camera/camera.h"
#include "drivers/camera/dma_heap.h"
#include "drivers/camera/v4l2_probe.h"
#include "drivers/loopback/loopback.h"
#include "drivers/loopback/versions.h"
#include "drivers/open/open_source.h"
#include "drivers/open/sink_name.h"
#include "drivers/pipewire/pipewire.h"

namespace steadyd::daemon {
namespace {

bool access_denied(const std::filesystem::path& path, int mode) {
    return access(path.c_str(), mode) < 0 && errno == EACCES;
}

[[noreturn]] void prescribe_group(const std::string& path, const char* group) {
    throw std::runtime_error(fmt::format(
        "you may not use {}; try: sudo usermod -aG {} $USER, and log in again", path, group));
}

std::string examine_config(const Patient& patient) {
    if (!patient.config_error.empty()) {
        throw std::runtime_error(patient.config_error + "; edit it, then try: steadyd --check");
    }
    check_settings(patient.settings);
    return patient.config_path.empty() ? "no file, so the defaults" : patient.config_path;
}

std::string examine_daemon(const Patient& patient) {
    constexpr const char* kServiceSocket = "/run/steadyd/steadyd.sock";
    if (patient.daemon_running) {
        return "running";
    }
    if (access_denied(kServiceSocket, W_OK)) {
        prescribe_group(kServiceSocket, "steadyd");
    }
    return "not running";
}

/// Takes one real frame, unless the daemon has the camera and can tell.
std::string examine_camera(const drivers::SourceName& name, const Patient& patient) {
    if (!patient.daemon_fault.empty()) {
        throw std::runtime_error(patient.daemon_fault);
    }
    if (patient.daemon_running) {
        return "the daemon reports no fault";
    }
    const auto camera = drivers::open_source(name, source_options(patient.settings));
    const core::FramePtr frame = camera->read({});
    if (!frame || frame->capture.placeholder) {
        throw std::runtime_error(camera->fault());
    }
    const core::FrameFormat& format = frame->format;
    return fmt::format("gives {}x{} at {:.4g} fps", format.size.width, format.size.height,
                       1.0 * format.rate.numerator / format.rate.denominator);
}

/// Whether there is a camera that only libcamera can set up.
bool has_media_graph() {
    return std::ranges::any_of(drivers::video_nodes(), [](const drivers::VideoNode& node) {
        try {
            return drivers::node_kind(drivers::V4l2Node(node.path)) ==
                   drivers::NodeKind::MediaGraph;
        } catch (const std::runtime_error&) {
            return false;
        }
    });
}

std::string examine_dma_buffers() {
    const std::vector<std::string> providers = drivers::dma_buffer_providers();
    if (providers.empty()) {
        return "this kernel has no DMA heap and no /dev/udmabuf; an Intel IPU6 or a Raspberry Pi 4 "
               "needs one";
    }
    for (const std::string& provider : providers) {
        if (!access_denied(provider, R_OK | W_OK)) {
            return provider;
        }
    }
    throw std::runtime_error(
        fmt::format("you may not use {}, which libcamera needs on some machines; install steadyd's "
                    "udev rules, then try: sudo usermod -aG steadyd $USER, and log in again",
                    providers.front()));
}

std::string examine_file(const std::string& path) {
    if (access(path.c_str(), R_OK) < 0) {
        throw std::runtime_error(fmt::format("{} cannot be read: {}; check it with: ls -l {}", path,
                                             std::generic_category().message(errno), path));
    }
    return path;
}

std::string examine_loopback(const drivers::LoopbackName& name, bool daemon_running) {
    if (const std::optional<std::string> source = unbuildable_loopback()) {
        throw std::runtime_error(
            fmt::format("{} does not compile for this kernel; install v4l2loopback-dkms 0.13 or "
                        "later, as from backports",
                        *source));
    }
    const drivers::VideoNode device = drivers::find_loopback(name);
    const drivers::V4l2Node node(device.path);
    if (!daemon_running && (node.capabilities() & V4L2_CAP_VIDEO_CAPTURE) &&
        !drivers::takes_producer(node)) {
        drivers::throw_fed_already(device.path);
    }
    constexpr std::uint32_t kBoth = V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_VIDEO_OUTPUT;
    const char* hint = (node.capabilities() & kBoth) == kBoth
                           ? "browsers list it only with exclusive_caps=1"
                           : "if an application that uses PipeWire does not list it, start steadyd "
                             "and then try: systemctl --user restart wireplumber";
    return fmt::format("{} ({}); {}", device.path, device.label, hint);
}

std::string examine_pipewire(const drivers::PipewireName& name) {
    return fmt::format("'{}' in PipeWire {}", name.camera, drivers::pipewire_version());
}

/// Nothing for a name that makes no sense, which the check of the config reports.
template <typename Name>
std::optional<Name> if_sound(Name (*parse)(const std::string&), const std::string& text) try {
    return parse(text);
} catch (const std::invalid_argument&) {
    return std::nullopt;
}

std::vector<drivers::SinkName> sinks_to_examine(const config::Settings& settings) {
    // With no output named yet, the virtual webcam is what a newcomer is after.
    if (settings.output.sinks.empty()) {
        return {drivers::parse_sink_name("loopback")};
    }
    std::vector<drivers::SinkName> sinks;
    for (const std::string& text : settings.output.sinks) {
        if (const auto sink = if_sound(drivers::parse_sink_name, text)) {
            sinks.push_back(*sink);
        }
    }
    return sinks;
}

/// Whether the settings are a system service's, and name another machine. `source` may be null.
bool service_needs_network(const Patient& patient, const drivers::SourceName* source,
                           const std::vector<drivers::SinkName>& sinks) {
    const auto elsewhere = [](const drivers::Address* address) {
        return address != nullptr && !address->on_this_machine();
    };
    return std::filesystem::path(patient.config_path).parent_path() ==
               std::filesystem::path(system_config_file()).parent_path() &&
           (elsewhere(std::get_if<drivers::Address>(source)) ||
            std::ranges::any_of(sinks, elsewhere, &drivers::SinkName::as<drivers::Address>));
}

std::string examine_sandbox(const Patient& patient) {
    const std::string instance = std::filesystem::path(patient.config_path).stem();
    const std::vector<std::string> units =
        instance == "steadyd" ? std::vector<std::string>{"steadyd"}
                              : std::vector<std::string>{"steadyd@", "steadyd@" + instance};
    for (const std::string& unit : units) {
        std::error_code absent;
        for (const auto& drop_in : std::filesystem::directory_iterator(
                 "/etc/systemd/system/" + unit + ".service.d", absent)) {
            std::ifstream file(drop_in.path());
            for (std::string line; std::getline(file, line);) {
                if (line.starts_with("IPAddress")) {
                    return "opened by " + drop_in.path().string();
                }
            }
        }
    }
    throw std::runtime_error("the config names another machine; " +
                             drivers::network_drop_in_remedy(units.back()));
}

std::string examine_gyro(const std::string& source) {
    if (source != "iio" && !source.starts_with("iio:")) {
        if (source.starts_with("/dev/") && access_denied(source, R_OK)) {
            prescribe_group(source, "dialout");
        }
        return examine_file(source);
    }
    for (const Gyroscope& gyro : gyroscopes()) {
        if (source == "iio" || source == "iio:" + gyro.name || source == gyro.id() ||
            source == "iio:" + gyro.label) {
            if (access_denied(gyro.node(), R_OK) ||
                access_denied(gyro.folder / "buffer/enable", W_OK)) {
                prescribe_group(gyro.node(), "steadyd");
            }
            return fmt::format("{} ({})", gyro.node(), gyro.name);
        }
    }
    drivers::throw_not_connected(source);
}

}  // namespace

bool run_doctor(const Patient& patient, std::ostream& out) {
    bool healthy = true;
    const auto check = [&](const char* subject, const std::function<std::string()>& examine) {
        const char* verdict = "ok";
        std::string finding;
        try {
            finding = examine();
        } catch (const std::exception& error) {
            verdict = "FAIL";
            finding = error.what();
            healthy = false;
        }
        if (const auto remedy = finding.find("; "); remedy != std::string::npos) {
            finding.replace(remedy, 2, fmt::format("\n{:14}", ""));
        }
        out << fmt::format("{:<6}{:<8}{}\n", verdict, subject, drivers::hide_secrets(finding));
    };
    spdlog::set_level(spdlog::level::err);  // The drivers would log what the checks print.

    const config::InputSettings& input = patient.settings.input;
    check("config", [&] { return examine_config(patient); });
    check("daemon", [&] { return examine_daemon(patient); });
    const auto parsed = if_sound(drivers::parse_source_name, input.source);
    const drivers::SourceName* source = parsed ? &*parsed : nullptr;
    const auto* camera = std::get_if<drivers::CameraName>(source);
    if (camera || std::get_if<drivers::Address>(source)) {
        check("camera", [&] { return examine_camera(*source, patient); });
    } else if (const auto* file = std::get_if<drivers::InputPath>(source)) {
        check("input", [&] { return examine_file(file->path); });
    }
    if (camera && camera->node.empty() && has_media_graph()) {
        check("buffers", examine_dma_buffers);
    }
    const std::vector<drivers::SinkName> sinks = sinks_to_examine(patient.settings);
    for (const drivers::SinkName& sink : sinks) {
        if (const auto* device = sink.as<drivers::LoopbackName>()) {
            check("webcam", [&] { return examine_loopback(*device, patient.daemon_running); });
        } else if (const auto* node = sink.as<drivers::PipewireName>()) {
            check("webcam", [&] { return examine_pipewire(*node); });
        }
    }
    for (const std::string& fault : patient.daemon_output_faults) {
        check("output", [&]() -> std::string { throw std::runtime_error(fault); });
    }
    if (service_needs_network(patient, source, sinks)) {
        check("network", [&] { return examine_sandbox(patient); });
    }
    if (!input.gyro.empty() && input.gyro != "embedded") {
        check("gyro", [&] { return examine_gyro(input.gyro); });
    }
    return healthy;
}

}  // namespace steadyd::daemon
