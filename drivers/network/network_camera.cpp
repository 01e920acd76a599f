// Decodes a stream's packets on the capture thread, as a camera that is opened again after any
// fault.
#include <spdlog/spdlog.h>

#include "drivers/base/frame_time.h"
#include "drivers/base/interlacing.h"
#include "drivers/camera/reopening_source.h"
#include "drivers/media/decoder.h"
#include "drivers/media/importer.h"
#include "drivers/media/media.h"
#include "drivers/network/arrival_clock.h"
#include "drivers/network/network.h"
#include "drivers/network/receiver.h"

namespace steadyd::drivers {
namespace {

/// Until the placeholder shows. A shorter time would flash it at each ordinary start.
constexpr std::chrono::milliseconds kPatienceForPicture{2000};
/// Packets that give no picture for this long are of another stream than the decoder was opened
/// for.
constexpr std::chrono::seconds kLongestKeyFrameWait{30};

class NetworkCamera final : public CameraDevice {
public:
    NetworkCamera(const Address& address, const NetworkOptions& options)
        : address_(address), name_(address.shown()), receiver_(address, options) {}

    const std::string& name() const override { return name_; }

    Grab grab(std::chrono::milliseconds timeout) override {
        const Clock::time_point deadline = Clock::now() + timeout;
        do {
            int result =
                codec_ ? avcodec_receive_frame(codec_.get(), picture_.get()) : AVERROR(EAGAIN);
            if (result == 0) {
                if (core::FramePtr frame = import()) {
                    return {std::move(frame)};
                }
            } else if (result == AVERROR(EAGAIN)) {
                result = feed(deadline);
            }
            // Before the first key frame, packets are not expected to decode.
            if (result < 0 && sequence_ > 0) {
                return {.damaged = true, .waiting = reason_to_wait()};
            }
        } while (Clock::now() < deadline);
        return {.waiting = reason_to_wait()};
    }

private:
    using Clock = Receiver::Clock;

    int feed(Clock::time_point deadline) {
        const Receiver::Packet packet = receiver_.next(deadline);
        if (!packet.data) {
            return 0;
        }
        if (!codec_) {
            codec_ = open_decoder(receiver_.stream(), name_);
            last_picture_ = Clock::now();
        }
        sequence_ += packet.lost_before;
        arrival_ = packet.arrival;
        late_ = packet.late;
        return packet.data->size > 0 ? avcodec_send_packet(codec_.get(), packet.data.get()) : 0;
    }

    /// Null for a picture that is not to be shown.
    core::FramePtr import() {
        std::optional<std::chrono::nanoseconds> stamp;
        if (receiver_.has_stamps() && picture_->best_effort_timestamp != AV_NOPTS_VALUE) {
            stamp = av_time(picture_->best_effort_timestamp, receiver_.stream().time_base);
        }
        const std::chrono::nanoseconds time = clock_.place(stamp, arrival_.time_since_epoch());
        ++sequence_;
        last_picture_ = Clock::now();
        const std::optional<core::Ratio> rate = clock_.rate();
        // A decoder that is always behind still shows some.
        if (!rate || (late_ && last_picture_ - last_shown_ < kLongestHold)) {
            return nullptr;
        }
        last_shown_ = last_picture_;
        if (is_interlaced(*picture_) && !std::exchange(interlaced_, true)) {
            warn_of_interlacing(name_);
        }
        core::FramePtr frame = importer_.import(*picture_, receiver_.stream(), *rate);
        if (frame->format.depth > 8) {
            frame = in_eight_bits(*frame);
        }
        frame->capture.time = time;
        frame->capture.sequence = sequence_;
        return frame;
    }

    /// A camera's placeholder has 8 bits, and so have the outputs that begin with it.
    core::FramePtr in_eight_bits(const core::Frame& deep) {
        if (!std::exchange(told_of_depth_, true)) {
            spdlog::warn(
                "{} sends more than 8 bits a sample, and a live input keeps 8; to keep 10, record "
                "it with ffmpeg and steady the file",
                name_);
        }
        core::FrameFormat format = deep.format;
        format.depth = 8;
        core::FramePtr frame = eight_bit_pool_.acquire(format);
        convert_depth(deep, *frame);
        return frame;
    }

    std::string reason_to_wait() const {
        const Clock::duration waited = Clock::now() - last_picture_;
        if (!codec_) {
            return waited > kPatienceForPicture ? silence_of(address_) : "";
        }
        if (waited > kLongestKeyFrameWait) {
            throw std::runtime_error(name_ +
                                     " sends no picture that can be decoded, or one past the limit "
                                     "of 8192x4320; check its settings");
        }
        return sequence_ == 0 && waited > kPatienceForPicture
                   ? name_ +
                         " has sent no key frame yet; to start sooner, have it send one each second"
                   : "";
    }

    static constexpr std::chrono::milliseconds kLongestHold{200};

    const Address address_;
    const std::string name_;
    Receiver receiver_;
    AvPtr<AVCodecContext> codec_;
    AvPtr<AVFrame> picture_ = av_own(av_frame_alloc());
    FrameImporter importer_{name_};
    core::FramePool eight_bit_pool_;
    ArrivalClock clock_;

    Clock::time_point arrival_;  ///< Of the last packet.
    bool late_ = false;          ///< Of the last packet.
    Clock::time_point last_picture_ = Clock::now();
    Clock::time_point last_shown_;
    std::uint64_t sequence_ = 0;
    bool interlaced_ = false;
    bool told_of_depth_ = false;
};

/// A server that cannot tell yet is taken for a camera, unless the name is that of a file.
std::optional<MediaFile> file_at(const Address& address, const SourceOptions& options,
                                 const std::stop_token& stop) try {
    Connection connection(address, options.network, stop);
    connection.allow(std::chrono::seconds(names_video_file(address) ? 10 : 2));
    if (!connection.finds_file() && !(names_video_file(address) && connection.begins_as_file())) {
        return std::nullopt;
    }
    UniqueFd download = connection.download_if_needed();
    return MediaFile{
        .name = address.text(),
        .remote = true,
        .network = options.network,
        .download = download ? std::make_shared<UniqueFd>(std::move(download)) : nullptr};
} catch (const std::runtime_error&) {
    if (names_video_file(address)) {
        throw;
    }
    return std::nullopt;
}

}  // namespace

std::unique_ptr<Source> open_network_source(const Address& address, const SourceOptions& options,
                                            const std::stop_token& stop) {
    address.url();  // A missing secret is a failure at once.
    if (const auto file = address.http() ? file_at(address, options, stop) : std::nullopt) {
        return open_media_source(*file, options.fps, stop);
    }
    core::check_size(options.size.width, options.size.height);
    return std::make_unique<ReopeningSource>(
        [address, network = options.network] {
            return std::make_unique<NetworkCamera>(address, network);
        },
        core::FrameFormat{.size = options.size, .rate = rate_from_fps(options.fps)});
}

}  // namespace steadyd::drivers
