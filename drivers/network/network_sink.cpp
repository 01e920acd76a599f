// Encodes for as long as a receiver is there. The encoder outlasts the connections.
#include <spdlog/spdlog.h>

#include <atomic>

#include "drivers/base/frame_time.h"
#include "drivers/base/trouble.h"
#include "drivers/media/encoder.h"
#include "drivers/media/media.h"
#include "drivers/media/muxer.h"
#include "drivers/network/network.h"
#include "drivers/network/sender.h"
#include "drivers/streams/stop.h"

namespace steadyd::drivers {
namespace {

/// A receiver that joins waits this long at most. Shorter costs bits.
constexpr std::chrono::seconds kStreamKeyFramePeriod{1};
constexpr std::chrono::milliseconds kReconnectPause{500};
/// After this long, a connection that is still being made counts as a fault.
constexpr std::chrono::seconds kSlowConnection{2};

/// A receiver that lags counts as a fault until this long after its last loss.
constexpr std::chrono::seconds kCalmAfterDrop{10};

/// A bit rate also bounds the peaks, since a link has no room for them.
EncoderOptions with_bounded_peaks(EncoderOptions options) {
    if (options.bitrate_kbps && !options.quality) {
        options.options.insert(options.options.begin(),
                               {fmt::format("maxrate={}k", *options.bitrate_kbps),
                                fmt::format("bufsize={}k", *options.bitrate_kbps / 2)});
    }
    return options;
}

/// Whether they agree in what a stream announces and no fitting of frames can mend.
bool same_stream(const core::FrameFormat& a, const core::FrameFormat& b) {
    return a.size == b.size && a.rate == b.rate && a.transfer == b.transfer &&
           a.primaries == b.primaries;
}

/// Receivers expect 4:2:0, which takes even sizes.
core::FrameFormat stream_format(core::FrameFormat format) {
    format.size = {format.size.width + format.size.width % 2,
                   format.size.height + format.size.height % 2};
    return format;
}

/// A container with one stream, as the encoder would make it. Throws if that cannot be sent.
AvPtr<AVFormatContext> describe_stream(const Address& address, const EncoderOptions& options,
                                       const core::FrameFormat& format) {
    AvPtr<AVFormatContext> description = av_own(avformat_alloc_context());
    AVStream& video = add_stream(*description);
    describe_by_trial(options, stream_format(format), true, video);
    const AVCodecID codec = video.codecpar->codec_id;
    if (codec != AV_CODEC_ID_H264 &&
        (codec != AV_CODEC_ID_HEVC || address.scheme().starts_with("rtmp"))) {
        throw std::runtime_error(
            fmt::format("{} takes H.264, which {} does not make; set record.encoder",
                        address.shown(), options.name_at(format.depth)));
    }
    return description;
}

class NetworkSink final : public Sink {
public:
    NetworkSink(Address address, const RecordingOptions& options, std::stop_token stop)
        : address_(std::move(address)),
          options_(with_bounded_peaks(options.encoder)),
          live_(options.live),
          stop_(std::move(stop)) {
        address_.url();  // A missing secret is a failure at once.
    }

    void write(const core::Frame& frame) override {
        // A placeholder's format is a guess, and must not outlast it.
        if (!encoder_ ||
            (guessed_ && !frame.capture.placeholder && !same_stream(*guessed_, frame.format))) {
            sender_.reset();
            start_encoder(frame.format);
            guessed_ = frame.format;
        }
        if (!frame.capture.placeholder) {
            guessed_.reset();
        }
        const std::chrono::nanoseconds time = follow_time(frame);
        keep_connected();
        if (!live_) {
            keep_pace(time);
        }
        if (!connected_) {
            return;
        }
        if (wants_key_ || time - last_key_ >= kStreamKeyFramePeriod) {
            encoder_->ask_for_key_frame();
            last_key_ = time;
            wants_key_ = false;
        }
        encoder_->encode(frame, time, [this](const AVPacket& packet) { send(packet); });
    }

    void finish() override {
        if (!live_ && encoder_ && !ever_connected_ && !stop_.stop_requested()) {
            throw std::runtime_error("nothing was sent: " + trouble());
        }
        if (sender_ && sender_->connected()) {
            encoder_->flush([this](const AVPacket& packet) { sender_->send(packet); });
            sender_->finish(stop_.stop_requested() ? StopGrace::kLength : std::chrono::seconds(2));
        }
    }

    bool watched() const override { return connected_; }
    bool waits_for_reader() const override { return !live_; }

    std::string trouble() const override { return trouble_.get(); }

private:
    using Clock = std::chrono::steady_clock;

    /// A connection begins with the stream's parameter sets, so a trial finds them.
    void start_encoder(const core::FrameFormat& format) {
        encoder_.reset();  // Hardware may serve only one at a time.
        description_ = describe_stream(address_, options_, format);
        encoder_ = std::make_unique<VideoEncoder>(options_, stream_format(format), true);
    }

    void send(const AVPacket& packet) {
        if (!sender_->send(packet)) {
            wants_key_ = true;
            last_drop_ = Clock::now();
            trouble_.set(address_.shown() +
                         " cannot keep up, and misses frames; lower record.bitrate_kbps");
        } else if (Clock::now() - last_drop_ > kCalmAfterDrop) {
            trouble_.set({});
        }
    }

    /// From 0, and forward across a change of source.
    std::chrono::nanoseconds follow_time(const core::Frame& frame) {
        if (previous_) {
            const bool same_source = frame.capture.sequence > previous_->sequence &&
                                     frame.capture.time > previous_->time;
            time_ += same_source ? frame.capture.time - previous_->time
                                 : frame_time(1, frame.format.rate);
        }
        previous_ = frame.capture;
        return time_;
    }

    void keep_connected() {
        const Clock::time_point now = Clock::now();
        if (const auto fault = sender_ ? sender_->fault() : std::nullopt) {
            trouble_.set(*fault);
            sender_.reset();
            attempt_ = now + kReconnectPause;
        }
        if (!sender_ && now >= attempt_) {
            sender_.emplace(address_, *description_->streams[0]);
            attempt_ = now;
        }
        const bool connected = sender_ && sender_->connected();
        if (connected && !connected_) {
            spdlog::info("sending to {}", address_.shown());
            trouble_.set({});
            wants_key_ = true;
        } else if (sender_ && !connected && now - attempt_ > kSlowConnection && trouble().empty()) {
            trouble_.set(silence_of(address_));
        }
        connected_ = connected;
        ever_connected_ |= connected;
    }

    /// A file's first frame waits for the first attempt to connect, so that a receiver gets them
    /// all.
    void keep_pace(std::chrono::nanoseconds time) {
        while (!start_ && !connected_ && trouble().empty() &&
               sleep_until(Clock::now() + std::chrono::milliseconds(10), stop_)) {
            keep_connected();
        }
        start_ = start_.value_or(Clock::now());
        sleep_until(*start_ + time, stop_);
    }

    const Address address_;
    const EncoderOptions options_;
    const bool live_;
    const std::stop_token stop_;

    AvPtr<AVFormatContext> description_;
    std::unique_ptr<VideoEncoder> encoder_;
    std::optional<Sender> sender_;
    Clock::time_point attempt_;  ///< When the last began, or the next may.
    std::optional<Clock::time_point> start_;

    std::optional<core::CaptureInfo> previous_;
    std::chrono::nanoseconds time_{};
    std::chrono::nanoseconds last_key_{};
    bool wants_key_ = true;
    bool ever_connected_ = false;
    Clock::time_point last_drop_;
    std::optional<core::FrameFormat> guessed_;  ///< While only placeholders have come.

    std::atomic<bool> connected_ = false;
    Trouble trouble_;
};

}  // namespace

std::unique_ptr<Sink> open_network_sink(const Address& address, const RecordingOptions& options,
                                        const std::stop_token& stop) {
    return std::make_unique<NetworkSink>(address, options, stop);
}

void try_network_sink(const Address& address, const RecordingOptions& options,
                      const core::FrameFormat& format) {
    const EncoderOptions encoder = with_bounded_peaks(options.encoder);
    check_encoder(encoder);
    describe_stream(address, encoder, format);
}

}  // namespace steadyd::drivers
