// `steadyctl doctor --report`. Frames are timed and let go; no pixel is looked at.
#include <fmt/format.h>

#include <algorithm>
#include <ostream>
#include <vector>

#include "config/print.h"
#include "daemon/doctor/doctor.h"
#include "daemon/doctor/machine.h"
#include "daemon/pipeline/inputs.h"
#include "drivers/address/address.h"
#include "drivers/open/open_source.h"

namespace steadyd::daemon {
namespace {

constexpr std::chrono::seconds kTimingSpan{3};

std::string describe_spread(std::vector<std::chrono::nanoseconds> times) {
    std::ranges::sort(times);
    const auto ms = [&](std::size_t index) {
        return std::chrono::duration<double, std::milli>(times[index]).count();
    };
    return fmt::format("median {:.2f} ms, from {:.2f} to {:.2f}", ms(times.size() / 2), ms(0),
                       ms(times.size() - 1));
}

std::string describe_timing(drivers::Source& source) {
    std::vector<core::CaptureInfo> captures;
    core::FrameFormat format;
    while (captures.size() < 2 ||
           captures.back().arrival - captures.front().arrival < kTimingSpan) {
        const core::FramePtr frame = source.read({});
        if (!frame || frame->capture.placeholder) {
            return fmt::format("after {} frames: {}\n", captures.size(), source.fault());
        }
        captures.push_back(frame->capture);
        format = frame->format;
    }

    std::vector<std::chrono::nanoseconds> stamps;
    std::vector<std::chrono::nanoseconds> arrivals;
    std::vector<std::chrono::nanoseconds> ages;
    for (std::size_t i = 1; i < captures.size(); ++i) {
        stamps.push_back(captures[i].time - captures[i - 1].time);
        arrivals.push_back(captures[i].arrival - captures[i - 1].arrival);
        ages.push_back(captures[i].arrival.time_since_epoch() - captures[i].time);
    }
    const core::CaptureInfo& last = captures.back();
    const std::chrono::duration<double> span = last.time - captures.front().time;
    return fmt::format(
        "mode          {}x{} at {:.4g} fps\n"
        "measured      {:.4g} fps\n"
        "frames        {} whole, {} missing, {} damaged\n"
        "stamps apart  {}\n"
        "arrive apart  {}\n"
        "age           {}\n"
        "exposure      {}\n",
        format.size.width, format.size.height,
        1.0 * format.rate.numerator / format.rate.denominator,
        static_cast<double>(stamps.size()) / span.count(), captures.size(),
        last.sequence - captures.front().sequence - stamps.size(), source.damaged(),
        describe_spread(stamps), describe_spread(arrivals), describe_spread(ages),
        last.exposure_seconds ? fmt::format("{:.1f} ms", 1000 * *last.exposure_seconds)
                              : "not reported");
}

std::string measure_timing(const config::Settings& settings) try {
    const drivers::SourceName name = drivers::parse_source_name(settings.input.source);
    const auto source = std::holds_alternative<drivers::StandardInput>(name)
                            ? nullptr
                            : drivers::open_source(name, source_options(settings));
    return source && source->live() ? describe_timing(*source) : "the input is not live\n";
} catch (const std::exception& error) {
    return drivers::hide_secrets(error.what()) + '\n';
}

}  // namespace

bool write_report(const Patient& patient, std::ostream& out) {
    out << "== Machine\n" << describe_machine() << "\n== Checks\n";
    const bool healthy = run_doctor(patient, out);
    out << "\n== Devices\n";
    list_devices(out);
    out << "\n== Settings that are not the defaults\n"
        << drivers::hide_secrets(config::to_short_toml(patient.settings));
    if (patient.daemon_running) {
        out << "\n== Status, from the daemon. Stop it to have the camera's frames timed.\n"
            << patient.daemon_status;
    } else {
        out << "\n== Frame timing\n" << std::flush << measure_timing(patient.settings);
    }
    return healthy;
}

}  // namespace steadyd::daemon
