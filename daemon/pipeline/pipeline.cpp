// Joins the stages, and turns settings into open inputs and outputs.
#include "daemon/pipeline/pipeline.h"

#include <algorithm>

#include "config/print.h"
#include "daemon/pipeline/capture.h"
#include "daemon/pipeline/clashes.h"
#include "daemon/pipeline/engine_thread.h"
#include "daemon/pipeline/output_set.h"
#include "drivers/address/address.h"
#include "drivers/camera/camera.h"
#include "drivers/demo/demo_source.h"
#include "drivers/gyro/port.h"
#include "drivers/loopback/loopback.h"
#include "drivers/media/media.h"
#include "drivers/open/open_sink.h"
#include "drivers/trace/trace_sink.h"

namespace steadyd::daemon {
namespace {

drivers::EncoderOptions encoder_options(const config::RecordSettings& record) {
    return {record.encoder, record.quality, record.bitrate_kbps, record.options};
}

std::vector<OutputSpec> output_specs(const config::Settings& settings, bool live) {
    const config::OutputSettings& output = settings.output;
    const drivers::PixelFormat pixels =
        output.loopback_format == config::LoopbackPixels::Nv12   ? drivers::PixelFormat::Nv12
        : output.loopback_format == config::LoopbackPixels::I420 ? drivers::PixelFormat::I420
                                                                 : drivers::PixelFormat::Yuyv;
    std::vector<OutputSpec> specs;
    for (const std::string& name : output.sinks) {
        specs.push_back(
            {name, false, drivers::names_loopback(name) ? std::optional(pixels) : std::nullopt,
             drivers::names_encoded_output(name) ? encoder_options(settings.record)
                                                 : drivers::EncoderOptions{},
             std::chrono::seconds(
                 live && drivers::names_recording(name) ? settings.record.split_seconds : 0)});
    }
    if (!output.trace.empty()) {
        specs.push_back({.name = output.trace, .trace = true});
    }
    return specs;
}

}  // namespace

void check_settings(const config::Settings& settings) {
    if (drivers::names_demo(settings.input.source)) {
        drivers::demo_format(source_options(settings));
    } else if (drivers::names_address(settings.input.source)) {
        static_cast<void>(drivers::Address(settings.input.source, drivers::Address::Use::Input));
    } else if (drivers::names_camera(settings.input.source)) {
        drivers::open_camera(source_options(settings));  // Only a read would touch the device.
    }
    drivers::check_baud(settings.input.gyro_baud);
    std::ranges::for_each(settings.output.sinks, drivers::check_sink_name);
    if (std::ranges::any_of(settings.output.sinks, drivers::names_encoded_output)) {
        drivers::check_encoder(encoder_options(settings.record));
    }
    refuse_clashes(settings);
}

class Pipeline::Stages {
public:
    Stages(const config::Settings& settings, std::optional<std::uint64_t> limit, Done done)
        : frame_limit(limit), outputs(limit, failure, stop.get_token()) {
        Inputs inputs = open(settings, {});
        meter.source_opened(*inputs.source);
        engine_thread.emplace(settings.tuning,
                              EngineThread::Links{ring, outputs, meter, failure, tap,
                                                  [this, done = std::move(done)] {
                                                      stop.request_stop();
                                                      meter.finished();
                                                      done(failure.first());
                                                  }},
                              stop.get_token());
        try {
            capture.emplace(std::move(inputs), limit,
                            Capture::Links{ring, meter, failure,
                                           [this] { return tap.in_use() || outputs.watched(); }},
                            stop.get_token());
        } catch (...) {
            ring.close();  // Or the engine thread would wait for ever.
            throw;
        }
    }

    ~Stages() { stop.request_stop(); }

    /// The inputs come first, so that a bad one leaves the outputs untouched.
    Inputs open(const config::Settings& settings, Inputs inputs) {
        refuse_clashes(settings);
        const bool starting = !inputs.source;
        inputs = open_inputs(std::move(inputs), applied, settings, stop.get_token());
        if (starting ||
            config::effects_of_change(applied, settings).contains(config::Effect::ReopensOutput)) {
            // A file that is opened in mid-run may hold this very run's first part.
            const bool live = inputs.source->live();
            const auto earlier =
                live || !starting ? drivers::Earlier::Keep : drivers::Earlier::Replace;
            outputs.configure(output_specs(settings, live),
                              [&](const OutputSpec& spec,
                                  std::stop_token hurry) -> std::unique_ptr<drivers::Sink> {
                                  if (spec.trace) {
                                      return std::make_unique<drivers::TraceSink>(
                                          spec.name, earlier, std::move(hurry));
                                  }
                                  return drivers::open_sink(
                                      spec.name,
                                      {spec.loopback_pixels.value_or(drivers::PixelFormat::Yuyv),
                                       {spec.encoder, earlier, live, inputs.source->media_file()},
                                       spec.split,
                                       std::move(hurry)});
                              });
        }
        applied = settings;
        return inputs;
    }

    const std::optional<std::uint64_t> frame_limit;
    config::Settings applied;
    std::stop_source stop;
    Failure failure{stop};
    Meter meter;
    TapPoint tap;
    CaptureRing ring;
    OutputSet outputs;
    std::optional<EngineThread> engine_thread;
    std::optional<Capture> capture;
};

Pipeline::Pipeline(const config::Settings& settings, std::optional<std::uint64_t> frame_limit,
                   Done done)
    : stages_(std::make_unique<Stages>(settings, frame_limit, std::move(done))) {}

Pipeline::~Pipeline() = default;

void Pipeline::apply(const config::Settings& settings) {
    const bool new_tuning = settings.tuning != stages_->applied.tuning;
    Inputs inputs = stages_->open(settings, stages_->capture->inputs());
    if (new_tuning) {
        stages_->engine_thread->configure(settings.tuning);
    }
    stages_->capture->replace(std::move(inputs));
}

void Pipeline::stop() {
    stages_->stop.request_stop();
}

PipelineStatus Pipeline::status() const {
    PipelineStatus status = stages_->meter.status();
    status.frames_dropped = stages_->ring.dropped();
    status.frames_dropped_by_sinks = stages_->outputs.dropped();
    status.output_faults = stages_->outputs.faults();
    if (const auto limit = stages_->frame_limit) {
        status.frames_total = std::min(status.frames_total.value_or(*limit), *limit);
    }
    return status;
}

bool Pipeline::making_progress(std::chrono::nanoseconds timeout) const {
    return !stages_->capture->stuck(timeout) && !stages_->engine_thread->stuck(timeout) &&
           !stages_->outputs.stuck(timeout);
}

std::shared_ptr<const FrameTap> Pipeline::tap() {
    return stages_->tap.open();
}

}  // namespace steadyd::daemon
