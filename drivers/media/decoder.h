// The pictures of a media file, past any damaged packets.
#pragma once

#include <stop_token>

#include "drivers/media/damage.h"
#include "drivers/media/demuxer.h"

namespace steadyd::drivers {

/// Throws std::runtime_error, with `name`, if libav cannot decode the stream.
AvPtr<AVCodecContext> open_decoder(const AVStream& video, const std::string& name);

class VideoDecoder {
public:
    explicit VideoDecoder(Demuxer demuxer);

    const Demuxer& demuxer() const { return demuxer_; }

    /// Valid until the next call. Null at the end, or on `stop`.
    const AVFrame* next(const std::stop_token& stop);

    /// The last picture's time, if the file gives it one.
    std::optional<std::chrono::nanoseconds> stamp() const;

    const DamageCount& damage() const { return damage_; }

private:
    void feed();

    Demuxer demuxer_;
    AvPtr<AVCodecContext> codec_;
    AvPtr<AVPacket> packet_ = av_own(av_packet_alloc());
    AvPtr<AVFrame> picture_ = av_own(av_frame_alloc());
    bool draining_ = false;
    DamageCount damage_{demuxer_.rate()};
};

}  // namespace steadyd::drivers
