// A file is reopened only for another name, since it would start again from its beginning.
#include "daemon/pipeline/inputs.h"

#include <tuple>

#include "config/settings.h"
#include "drivers/sources/open_source.h"
#include "drivers/text/displacements.h"

namespace steadyd {

CameraRequest source_request(const Settings& settings) {
    const InputSettings& input = settings.input;
    return {input.source, {input.width, input.height}, input.fps, input.format};
}

ImuOptions imu_options(const Settings& settings) {
    const InputSettings& input = settings.input;
    return {input.imu, input.imu_baud, input.imu_rate_scale, input.imu_wait_ms,
            settings.tuning.gyro.offset_ms};
}

Inputs open_inputs(Inputs inputs, const Settings& old, const Settings& settings,
                   const std::stop_token& stop) {
    const InputSettings& input = settings.input;
    const bool new_mode =
        std::tie(input.width, input.height, input.fps, input.format) !=
        std::tie(old.input.width, old.input.height, old.input.fps, old.input.format);
    const bool new_source =
        !inputs.source || input.source != old.input.source || (new_mode && inputs.source->live());
    if (new_source) {
        inputs.source = open_source(source_request(settings));
    }
    if (new_source || imu_options(settings) != imu_options(old)) {
        inputs.imu = input.imu.empty()
                         ? nullptr
                         : open_imu(imu_options(settings), inputs.source->live(), stop);
    }
    if (new_source || input.displacements != old.input.displacements) {
        inputs.displacements = input.displacements.empty()
                                   ? nullptr
                                   : std::make_shared<Displacements>(input.displacements, stop);
    }
    inputs.on_demand = input.on_demand;
    return inputs;
}

void Inputs::add_motion(Frame& frame) const {
    if (displacements) {
        frame.capture.position = displacements->position(frame.capture.sequence);
    }
    if (imu) {
        imu->fill(frame);
    }
}

}  // namespace steadyd
