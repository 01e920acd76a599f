// docs/files.md explains the columns. None is a timing, so a file gives the same trace each run.
#include "drivers/trace/trace_sink.h"

#include <spdlog/fmt/fmt.h>

namespace steadyd::drivers {
namespace {

std::string_view name_of(core::Verdict verdict) {
    return std::array{"continues", "repeats", "flash", "lost", "cut"}[static_cast<int>(verdict)];
}

}  // namespace

void TraceSink::write(const core::Frame& frame) {
    std::string text;
    if (!std::exchange(started_, true)) {
        text =
            "frame,time_s,measured_x_px,measured_y_px,measured_roll_deg,steadied_x_px,"
            "steadied_y_px,steadied_roll_deg,confidence,margin_used,noise,remembered,verdict\n";
    }
    const core::FrameReport& report = frame.report;
    text += fmt::format("{},{:.6f},", frame.capture.sequence,
                        std::chrono::duration<double>(frame.capture.time).count());
    for (const core::PathPoint& point : {report.measured, report.steadied}) {
        text += fmt::format("{:.3f},{:.3f},{:.4f},", point.x_px, point.y_px, point.roll_deg);
    }
    text += fmt::format("{:.3f},{:.3f},", report.confidence, report.margin_used);
    text += report.noise > 0 ? fmt::format("{:.2f}", report.noise) : "";
    text += fmt::format(",{:.5f},{}\n", report.remembered, name_of(report.verdict));
    iovec span{text.data(), text.size()};
    stream_.write({&span, 1});
}

}  // namespace steadyd::drivers
