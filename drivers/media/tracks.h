// Copies the input's sound and subtitles into an output, in step with the frames.
#pragma once

#include <chrono>
#include <functional>
#include <map>
#include <string>

#include "drivers/media/demuxer.h"

namespace steadyd::drivers {

/// Reads the input a second time, so that no packet has to travel through the pipeline.
class TrackCopier {
public:
    /// Takes a packet that is ready for the output.
    using Writer = std::function<void(AVPacket&)>;

    /// Adds a stream to `output` for each track that it can hold, and warns of the others.
    TrackCopier(const MediaFile& input, AVFormatContext& output, const std::string& output_name,
                Writer writer, const std::stop_token& stop);

    const Demuxer& input() const { return demuxer_; }

    /// The time on the input's time line at which the output begins.
    std::chrono::nanoseconds origin() const { return origin_; }

    /// Passes over the packets before `time`, and makes that the origin.
    void begin_at(std::chrono::nanoseconds time);

    /// Writes the packets before `time`.
    void copy_until(std::chrono::nanoseconds time);

    /// Writes the packets that outlast the video, if the frame at `last_time` was its last.
    void finish(std::chrono::nanoseconds last_time);

private:
    struct Track {
        AVStream* stream = nullptr;
        std::int64_t last_dts = INT64_MIN;
    };

    bool wanted(const AVPacket& packet) const;
    bool peek(std::chrono::nanoseconds before);
    std::chrono::nanoseconds time_of(const AVPacket& packet) const;
    void write(AVPacket& packet);

    Demuxer demuxer_;
    AVFormatContext& output_;
    Writer writer_;
    std::chrono::nanoseconds origin_{};
    std::map<int, Track> tracks_;  ///< By the input's stream index.
    AvPtr<AVPacket> next_;
    std::chrono::nanoseconds latest_video_ = std::chrono::nanoseconds::min();
};

}  // namespace steadyd::drivers
