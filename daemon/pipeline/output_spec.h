// What each output is opened with.
#pragma once

#include <chrono>
#include <optional>
#include <vector>

#include "config/settings.h"
#include "drivers/open/open_sink.h"

namespace steadyd::daemon {

/// An output is opened again when its spec changes, so what it does not heed stays at the default.
struct OutputSpec {
    drivers::SinkName name;
    drivers::PixelFormat loopback_pixels = drivers::PixelFormat::Yuyv;
    drivers::EncoderOptions encoder;
    std::chrono::seconds split{};
    bool live = false;
    std::optional<int> depth;

    bool operator==(const OutputSpec&) const = default;
};

drivers::EncoderOptions encoder_options(const config::RecordSettings& record);

std::vector<OutputSpec> output_specs(const std::vector<drivers::SinkName>& sinks,
                                     const config::Settings& settings, bool live);

}  // namespace steadyd::daemon
