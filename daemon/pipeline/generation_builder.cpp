// All that can fail comes before the outputs are configured, which is the step that counts.
#include "daemon/pipeline/generation_builder.h"

#include <spdlog/spdlog.h>

#include <algorithm>

#include "core/engine/check_tuning.h"
#include "core/engine/output_format.h"
#include "daemon/pipeline/clashes.h"
#include "daemon/pipeline/deadline.h"

namespace steadyd::daemon {
namespace {

/// What the outputs will get. A common size stands in for that of an input that has yet to say.
core::FrameFormat format_for_outputs(const Inputs& inputs, const core::Tuning& tuning) {
    const auto known = inputs.reader ? inputs.reader->format() : std::nullopt;
    return core::output_format(known.value_or(core::FrameFormat{.size = {640, 480}}), tuning);
}

std::unique_ptr<drivers::Sink> open_sink_by(const std::stop_token& deadline, const OutputSpec& spec,
                                            const drivers::RecordingOptions& recording,
                                            std::stop_source sink_stop) {
    const drivers::SinkOptions options{spec.loopback_pixels, recording, spec.split,
                                       sink_stop.get_token()};
    if (!spec.name.encoded() || !recording.media_file.remote) {
        return drivers::open_sink(spec.name, options);
    }
    // A media file opens the input a second time, for its sound, and so waits for the server.
    return run_until(deadline, [name = spec.name, options, sink_stop = std::move(sink_stop)](
                                   const std::stop_token& stop) mutable {
        const std::stop_callback on_stop(stop, [&] { sink_stop.request_stop(); });
        return drivers::open_sink(name, options);
    });
}

}  // namespace

Capture::Assignment GenerationBuilder::build(const config::Settings& settings, Inputs old,
                                             const std::stop_token& deadline) {
    Endpoints endpoints = parse_endpoints(settings, endpoints_.sinks);
    refuse_clashes(endpoints, settings);

    const std::weak_ptr<SourceReader> old_reader = old.reader;
    const core::FrameFormat old_format = format_for_outputs(old, settings_.tuning);
    Inputs inputs =
        run_until(deadline, [old = std::move(old), name = endpoints.source, before = settings_,
                             settings, reading = stop_](const std::stop_token& opening) mutable {
            return open_inputs(std::move(old), name, before, settings, {opening, reading});
        });
    const drivers::Source& source = inputs.reader->source();
    const bool new_source = inputs.reader != old_reader.lock();
    Generation next = successor(settings, source.live(), new_source);
    const bool spares_sphere =
        next.tuning.stabilise.enabled && source.media_file().tags.spherical();
    if (spares_sphere) {
        next.tuning.stabilise.enabled = false;
    }

    std::vector<OutputSpec> specs = output_specs(endpoints.sinks, settings, next.live);
    const core::FrameFormat format = format_for_outputs(inputs, settings.tuning);
    try_outputs(specs, format, format != old_format);
    // A file that is opened in mid-run may hold this very run's first part.
    const auto if_exists =
        next.live || last_ ? drivers::IfExists::Keep : drivers::IfExists::Replace;
    outputs_.configure(next, specs, [&](const OutputSpec& spec, const std::stop_source& sink_stop) {
        return open_sink_by(deadline, spec,
                            {spec.encoder, if_exists, spec.live, source.media_file(), spec.depth},
                            sink_stop);
    });

    if (spares_sphere && (new_source || !settings_.tuning.stabilise.enabled)) {
        spdlog::warn(
            "the input is a 360-degree video, which a flat warp would tear at its seam, so it is "
            "not stabilised; use the camera maker's program for that, and set stabilise.enabled = "
            "false here");
    }
    warn_of_eight_bit_outputs(specs, settings);

    last_ = std::make_shared<Generation>(std::move(next));
    settings_ = settings;
    endpoints_ = std::move(endpoints);
    specs_ = std::move(specs);
    return {std::move(inputs), last_};
}

Generation GenerationBuilder::successor(const config::Settings& settings, bool live,
                                        bool new_source) const {
    if (!last_) {
        return {.live = live, .tuning = settings.tuning};
    }
    core::check_tuning(settings.tuning);  // Or a refusal would end the engine thread.
    return {last_->number + 1, last_->source_number + (new_source ? 1 : 0), live, settings.tuning};
}

/// Warns when the setting is new, or the output is.
void GenerationBuilder::warn_of_eight_bit_outputs(const std::vector<OutputSpec>& specs,
                                                  const config::Settings& settings) const {
    const auto left_at_eight = [&](const OutputSpec& spec) {
        return spec.name.takes_pictures() && !spec.name.holds_ten_bits() &&
               (settings_.output.depth != settings.output.depth ||
                std::ranges::count(specs_, spec) == 0);
    };
    if (settings.output.depth == config::OutputDepth::Ten &&
        std::ranges::any_of(specs, left_at_eight)) {
        spdlog::warn(
            "output.depth = 10 holds only for files and Y4M; shared memory, webcams and streams "
            "keep the 8 bits that their readers expect");
    }
}

/// Tries each encoder that may yet be opened for `format`. A file that has begun keeps its format,
/// but each part of a recording opens an encoder, and so does a stream after a placeholder.
void GenerationBuilder::try_outputs(const std::vector<OutputSpec>& specs,
                                    const core::FrameFormat& format, bool new_format) const {
    for (const OutputSpec& spec : specs) {
        const bool settled =
            spec.name.recording() && spec.split.count() == 0 && outputs_.has_begun(spec);
        if (std::ranges::count(specs_, spec) == 0 || (new_format && !settled)) {
            drivers::try_sink(spec.name,
                              {.encoder = spec.encoder, .live = spec.live, .depth = spec.depth},
                              format);
        }
    }
}

}  // namespace steadyd::daemon
