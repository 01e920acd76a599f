// A file's extension chooses its format; pipes and plain devices get Y4M.
#include "drivers/sinks/open_sink.h"

#include <filesystem>

#include "drivers/loopback/loopback.h"
#include "drivers/media/media.h"
#include "drivers/shm/name.h"
#include "drivers/shm/shm_sink.h"
#include "drivers/sinks/y4m_sink.h"
#include "drivers/streams/extension.h"

namespace steadyd {
namespace {

class NullSink : public Sink {
public:
    void write(const Frame& /*frame*/) override {}
};

}  // namespace

std::unique_ptr<Sink> open_sink(const std::string& name, const SinkOptions& options) {
    if (name == "null") {
        return std::make_unique<NullSink>();
    }
    if (name.starts_with(kShmScheme)) {
        return std::make_unique<ShmSink>(shm_name(name));
    }
    if (names_loopback(name)) {
        return open_loopback(name, options.loopback_pixels);
    }

    const std::string extension = lower_case_extension(name);
    if (extension == ".mp4" || extension == ".mkv" || extension == ".mov") {
        return open_media_sink(name, options.media_file);
    }
    std::error_code missing;
    if (name == "-" || name == "/dev/stdout" || extension == ".y4m" ||
        std::filesystem::is_other(name, missing)) {
        return std::make_unique<Y4mSink>(name, options.stop);
    }
    throw std::invalid_argument("cannot tell what to write to '" + name +
                                "'; name a .y4m, .mp4, .mkv or .mov file, - for Y4M on standard "
                                "output, a v4l2loopback device, shm:NAME or null");
}

}  // namespace steadyd
