// Each kind of name has its driver.
#include "drivers/open/open_sink.h"

#include "drivers/media/media.h"
#include "drivers/network/network.h"
#include "drivers/open/overloaded.h"
#include "drivers/open/sink_depth.h"
#include "drivers/open/split_sink.h"
#include "drivers/shm/shm_sink.h"
#include "drivers/trace/trace_sink.h"
#include "drivers/y4m/y4m_sink.h"

namespace steadyd::drivers {
namespace {

class NullSink : public Sink {
public:
    void write(const core::Frame& /*frame*/) override {}
};

std::unique_ptr<Sink> open_output_path(const OutputPath& file, const SinkOptions& options) {
    const auto open = [content = file.content,
                       options](const std::string& path) -> std::unique_ptr<Sink> {
        if (content == OutputPath::Content::Media) {
            return open_media_sink(path, options.recording, options.stop);
        }
        if (content == OutputPath::Content::Trace) {
            return std::make_unique<TraceSink>(path, options.recording.if_exists, options.stop);
        }
        return std::make_unique<Y4mSink>(path, options.recording.if_exists, options.stop);
    };
    if (options.split.count() > 0) {
        return std::make_unique<SplitSink>(file.path, options.split, open);
    }
    return open(file.path);
}

}  // namespace

void try_sink(const SinkName& name, const RecordingOptions& options, core::FrameFormat format) {
    format.depth = choose_depth(name, options, format).depth;
    if (const auto* address = name.as<Address>()) {
        try_network_sink(*address, options, format);
    } else if (name.encoded() && format.depth == 8) {  // The choice of 10 bits was itself a trial.
        try_media_sink(name.as<OutputPath>()->path, options, format);
    }
}

std::unique_ptr<Sink> open_sink(const SinkName& name, const SinkOptions& options) {
    using Opened = std::unique_ptr<Sink>;
    Opened sink = std::visit(
        Overloaded{
            [](Nowhere) -> Opened { return std::make_unique<NullSink>(); },
            [](const ShmName& shm) -> Opened { return std::make_unique<ShmSink>(shm.name); },
            [](const PipewireName& camera) { return open_pipewire(camera); },
            [&](const LoopbackName& device) {
                return open_loopback(device, options.loopback_pixels);
            },
            [&](const Address& address) {
                return open_network_sink(address, options.recording, options.stop);
            },
            [&](const OutputPath& file) { return open_output_path(file, options); },
        },
        name.place);
    return name.takes_pictures() ? with_chosen_depth(std::move(sink), name, options.recording)
                                 : std::move(sink);
}

}  // namespace steadyd::drivers
