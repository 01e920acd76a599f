// Lists each figure once, and prints the list in three forms.
#include "daemon/status/figures.h"

#include <fmt/core.h>

#include <array>
#include <cmath>
#include <nlohmann/json.hpp>
#include <vector>

namespace steadyd::daemon {
namespace {

/// In the order of their enumerators.
constexpr std::array kStateNames{"starting", "running",  "no-camera",
                                 "resting",  "finished", "planning"};
constexpr std::array kEffortNames{"full", "no-deblurring", "global-motion-only", "luma-only",
                                  "no-denoising"};
constexpr std::array kGyroStateNames{"absent", "synchronising", "in-use", "set-aside"};

template <typename Names, typename Enum>
const char* name_in(const Names& names, Enum value) {
    return names.at(static_cast<std::size_t>(value));
}

struct Figure {
    enum class Kind { Count, Duration, Level };

    std::string_view name;
    Kind kind;
    double value;  ///< A duration is in milliseconds. NaN, null in JSON, if it is not measured.
    std::string_view help;
};

double in_ms(std::chrono::nanoseconds time) {
    return std::chrono::duration<double, std::milli>(time).count();
}

std::vector<Figure> figures_of(const PipelineStatus& s) {
    using enum Figure::Kind;
    const auto real = [](std::uint64_t count) { return static_cast<double>(count); };
    const core::FrameReport& r = s.report;
    return {
        {"fps", Level, s.fps, "Frames put out in a second"},
        {"frames_planned", Count, real(s.frames_planned), "Frames measured in a first pass"},
        {"frames_in", Count, real(s.frames_in), "Frames captured"},
        {"frames_out", Count, real(s.frames_out), "Frames put out"},
        {"frames_dropped", Count, real(s.frames_dropped), "Frames that the solver had no time for"},
        {"frames_dropped_by_sinks", Count, real(s.frames_dropped_by_sinks),
         "Frames that an output had no time for"},
        {"frames_damaged", Count, real(s.frames_damaged), "Damaged frames skipped"},
        {"outputs_failed", Level, real(s.output_faults.size()),
         "Recordings that have ended early, and outputs that cannot reach their receiver"},
        {"latency", Duration, in_ms(s.latency), "Time from a frame's arrival to the outputs"},
        {"motion", Duration, in_ms(r.times.motion), "Time to estimate the last frame's motion"},
        {"denoise", Duration, in_ms(r.times.denoise), "Time to denoise the last frame"},
        {"warp", Duration, in_ms(r.times.warp), "Time to warp the last frame"},
        {"noise", Level, r.noise > 0 ? r.noise : std::nan(""),
         "Deviation of the input's luma noise, in 8-bit levels"},
        {"exposure", Duration, 1000 * r.exposure_seconds.value_or(std::nan("")),
         "Exposure time, reported or estimated"},
        {"smear_px", Level, r.smear_px, "Length of the blur that was undone in the last frame"},
        {"confidence", Level, r.confidence, "Confidence of the motion estimate, from 0 to 1"},
        {"margin_used", Level, r.margin_used, "Share of the crop margin in use"},
        {"crop", Level, r.crop, "Share of the width that is given up"},
        {"remembered", Level, r.remembered, "Share of the picture that comes from other frames"},
        {"gyro_offset", Duration, r.gyro.offset_ms, "How late the gyro's stamps are"},
        {"gyro_weight", Level, r.gyro.weight, "How far the gyro is believed, from 0 to 1"},
        {"tilt_deg", Level, r.gyro.tilt_deg.value_or(std::nan("")),
         "How far the camera's picture is turned clockwise against gravity"},
    };
}

std::string metric_heading(std::string_view name, std::string_view type, std::string_view help) {
    return fmt::format("# HELP steadyd_{0} {1}.\n# TYPE steadyd_{0} {2}\n", name, help, type);
}

/// A series for each name, of which the current one is 1.
template <typename Names, typename Enum>
std::string state_metric(std::string_view name, const Names& names, Enum current,
                         std::string_view help) {
    std::string text = metric_heading(name, "gauge", help);
    for (const std::string_view state : names) {
        text += fmt::format("steadyd_{0}{{{0}=\"{1}\"}} {2:d}\n", name, state,
                            state == name_in(names, current));
    }
    return text;
}

}  // namespace

std::string status_line(const PipelineStatus& status) {
    const std::string state = name_in(kStateNames, status.state);
    return status.source_fault.empty() ? state : state + ": " + status.source_fault;
}

std::string status_text(const DaemonStatus& status) {
    const PipelineStatus& s = status.pipeline;
    const core::FrameReport& r = s.report;
    std::string text;
    const auto row = [&](std::string_view label, std::string_view value) {
        text += value.empty() ? "" : fmt::format("{:<14}{}\n", label, value);
    };
    row("state", status_line(s));
    for (const std::string& fault : s.output_faults) {
        row("output error", fault);
    }
    row("size", fmt::format("{}x{} in, {}x{} out", s.input_size.width, s.input_size.height,
                            s.output_size.width, s.output_size.height));
    row("frame rate", fmt::format("{:.1f} fps", s.fps));
    row("frames",
        fmt::format("{} in, {} out, {} damaged", s.frames_in, s.frames_out, s.frames_damaged));
    row("planned", s.frames_planned > 0 ? fmt::format("{} frames", s.frames_planned) : "");
    row("dropped", fmt::format("{} before the solver, {} by outputs", s.frames_dropped,
                               s.frames_dropped_by_sinks));
    row("latency", fmt::format("{:.1f} ms", in_ms(s.latency)));
    row("stage times",
        fmt::format("motion {:.1f} ms, denoise {:.1f} ms, warp {:.1f} ms", in_ms(r.times.motion),
                    in_ms(r.times.denoise), in_ms(r.times.warp)));
    row("effort", name_in(kEffortNames, s.effort));
    row("noise", r.noise > 0 ? fmt::format("{:.1f} levels", r.noise) : "not measured");
    row("exposure", r.exposure_seconds ? fmt::format("{:.1f} ms, smear {:.1f} px",
                                                     1000 * *r.exposure_seconds, r.smear_px)
                                       : "unknown");
    row("confidence", fmt::format("{:.0f}%", 100 * r.confidence));
    row("margin used", fmt::format("{:.0f}%", 100 * r.margin_used));
    row("crop", fmt::format("{:.1f}%", 100 * r.crop));
    row("remembered", fmt::format("{:.1f}% of the picture", 100 * r.remembered));
    const std::string gyro = name_in(kGyroStateNames, r.gyro.state);
    row("gyro", r.gyro.state == core::GyroState::Absent
                    ? gyro
                    : fmt::format("{}, offset {:.1f} ms, weight {:.0f}%", gyro, r.gyro.offset_ms,
                                  100 * r.gyro.weight));
    row("tilt", r.gyro.tilt_deg ? fmt::format("{:.1f} degrees", *r.gyro.tilt_deg) : "");
    row("config", status.config_file);
    row("config error", status.config_error);
    row("preview", status.preview_url);
    return text;
}

std::string status_json(const DaemonStatus& status) {
    const PipelineStatus& s = status.pipeline;
    nlohmann::json json{
        {"state", name_in(kStateNames, s.state)},
        {"fault", s.source_fault},
        {"output_faults", s.output_faults},
        {"input_width", s.input_size.width},
        {"input_height", s.input_size.height},
        {"output_width", s.output_size.width},
        {"output_height", s.output_size.height},
        {"effort", name_in(kEffortNames, s.effort)},
        {"gyro", name_in(kGyroStateNames, s.report.gyro.state)},
        {"config", status.config_file},
        {"config_error", status.config_error},
        {"preview", status.preview_url},
    };
    for (const Figure& figure : figures_of(s)) {
        const std::string name(figure.name);
        if (figure.kind == Figure::Kind::Count) {
            json[name] = static_cast<std::uint64_t>(figure.value);
        } else {
            json[figure.kind == Figure::Kind::Duration ? name + "_ms" : name] =
                std::round(figure.value * 1000) / 1000;
        }
    }
    return json.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace) + '\n';
}

std::string status_metrics(const PipelineStatus& status) {
    std::string text =
        state_metric("state", kStateNames, status.state, "What the pipeline is doing") +
        state_metric("effort", kEffortNames, status.effort, "How much work a frame gets") +
        state_metric("gyro", kGyroStateNames, status.report.gyro.state, "What the gyro is doing");
    for (const Figure& figure : figures_of(status)) {
        if (std::isnan(figure.value)) {
            continue;
        }
        const bool count = figure.kind == Figure::Kind::Count;
        const bool duration = figure.kind == Figure::Kind::Duration;
        const std::string name =
            fmt::format("{}{}{}", figure.name, count ? "_total" : "", duration ? "_seconds" : "");
        text += metric_heading(name, count ? "counter" : "gauge", figure.help);
        text += fmt::format("steadyd_{} {}\n", name, duration ? figure.value / 1000 : figure.value);
    }
    return text;
}

}  // namespace steadyd::daemon
