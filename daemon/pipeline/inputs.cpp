// What a change reopens follows from the keys' declaration alone.
#include "daemon/pipeline/inputs.h"

#include "config/print.h"
#include "daemon/pipeline/first_pass.h"
#include "daemon/service/logging.h"
#include "drivers/gyro/embedded.h"
#include "drivers/open/open_source.h"
#include "drivers/text/displacements.h"

namespace steadyd::daemon {
namespace {

void open_reader(Inputs& inputs, const drivers::SourceName& name, const config::Settings& settings,
                 const InputStops& stops) {
    inputs.reader = std::make_shared<SourceReader>(
        drivers::open_source(name, source_options(settings), stops.opening));
    if (settings.tuning.stabilise.takes_two_passes() && inputs.reader->source().live()) {
        refuse_live_input();
    }
}

void open_gyro(Inputs& inputs, const config::Settings& settings, const InputStops& stops) {
    inputs.gyro =
        settings.input.gyro.empty()
            ? nullptr
            : drivers::open_gyro(gyro_options(settings), inputs.reader->source(), stops.reading);
}

void open_displacements(Inputs& inputs, const config::Settings& settings, const InputStops& stops) {
    const std::string& file = settings.input.displacements;
    inputs.displacements =
        file.empty() ? nullptr : std::make_shared<drivers::Displacements>(file, stops.reading);
}

}  // namespace

drivers::SourceOptions source_options(const config::Settings& settings) {
    const config::InputSettings& input = settings.input;
    const config::CameraSettings& camera = settings.camera;
    const drivers::FocusMode focus =
        camera.focus_mode == config::FocusMode::Continuous ? drivers::FocusMode::Continuous
        : camera.focus_mode == config::FocusMode::Fixed    ? drivers::FocusMode::Fixed
                                                           : drivers::FocusMode::Default;
    const drivers::RtspTransport transport =
        input.rtsp_transport == config::RtspTransport::Tcp   ? drivers::RtspTransport::Tcp
        : input.rtsp_transport == config::RtspTransport::Udp ? drivers::RtspTransport::Udp
                                                             : drivers::RtspTransport::Auto;
    return {{input.width, input.height},
            input.fps,
            input.format,
            {focus, camera.lens_position, camera.mains_hz, camera.longest_exposure_ms,
             camera.constant_rate},
            {transport, input.ca_file}};
}

drivers::GyroOptions gyro_options(const config::Settings& settings) {
    const config::InputSettings& input = settings.input;
    return {input.gyro, input.gyro_baud, input.gyro_rate_scale, input.gyro_wait_ms,
            settings.tuning.stabilise.level};
}

Inputs open_inputs(Inputs inputs, const drivers::SourceName& name, const config::Settings& old,
                   const config::Settings& settings, const InputStops& stops) {
    refuse_single_pass_inputs(name, settings);
    const bool two_passes = settings.tuning.stabilise.takes_two_passes();
    using enum config::Effect;
    const std::set<config::Effect> effects = config::effects_of_change(old, settings);
    const bool starting = !inputs.reader;
    const bool new_source = starting || effects.contains(ReopensInput) ||
                            (effects.contains(ReopensCamera) && inputs.reader->source().live());
    const bool new_gyro =
        new_source || effects.contains(ReopensGyro) ||
        (effects.contains(ReopensIioGyro) && drivers::names_iio(settings.input.gyro));
    const bool new_displacements = new_source || effects.contains(ReopensDisplacements);
    if (!new_source && (two_passes || inputs.first_pass) &&
        (new_gyro || new_displacements || old.tuning != settings.tuning)) {
        throw std::invalid_argument(
            "with stabilise.lookahead = \"all\", the whole file is planned under one set of "
            "settings; run steadyd again to change them");
    }

    if (new_source) {
        inputs = {};  // An opening that hangs must not keep the old devices open.
        open_reader(inputs, name, settings, stops);
    }
    if (new_source && !starting) {
        inputs.reader->probe(stops.opening);
    }
    if (new_gyro) {
        open_gyro(inputs, settings, stops);
    }
    if (new_source && settings.input.gyro.empty()) {
        drivers::mention_embedded_gyro(inputs.reader->source().media_file());
    }
    if (new_displacements) {
        open_displacements(inputs, settings, stops);
    }
    inputs.gyro_offset_ms = settings.tuning.gyro.offset_ms.value_or(0);
    inputs.on_demand = settings.input.on_demand;

    if (new_source && two_passes) {
        const MutedLog muted;
        Inputs again{.gyro_offset_ms = inputs.gyro_offset_ms};
        open_reader(again, name, settings, stops);
        open_gyro(again, settings, stops);
        open_displacements(again, settings, stops);
        inputs.first_pass = std::make_shared<FirstPass>(std::move(again));
    }
    return inputs;
}

void Inputs::add_motion(core::Frame& frame) const {
    if (displacements) {
        frame.capture.position = displacements->position(frame.capture.sequence);
    }
    if (gyro) {
        gyro->fill(frame, drivers::gyro_offset(gyro_offset_ms));
    }
}

}  // namespace steadyd::daemon
