// Joins the stages, and hands each new generation to capture.
#include "daemon/pipeline/pipeline.h"

#include <spdlog/fmt/fmt.h>

#include <algorithm>

#include "daemon/pipeline/capture.h"
#include "daemon/pipeline/clashes.h"
#include "daemon/pipeline/deadline.h"
#include "daemon/pipeline/engine_thread.h"
#include "daemon/pipeline/first_pass.h"
#include "daemon/pipeline/generation_builder.h"
#include "daemon/pipeline/output_set.h"
#include "drivers/gyro/port.h"
#include "drivers/media/media.h"

namespace steadyd::daemon {
namespace {

/// Together they stay well under the time that steadyctl waits for a reply.
constexpr std::chrono::seconds kLongestOpening{10};
constexpr std::chrono::seconds kLeavingPatience{3};

}  // namespace

void check_settings(const config::Settings& settings) {
    const Endpoints endpoints = parse_endpoints(settings);
    if (const auto* camera = std::get_if<drivers::CameraName>(&endpoints.source)) {
        // Only a read would touch the device.
        drivers::open_camera(source_options(settings), *camera);
    }
    refuse_single_pass_inputs(endpoints.source, settings);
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
        Capture::Assignment first = builder.build(settings, {}, {});
        meter.source_opened(first.inputs.reader->source());
        engine_thread.emplace(first.generation,
                              EngineThread::Links{ring, outputs, meter, failure, tap,
                                                  [this, done = std::move(done)] {
                                                      stop.request_stop();
                                                      meter.finished();
                                                      done(failure.first());
                                                  }},
                              stop.get_token());
        try {
            const auto watched = [this] { return tap.in_use() || outputs.watched(); };
            const auto captured = [this](const Generation& generation) {
                outputs.expect_frame(generation.number);
            };
            capture.emplace(std::move(first), limit,
                            Capture::Links{ring, meter, failure, watched, captured},
                            stop.get_token());
        } catch (...) {
            ring.close();  // Or the engine thread would wait for ever.
            throw;
        }
    }

    ~Stages() { stop.request_stop(); }

    const std::optional<std::uint64_t> frame_limit;
    std::stop_source stop;
    Failure failure{stop};
    Meter meter;
    TapPoint tap;
    CaptureRing ring;
    OutputSet outputs;
    GenerationBuilder builder{outputs, stop.get_token()};
    std::optional<EngineThread> engine_thread;
    std::optional<Capture> capture;
};

Pipeline::Pipeline(const config::Settings& settings, std::optional<std::uint64_t> frame_limit,
                   Done done)
    : stages_(std::make_unique<Stages>(settings, frame_limit, std::move(done))) {}

Pipeline::~Pipeline() = default;

void Pipeline::apply(const config::Settings& settings) try {
    Stages& stages = *stages_;
    if (stages.ring.closed()) {
        throw drivers::Stopped();
    }
    const Deadline deadline(kLongestOpening, stages.stop.get_token());
    Capture& capture = *stages.capture;
    if (!capture.assign(stages.builder.build(settings, capture.inputs(), deadline.token()))) {
        throw drivers::Stopped();
    }
    stages.outputs.await_leaving(kLeavingPatience);
} catch (const drivers::Stopped&) {
    if (stages_->ring.closed() || stages_->stop.stop_requested()) {
        throw std::runtime_error("steadyd is ending, so the change comes too late");
    }
    throw std::runtime_error(fmt::format(
        "the input did not open within {} s; check that it answers, and if it is a large file on a "
        "web server, download it first",
        kLongestOpening.count()));
}

void Pipeline::stop() {
    stages_->stop.request_stop();
}

PipelineStatus Pipeline::status() const {
    PipelineStatus status = stages_->meter.status();
    status.frames_dropped = stages_->ring.dropped();
    status.frames_dropped_by_sinks = stages_->outputs.missed();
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
