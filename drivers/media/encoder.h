// Frames to packets, through any video encoder that libav offers.
#pragma once

#include <functional>

#include "drivers/base/recording.h"
#include "drivers/media/libav.h"
#include "drivers/pixels/convert.h"
#include "drivers/pixels/fit.h"

namespace steadyd::drivers {

/// Failures name the encoder, and those that there are.
class VideoEncoder {
public:
    using Receiver = std::function<void(AVPacket&)>;

    /// Frames of another format are fitted into `format`, whose colour tags the stream gets. A
    /// `live` stream gets low delay and frequent key frames.
    VideoEncoder(const EncoderOptions& options, const core::FrameFormat& format, bool live,
                 const PictureTags& tags = {});

    /// `time` is from the start of the output. The packets' times are in time_base().
    void encode(const core::Frame& frame, std::chrono::nanoseconds time, const Receiver& receive);

    /// Makes the next frame one at which a decoder can begin.
    void ask_for_key_frame() { picture_->pict_type = AV_PICTURE_TYPE_I; }

    /// Gives the packets that the encoder still holds.
    void flush(const Receiver& receive);

    /// Fills in a stream. Some hardware tells its parameter sets only in its `first` packet.
    void describe(AVStream& stream, const AVPacket& first) const;

    const std::string& name() const { return name_; }
    AVRational time_base() const { return codec_->time_base; }

private:
    void check(int result) const;
    void choose_pixels();
    void open_hardware();
    void set_low_delay();
    void set_rate_control(const EncoderOptions& options, bool best);
    void send(const AVFrame* picture, const Receiver& receive);

    std::string name_;
    core::FrameFormat format_;
    PixelFormat pixels_ = PixelFormat::I420;
    AvPtr<AVCodecContext> codec_;
    AvPtr<AVFrame> picture_ = av_own(av_frame_alloc());
    AvPtr<AVPacket> packet_ = av_own(av_packet_alloc());
    FrameFitter fitter_;
};

/// Runs an encoder of its own on one blank frame, and fills in `stream` as describe() does.
void describe_by_trial(const EncoderOptions& options, const core::FrameFormat& format, bool live,
                       AVStream& stream);

}  // namespace steadyd::drivers
