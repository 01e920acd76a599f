// Which of the settings each kind of output heeds.
#include "daemon/pipeline/output_spec.h"

namespace steadyd::daemon {
namespace {

drivers::PixelFormat loopback_pixels(config::LoopbackPixels pixels) {
    return pixels == config::LoopbackPixels::Nv12   ? drivers::PixelFormat::Nv12
           : pixels == config::LoopbackPixels::I420 ? drivers::PixelFormat::I420
                                                    : drivers::PixelFormat::Yuyv;
}

}  // namespace

drivers::EncoderOptions encoder_options(const config::RecordSettings& record) {
    return {record.encoder, record.quality, record.bitrate_kbps, record.options,
            record.effort == config::RecordEffort::Best};
}

std::vector<OutputSpec> output_specs(const std::vector<drivers::SinkName>& sinks,
                                     const config::Settings& settings, bool live) {
    std::vector<OutputSpec> specs;
    for (const drivers::SinkName& name : sinks) {
        OutputSpec spec{name};
        if (name.as<drivers::LoopbackName>()) {
            spec.loopback_pixels = loopback_pixels(settings.output.loopback_format);
        }
        if (name.encoded()) {
            spec.encoder = encoder_options(settings.record);
            spec.encoder.best &= !live && name.as<drivers::Address>() == nullptr;
            spec.live = live;
        }
        if (name.holds_ten_bits() && settings.output.depth != config::OutputDepth::Auto) {
            spec.depth = settings.output.depth == config::OutputDepth::Ten ? 10 : 8;
        }
        if (name.recording() && live) {
            spec.split = std::chrono::seconds(settings.record.split_seconds);
        }
        specs.push_back(std::move(spec));
    }
    return specs;
}

}  // namespace steadyd::daemon
