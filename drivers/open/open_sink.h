// Opens whatever `--output` can name.
#pragma once

#include <chrono>
#include <memory>
#include <stop_token>

#include "drivers/base/recording.h"
#include "drivers/base/sink.h"
#include "drivers/open/sink_name.h"
#include "drivers/pixels/convert.h"

namespace steadyd::drivers {

struct SinkOptions {
    PixelFormat loopback_pixels = PixelFormat::Yuyv;
    RecordingOptions recording;
    std::chrono::seconds split{};  ///< The length of each file of a recording; 0 for one file.
    std::stop_token stop;          ///< Ends the wait for a pipe's reader, or a server.
};

/// Opens nothing. Throws as open_sink() does if the sink would refuse frames of that format, so
/// that the refusal need not wait for the first of them.
void try_sink(const SinkName& name, const RecordingOptions& options, core::FrameFormat format);

/// Call try_sink() first. A file keeps its old content until the first frame. Throws
/// std::invalid_argument for options that make no sense, and otherwise std::runtime_error.
std::unique_ptr<Sink> open_sink(const SinkName& name, const SinkOptions& options);

}  // namespace steadyd::drivers
