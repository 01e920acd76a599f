// Packets keep their bytes, and their place on the time line.
#include "drivers/media/tracks.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <vector>

#include "drivers/media/muxer.h"

namespace steadyd::drivers {
namespace {

/// A decoder needs up to this much sound from before the start, and containers know not to play it.
constexpr std::chrono::milliseconds kLongestLeadIn{100};

/// The first packet of each sound track that begins near the start, by the stream's index.
std::map<int, AvPtr<AVPacket>> first_sounds(const MediaFile& file, const std::stop_token& stop) {
    constexpr int kMostPackets = 500;
    Demuxer demuxer(file, {}, stop);
    const auto is_sound = [](const AVStream* stream) {
        return stream->codecpar->codec_type == AVMEDIA_TYPE_AUDIO;
    };
    const auto tracks = std::ranges::count_if(av_streams(demuxer.container()), is_sound);
    std::map<int, AvPtr<AVPacket>> found;
    for (int i = 0; i < kMostPackets && std::ssize(found) < tracks; ++i) {
        AvPtr<AVPacket> packet = av_own(av_packet_alloc());
        if (!demuxer.read(*packet)) {
            break;
        }
        if (const int index = packet->stream_index;
            is_sound(av_streams(demuxer.container())[index])) {
            found.try_emplace(index, std::move(packet));
        }
    }
    return found;
}

}  // namespace

TrackCopier::TrackCopier(const MediaFile& input, AVFormatContext& output,
                         const std::string& output_name, Writer writer, const std::stop_token& stop)
    : demuxer_(input, {}, stop), output_(output), writer_(std::move(writer)) {
    std::map<int, AvPtr<AVPacket>> first = first_sounds(input, stop);
    for (const AVStream* from : av_streams(demuxer_.container())) {
        const AVCodecParameters& codec = *from->codecpar;
        const bool sound = codec.codec_type == AVMEDIA_TYPE_AUDIO && codec.sample_rate > 0;
        const bool font = codec.codec_type == AVMEDIA_TYPE_ATTACHMENT;
        if (!sound && !font && codec.codec_type != AVMEDIA_TYPE_SUBTITLE) {
            continue;
        }
        if (can_hold(output_name, *from, first[from->index].get())) {
            tracks_[from->index].stream = &add_stream_like(*from, output);
        } else if (!font) {
            spdlog::warn(
                "{} cannot hold the input's {} {} and goes without; try {}", output_name,
                avcodec_get_name(codec.codec_id), sound ? "sound" : "subtitles",
                can_hold("trial.mkv", *from, nullptr) ? ".mkv" : "converting it with ffmpeg first");
        }
    }
    if (!tracks_.empty() && demuxer_.timeline().start() < -kLongestLeadIn) {
        origin_ = demuxer_.timeline().start();
    }
}

/// What an edit list cuts out is marked to be discarded.
bool TrackCopier::wanted(const AVPacket& packet) const {
    if (!tracks_.contains(packet.stream_index) || packet.dts == AV_NOPTS_VALUE) {
        return false;
    }
    const std::chrono::nanoseconds lead = origin_ - time_of(packet);
    return (packet.flags & AV_PKT_FLAG_DISCARD) == 0 ||
           (lead.count() >= 0 && lead <= kLongestLeadIn);
}

std::chrono::nanoseconds TrackCopier::time_of(const AVPacket& packet) const {
    return av_time(packet.pts != AV_NOPTS_VALUE ? packet.pts : packet.dts,
                   demuxer_.container().streams[packet.stream_index]->time_base);
}

/// Reads up to the next packet to copy. False if there is none, or it is not before `before`.
bool TrackCopier::peek(std::chrono::nanoseconds before) {
    while (!next_ && !tracks_.empty()) {
        AvPtr<AVPacket> packet = av_own(av_packet_alloc());
        if (!demuxer_.read(*packet)) {
            return false;
        }
        if (packet->stream_index == demuxer_.video().index &&
            (packet->flags & AV_PKT_FLAG_DISCARD) == 0) {
            latest_video_ = std::max(latest_video_, time_of(*packet));
        } else if (wanted(*packet)) {
            next_ = std::move(packet);
        }
    }
    return next_ && time_of(*next_) < before;
}

void TrackCopier::write(AVPacket& packet) {
    Track& track = tracks_.at(packet.stream_index);
    av_packet_rescale_ts(&packet, demuxer_.container().streams[packet.stream_index]->time_base,
                         track.stream->time_base);
    const std::int64_t origin =
        av_rescale_q(origin_.count(), kAvNanoseconds, track.stream->time_base);
    packet.dts -= origin;
    packet.pts -= packet.pts != AV_NOPTS_VALUE ? origin : 0;
    // Two subtitles may begin together, where the format allows it.
    const bool may_tie = track.stream->codecpar->codec_type == AVMEDIA_TYPE_SUBTITLE &&
                         (output_.oformat->flags & AVFMT_TS_NONSTRICT) != 0;
    if (packet.dts < track.last_dts || (packet.dts == track.last_dts && !may_tie)) {
        return;  // No container takes sound that runs backwards.
    }
    track.last_dts = packet.dts;
    packet.stream_index = track.stream->index;
    packet.pos = -1;
    writer_(packet);
}

void TrackCopier::begin_at(std::chrono::nanoseconds time) {
    origin_ = time;
    for (; peek(time); next_.reset()) {
    }
}

void TrackCopier::copy_until(std::chrono::nanoseconds time) {
    for (; peek(time); next_.reset()) {
        write(*next_);
    }
}

void TrackCopier::finish(std::chrono::nanoseconds last_time) {
    std::vector<AvPtr<AVPacket>> rest;
    while (latest_video_ <= last_time && peek(std::chrono::nanoseconds::max())) {
        rest.push_back(std::move(next_));
    }
    if (latest_video_ <= last_time) {
        for (const AvPtr<AVPacket>& packet : rest) {
            write(*packet);
        }
    }
}

}  // namespace steadyd::drivers
