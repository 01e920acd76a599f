// Joins the stages, and turns settings into open inputs and outputs.
#include "daemon/pipeline/pipeline.h"

#include <algorithm>

#include "config/print.h"
#include "daemon/pipeline/capture.h"
#include "daemon/pipeline/clashes.h"
#include "daemon/pipeline/engine_thread.h"
#include "daemon/pipeline/output_set.h"
#include "drivers/gyro/port.h"
#include "drivers/media/media.h"

namespace steadyd::daemon {

void check_settings(const config::Settings& settings) {
    const Endpoints endpoints = parse_endpoints(settings);
    if (const auto* camera = std::get_if<drivers::CameraName>(&endpoints.source)) {
        // Only a read would touch the device.
        drivers::open_camera(source_options(settings), *camera);
    }
    drivers::check_baud(settings.input.gyro_baud);
    if (std::ranges::any_of(endpoints.sinks, &drivers::SinkName::encoded)) {
        drivers::check_encoder(encoder_options(settings.record));
    }
    refuse_clashes(endpoints, settings);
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
        const Endpoints endpoints = parse_endpoints(settings);
        refuse_clashes(endpoints, settings);
        const bool starting = !inputs.source;
        inputs =
            open_inputs(std::move(inputs), endpoints.source, applied, settings, stop.get_token());
        if (starting ||
            config::effects_of_change(applied, settings).contains(config::Effect::ReopensOutput)) {
            // A file that is opened in mid-run may hold this very run's first part.
            const bool live = inputs.source->live();
            const auto earlier =
                live || !starting ? drivers::Earlier::Keep : drivers::Earlier::Replace;
            outputs.configure(output_specs(endpoints.sinks, settings, live),
                              [&](const OutputSpec& spec,
                                  std::stop_token hurry) -> std::unique_ptr<drivers::Sink> {
                                  return drivers::open_sink(
                                      spec.name,
                                      {spec.loopback_pixels,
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
