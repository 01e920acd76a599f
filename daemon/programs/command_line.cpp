// The only user of CLI11.
#include "daemon/programs/command_line.h"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <charconv>

#include "config/error.h"
#include "daemon/base/system_config.h"

namespace steadyd::daemon {
namespace {

/// CLI11 would read -1 as a huge count, and 010 as eight.
template <typename Number>
void add_positive(CLI::App& app, const std::string& flag, std::optional<Number>& number,
                  const std::string& help) {
    const auto store = [&number, flag](const std::string& text) {
        const char* const last = text.data() + text.size();
        Number value{};
        const auto [end, failure] = std::from_chars(text.data(), last, value);
        if (failure != std::errc{} || end != last || !(value > 0)) {
            throw config::ConfigError(flag + " is \"" + text + "\", but must be a " +
                                      (std::is_integral_v<Number> ? "whole " : "") +
                                      "number above 0");
        }
        number = value;
    };
    app.add_option_function<std::string>(flag, store, help)->type_name("N");
}

/// Takes each use of `flag` whole: CLI11's own lists would split a value in brackets.
void add_repeated(CLI::App& app, const std::string& flag, const std::string& type,
                  std::vector<std::string>& values, const std::string& help) {
    const auto store = [&values](const CLI::results_t& given) {
        values = given;
        return true;
    };
    app.add_option(flag, store, help)->type_name(type)->take_all();
}

void add_input_flags(CLI::App& app, ConfigFlags& flags) {
    app.add_option("-c,--config", flags.file,
                   "Settings; without it or --input, ~/.config/steadyd/steadyd.toml\n"
                   "or else " +
                       std::string(system_config_file()))
        ->type_name("FILE");
    app.add_option("-i,--input", flags.input,
                   "A V4L2 node, libcamera[:ID], an address such as rtsp://HOST/PATH,\n"
                   "a media file, - for Y4M, or demo")
        ->type_name("SOURCE");
    app.add_option("--imu", flags.gyro,
                   "A gyro: iio[:NAME], a serial port, FIFO or socket, a log, or embedded")
        ->type_name("SOURCE");
    add_repeated(app, "-s,--set", "KEY=VALUE", flags.assignments,
                 "Override a key; may be repeated");
}

/// False if the call only asked for the help or the version.
bool parse(CLI::App& app, int argc, char** argv) {
    app.set_version_flag("--version", app.get_name() + " " STEADYD_VERSION);
    try {
        app.parse(argc, argv);
        return true;
    } catch (const CLI::Success& request) {
        app.exit(request);
        return false;
    } catch (const CLI::ParseError& error) {
        throw config::ConfigError(std::string(error.what()) + "; see " + app.get_name() +
                                  " --help");
    }
}

}  // namespace

std::optional<DaemonCall> parse_daemon_call(int argc, char** argv) {
    DaemonCall call;
    bool check = false;
    std::string list_format;

    CLI::App app("Takes a shaky, noisy camera and publishes a steady, clean one.", "steadyd");
    add_input_flags(app, call.config);
    add_repeated(app, "-o,--output", "SINK", call.config.outputs,
                 "pipewire, loopback or its node, shm:NAME, an address,\n"
                 "a .y4m, .mp4 or .mkv file, - for Y4M, or null; may be repeated");
    app.add_option("--displacements", call.config.displacements, "Known motion: CSV of frame,dx,dy")
        ->type_name("FILE");
    add_positive(app, "--frames", call.frames, "Stop after this many frames");
    app.add_option("--control", call.config.control, "The path or name of steadyctl's socket")
        ->type_name("SOCKET");
    app.add_flag("--preview", call.config.preview, "Serve the preview page, and log its address");
    app.add_flag("--check", check, "Validate the settings, print them as TOML, and exit");
    const CLI::Option* batch =
        app.add_option("--batch", call.batch_folder,
                       "Steady each video in a folder, into the folder that --output names")
            ->type_name("FOLDER")
            ->excludes("--input", "--frames", "--check");
    app.add_flag("--list-keys{text}", list_format, "Describe every key, as text or =markdown")
        ->check(CLI::IsMember({"text", "markdown"}));
    app.footer(
        "Examples:\n"
        "  steadyd --input shaky.mp4 --output steady.mp4 --set preset=best\n"
        "  steadyd --batch holiday --output holiday-steady\n"
        "  steadyd --input /dev/video0 --output loopback --set preset=webcam --preview");
    if (!parse(app, argc, argv)) {
        return std::nullopt;
    }

    using enum DaemonCall::Action;
    if (!list_format.empty()) {
        call.action = list_format == "markdown" ? ListKeysAsMarkdown : ListKeys;
    } else if (check) {
        call.action = Check;
    } else if (batch->count() > 0) {
        call.action = Batch;
    }
    return call;
}

std::optional<ControlCall> parse_control_call(int argc, char** argv) {
    ControlCall call;

    CLI::App app("Watches and steers a running steadyd.", "steadyctl");
    app.add_option("--control", call.socket, "The path or name of the daemon's socket")
        ->type_name("SOCKET");
    app.fallthrough()->require_subcommand(0, 1);
    const auto add_word = [&](CLI::App* command, const std::string& name, const std::string& help) {
        return command->add_option(name, call.arguments, help)
            ->expected(1)
            ->allow_extra_args(false);
    };

    app.add_subcommand("status", "Show the state, frame rate, drops and other figures")
        ->add_flag("--json", call.json, "Print one JSON object");
    add_word(app.add_subcommand("get", "Print a setting, or all of them"), "KEY",
             "Such as stabilise.crop");
    app.add_subcommand("set", "Change settings until the next reload")
        ->add_option("SETTING", call.arguments, "KEY=VALUE; all are applied at once")
        ->required();
    app.add_subcommand("reload", "Read the config file again");

    CLI::App* snapshot = app.add_subcommand("snapshot", "Save the next frame as JPEG");
    add_word(snapshot, "FILE", "Or - for standard output; by default, named by the time");
    snapshot->add_option("--view", call.view, "The output, the input, or the two side by side")
        ->check(CLI::IsMember({"after", "before", "both"}));

    CLI::App* cat = app.add_subcommand("cat", "Copy shared memory to standard output as Y4M");
    add_word(cat, "SOURCE", "shm:NAME")->required();
    add_positive(*cat, "--frames", call.frames, "Stop after this many frames");

    app.add_subcommand("devices", "List cameras, virtual webcams and gyros");
    CLI::App* doctor = app.add_subcommand("doctor", "Check the machine, and say how to mend it");
    add_input_flags(*doctor, call.config);
    doctor->add_flag("--report", call.report,
                     "Add versions, devices and frame timing, for a bug report");

    CLI::App* calibrate = app.add_subcommand("calibrate", "Measure a gyro against the picture");
    add_input_flags(*calibrate, call.config);
    add_positive(*calibrate, "--seconds", call.seconds, "How long to watch");

    if (!parse(app, argc, argv)) {
        return std::nullopt;
    }
    if (app.get_subcommands().empty()) {
        throw config::ConfigError("name a command, such as status; see steadyctl --help");
    }
    call.command = app.get_subcommands().front()->get_name();
    return call;
}

}  // namespace steadyd::daemon
