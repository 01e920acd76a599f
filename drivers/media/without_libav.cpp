// What a build with STEADYD_LIBAV=OFF says about media files.
#include <unistd.h>

#include "drivers/media/media.h"
#include "drivers/streams/file_error.h"

namespace steadyd::drivers {

std::string libav_version() {
    return {};
}

std::unique_ptr<Source> open_media_source(const MediaFile& file, double /*picture_fps*/,
                                          const std::stop_token& /*stop*/) {
    const std::string& path = file.name;
    if (::access(path.c_str(), R_OK) != 0) {
        throw file_error("open", path, errno);
    }
    throw std::runtime_error(path + " is not Y4M, and this steadyd was built without libav; pipe " +
                             "it in with: ffmpeg -i FILE -f yuv4mpegpipe - | steadyd --input -");
}

std::unique_ptr<Sink> open_media_sink(const std::string& path, const RecordingOptions& /*options*/,
                                      const std::stop_token& /*stop*/) {
    throw std::invalid_argument("cannot write " + path +
                                ", as this steadyd was built without libav; write .y4m instead");
}

void try_media_sink(const std::string& /*path*/, const RecordingOptions& /*options*/,
                    const core::FrameFormat& /*format*/) {}

void check_encoder(const EncoderOptions& /*options*/) {}

}  // namespace steadyd::drivers
