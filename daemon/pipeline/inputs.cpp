// What a change reopens follows from the keys' declaration alone.
#include "daemon/pipeline/inputs.h"

#include "config/print.h"
#include "drivers/gyro/embedded.h"
#include "drivers/open/open_source.h"
#include "drivers/text/displacements.h"

namespace steadyd::daemon {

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
    const config::InputSettings& input = settings.input;
    using enum config::Effect;
    const std::set<config::Effect> effects = config::effects_of_change(old, settings);
    const bool starting = !inputs.reader;
    const bool new_source = starting || effects.contains(ReopensInput) ||
                            (effects.contains(ReopensCamera) && inputs.reader->source().live());
    if (new_source) {
        inputs = {};  // An opening that hangs must not keep the old devices open.
        inputs.reader = std::make_shared<SourceReader>(
            drivers::open_source(name, source_options(settings), stops.opening));
    }
    if (new_source && !starting) {
        inputs.reader->probe(stops.opening);
    }
    const drivers::Source& source = inputs.reader->source();
    if (new_source || effects.contains(ReopensGyro) ||
        (effects.contains(ReopensIioGyro) && drivers::names_iio(input.gyro))) {
        inputs.gyro = input.gyro.empty()
                          ? nullptr
                          : drivers::open_gyro(gyro_options(settings), source, stops.reading);
    }
    if (new_source && input.gyro.empty()) {
        drivers::mention_embedded_gyro(source.media_file());
    }
    if (new_source || effects.contains(ReopensDisplacements)) {
        inputs.displacements =
            input.displacements.empty()
                ? nullptr
                : std::make_shared<drivers::Displacements>(input.displacements, stops.reading);
    }
    inputs.gyro_offset_ms = settings.tuning.gyro.offset_ms.value_or(0);
    inputs.on_demand = input.on_demand;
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
