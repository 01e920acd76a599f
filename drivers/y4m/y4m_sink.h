// Frames to a YUV4MPEG2 file or pipe.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "drivers/base/sink.h"
#include "drivers/pixels/fit.h"
#include "drivers/streams/output_stream.h"

namespace steadyd::drivers {

/// The first frame fixes the format, and later ones are fitted into it.
class Y4mSink : public Sink {
public:
    /// `-` is standard output. `stop` ends the wait for a pipe's reader.
    Y4mSink(const std::string& path, IfExists if_exists, std::stop_token stop);

    void write(const core::Frame& frame) override;
    bool waits_for_reader() const override { return stream_.is_pipe(); }
    bool records() const override { return !stream_.is_pipe(); }

private:
    OutputStream stream_;
    std::optional<core::FrameFormat> format_;
    FrameFitter fitter_;
    std::vector<iovec> spans_;
};

}  // namespace steadyd::drivers
