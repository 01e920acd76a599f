// Decoding stays on the capture thread: with more threads, what damage looks like varies by run.
#include "drivers/media/decoder.h"

namespace steadyd::drivers {

AvPtr<AVCodecContext> open_decoder(const AVStream& video, const std::string& name) {
    const AVCodec* decoder = avcodec_find_decoder(video.codecpar->codec_id);
    if (decoder == nullptr) {
        throw std::runtime_error(name + " has video in a format (" +
                                 avcodec_get_name(video.codecpar->codec_id) +
                                 ") that this machine's libav cannot decode; convert it first");
    }
    AvPtr<AVCodecContext> codec = av_own(avcodec_alloc_context3(decoder));
    av_check(avcodec_parameters_to_context(codec.get(), video.codecpar), "decode", name);
    codec->pkt_timebase = video.time_base;
    codec->max_pixels = kMaxDecodedPixels;
    codec->thread_count = 1;
    av_check(avcodec_open2(codec.get(), decoder, nullptr), "decode", name);
    return codec;
}

VideoDecoder::VideoDecoder(Demuxer demuxer)
    : demuxer_(std::move(demuxer)), codec_(open_decoder(demuxer_.video(), demuxer_.path())) {}

const AVFrame* VideoDecoder::next(const std::stop_token& stop) {
    while (!stop.stop_requested()) {
        const int result = avcodec_receive_frame(codec_.get(), picture_.get());
        if (result == 0) {
            if (picture_->decode_error_flags != 0) {
                damage_.confirm();
            }
            damage_.add_picture(stamp());
            return picture_.get();
        }
        if (result == AVERROR_EOF || (result == AVERROR(EAGAIN) && draining_)) {
            break;
        }
        if (result == AVERROR(EAGAIN)) {
            feed();
        } else {
            damage_.refuse();
        }
    }
    return nullptr;
}

std::optional<std::chrono::nanoseconds> VideoDecoder::stamp() const {
    if (picture_->best_effort_timestamp == AV_NOPTS_VALUE ||
        (demuxer_.container().iformat->flags & AVFMT_NOTIMESTAMPS) != 0) {
        return std::nullopt;
    }
    return av_time(picture_->best_effort_timestamp, demuxer_.video().time_base);
}

void VideoDecoder::feed() {
    const AVStream& video = demuxer_.video();
    const std::size_t part = demuxer_.timeline().part_of(video);
    draining_ = !demuxer_.read(*packet_);
    if (demuxer_.passed_damage() == DamageSign::Proof) {
        damage_.confirm();
    } else if (demuxer_.passed_damage() == DamageSign::Hint) {
        damage_.suspect();
    }
    if (draining_) {
        damage_.miss(demuxer_.unfound_pictures());
        avcodec_send_packet(codec_.get(), nullptr);
        return;
    }
    if (packet_->stream_index != video.index) {
        return;
    }
    if (demuxer_.timeline().part_of(video) != part) {
        damage_.join();
    }
    if (packet_->size > 0 && avcodec_send_packet(codec_.get(), packet_.get()) < 0) {
        damage_.refuse();
    }
}

}  // namespace steadyd::drivers
