#include "drivers/media/muxer.h"

#include <strings.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <utility>

namespace steadyd::drivers {
namespace {

/// These describe the input's bytes or its turn, not its content. Matroska may add a language.
void copy_lasting_tags(const AVDictionary* from, AVDictionary*& to) {
    constexpr std::array<std::string_view, 10> kStale{
        "major_brand", "minor_version", "compatible_brands", "encoder",     "rotate", "vendor_id",
        "duration",    "bps",           "number_of_",        "_statistics_"};
    const AVDictionaryEntry* tag = nullptr;
    while ((tag = av_dict_get(from, "", tag, AV_DICT_IGNORE_SUFFIX)) != nullptr) {
        if (std::ranges::none_of(kStale, [&](std::string_view stale) {
                return ::strncasecmp(tag->key, stale.data(), stale.size()) == 0;
            })) {
            av_dict_set(&to, tag->key, tag->value, 0);
        }
    }
}

std::int64_t most_bytes_of_tags(const AVDictionary* tags) {
    constexpr std::int64_t kBoxBytes = 64;
    std::int64_t bytes = 0;
    const AVDictionaryEntry* tag = nullptr;
    while ((tag = av_dict_get(tags, "", tag, AV_DICT_IGNORE_SUFFIX)) != nullptr) {
        bytes += kBoxBytes + std::strlen(tag->key) + std::strlen(tag->value);
    }
    return bytes;
}

}  // namespace

AvPtr<AVFormatContext> make_container(const std::string& path) {
    av_route_logs();
    AVFormatContext* container = nullptr;
    av_check(avformat_alloc_output_context2(&container, nullptr, nullptr, av_url(path).c_str()),
             "write to", path);
    container->flags |= AVFMT_FLAG_BITEXACT;                        // No random identifiers.
    container->strict_std_compliance = FF_COMPLIANCE_EXPERIMENTAL;  // FLAC in MP4.
    return AvPtr<AVFormatContext>(container);
}

bool is_quicktime_family(const AVFormatContext& container) {
    const std::string_view name = container.oformat->name;
    return name == "mp4" || name == "mov";
}

std::int64_t most_bytes_of_header(const AVFormatContext& container) {
    constexpr std::int64_t kTrackBytes = 2048;
    // The muxer may add a track for the timecode, and one for the chapters, which it writes twice.
    std::int64_t bytes = 2 * kTrackBytes + most_bytes_of_tags(container.metadata);
    for (const AVStream* stream : av_streams(container)) {
        bytes +=
            kTrackBytes + stream->codecpar->extradata_size + most_bytes_of_tags(stream->metadata);
    }
    for (const AVChapter* chapter : std::span(container.chapters, container.nb_chapters)) {
        bytes += 2 * most_bytes_of_tags(chapter->metadata);
    }
    return bytes;
}

std::int64_t most_bytes_of(const AVPacket& packet) {
    // The tables take up to 45 bytes, and each start code may grow by one as it becomes a length.
    constexpr std::int64_t kEntryBytes = 64;
    return kEntryBytes + packet.size + packet.size / 256;
}

AVStream& add_stream(AVFormatContext& container) {
    AVStream* stream = avformat_new_stream(&container, nullptr);
    if (stream == nullptr) {
        throw std::bad_alloc();
    }
    return *stream;
}

AVStream& add_stream_like(const AVStream& like, AVFormatContext& container) {
    AVStream* stream = &add_stream(container);
    if (avcodec_parameters_copy(stream->codecpar, like.codecpar) < 0) {
        throw std::bad_alloc();
    }
    stream->codecpar->codec_tag = 0;  // It belongs to the other container.
    stream->time_base = like.time_base;
    stream->sample_aspect_ratio = like.sample_aspect_ratio;
    stream->disposition = like.disposition;
    copy_lasting_tags(like.metadata, stream->metadata);
    return *stream;
}

bool can_hold(const std::string& path, const AVStream& stream, const AVPacket* packet) {
    const AvPtr<AVFormatContext> trial = make_container(path);
    add_stream_like(stream, *trial);
    av_check(avio_open_dyn_buf(&trial->pb), "write to", path);
    bool held = avformat_write_header(trial.get(), nullptr) >= 0;
    if (held && packet != nullptr) {
        const AvPtr<AVPacket> copy = av_own(av_packet_clone(packet));
        copy->stream_index = 0;
        copy->pts = copy->dts = 0;
        // A damaged packet is no fault of the container's.
        const int result = av_write_frame(trial.get(), copy.get());
        held = result >= 0 || result == AVERROR_INVALIDDATA;
    }
    std::uint8_t* bytes = nullptr;
    avio_close_dyn_buf(std::exchange(trial->pb, nullptr), &bytes);
    av_free(bytes);
    return held;
}

void copy_tags(const AVFormatContext& from, const AVStream& from_video, AVFormatContext& to,
               AVStream& to_video) {
    copy_lasting_tags(from.metadata, to.metadata);
    copy_lasting_tags(from_video.metadata, to_video.metadata);
    // MP4 and MOV have room for a phone's tags, such as com.apple.quicktime.make, only if asked.
    if (av_dict_get(to.metadata, "com.", nullptr, AV_DICT_IGNORE_SUFFIX) != nullptr) {
        av_opt_set(to.priv_data, "movflags", "+use_metadata_tags", 0);
    }
    // A camera may put the timecode on a track of its own.
    for (const AVStream* stream : av_streams(from)) {
        if (const AVDictionaryEntry* timecode =
                av_dict_get(stream->metadata, "timecode", nullptr, 0)) {
            av_dict_set(&to_video.metadata, "timecode", timecode->value, AV_DICT_DONT_OVERWRITE);
        }
    }
}

void copy_chapters(const AVFormatContext& from, std::chrono::nanoseconds origin,
                   AVFormatContext& to) {
    for (const AVChapter* chapter : std::span(from.chapters, from.nb_chapters)) {
        const std::int64_t shift = av_rescale_q(origin.count(), kAvNanoseconds, chapter->time_base);
        if (chapter->end <= shift) {
            continue;
        }
        auto* copy = static_cast<AVChapter*>(av_memdup(chapter, sizeof *chapter));
        auto count = static_cast<int>(to.nb_chapters);
        if (copy == nullptr || av_dynarray_add_nofree(&to.chapters, &count, copy) < 0) {
            av_free(copy);
            throw std::bad_alloc();
        }
        to.nb_chapters = count;
        copy->start = std::max<std::int64_t>(0, av_sat_sub64(chapter->start, shift));
        copy->end = av_sat_sub64(chapter->end, shift);
        copy->metadata = nullptr;
        av_dict_copy(&copy->metadata, chapter->metadata, 0);
    }
}

void end_chapters(std::chrono::nanoseconds end, AVFormatContext& container) {
    for (AVChapter* chapter : std::span(container.chapters, container.nb_chapters)) {
        const std::int64_t last = av_rescale_q(end.count(), kAvNanoseconds, chapter->time_base);
        chapter->start = std::min(chapter->start, last);
        chapter->end = std::min(chapter->end, last);
    }
}

}  // namespace steadyd::drivers
