// Frames from a YUV4MPEG2 file or pipe.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "drivers/base/source.h"
#include "drivers/pixels/depth.h"
#include "drivers/streams/input_stream.h"
#include "drivers/y4m/y4m_header.h"

namespace steadyd::drivers {

/// A new header in mid-stream, as where two files were joined, changes the format.
class Y4mSource : public Source {
public:
    /// `-` is standard input. A file's header is checked here, a pipe's by the first read().
    explicit Y4mSource(const std::string& path);

    core::FramePtr read(const std::stop_token& stop) override;
    bool resumable() const override { return true; }
    bool await_data(const std::stop_token& stop) override { return stream_.await_data(stop); }
    void check_complete(const std::stop_token& stop) const override;
    bool live() const override { return false; }
    std::optional<std::uint64_t> length() const override { return length_; }

private:
    std::optional<std::string> read_line(const std::stop_token& stop);
    void take_header(const std::string& line);
    bool begin_frame(const std::stop_token& stop);
    bool read_pixels(core::Frame& frame, const std::stop_token& stop);
    void convert_pixels(core::Frame& frame);

    std::string path_;
    InputStream stream_;
    Y4mHeader header_;
    bool has_header_ = false;
    bool told_of_interlacing_ = false;
    std::optional<std::uint64_t> length_;
    std::uint64_t sequence_ = 0;
    std::uint64_t sequence_at_header_ = 0;
    std::chrono::nanoseconds time_at_header_{};
    core::FramePool pool_;
    std::vector<iovec> spans_;
    std::vector<std::uint16_t> unconverted_;  ///< Samples of 8 bits lie two to an element.
    DeepSamples deep_samples_{stream_.name()};

    /// What a read() that was stopped leaves for the next.
    std::string partial_line_;
    core::FramePtr partial_frame_;
    std::size_t partial_frame_bytes_ = 0;
};

}  // namespace steadyd::drivers
