// libav ends a cut-off file as quietly as a whole one, so the difference is worked out here.
#include "drivers/media/demuxer.h"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "drivers/media/endings.h"
#include "drivers/streams/file_error.h"

namespace steadyd::drivers {
namespace {

constexpr core::Ratio kUnknownMediaRate{25, 1};

/// libav offers to draw a text file as a film, and an album's cover as a stream.
bool is_real_video(const AVStream& stream) {
    const AVCodecID codec = stream.codecpar->codec_id;
    return (stream.disposition & AV_DISPOSITION_ATTACHED_PIC) == 0 && codec != AV_CODEC_ID_ANSI &&
           codec != AV_CODEC_ID_BINTEXT && codec != AV_CODEC_ID_XBIN && codec != AV_CODEC_ID_IDF;
}

/// As ffmpeg chooses: a track that has packets, then the default one, unless another is far larger.
std::int64_t preference(const AVStream& stream) {
    constexpr std::int64_t kHasPackets = 100'000'000;
    constexpr std::int64_t kDefault = 5'000'000;
    return std::int64_t{stream.codecpar->width} * stream.codecpar->height +
           ((stream.event_flags & AVSTREAM_EVENT_FLAG_NEW_PACKETS) != 0 ? kHasPackets : 0) +
           ((stream.disposition & AV_DISPOSITION_DEFAULT) != 0 ? kDefault : 0);
}

void check_stream_sizes(const AVFormatContext& container, const std::string& path) {
    for (const AVStream* stream : av_streams(container)) {
        const AVCodecParameters& codec = *stream->codecpar;
        try {
            if (codec.width > 0 && codec.height > 0 && is_real_video(*stream)) {
                core::check_size(codec.width, codec.height);
            }
        } catch (const std::runtime_error& error) {
            throw std::runtime_error(path + ": " + error.what());
        }
    }
}

}  // namespace

Demuxer::Demuxer(const MediaFile& file, std::optional<core::Ratio> picture_rate,
                 std::stop_token stop)
    : path_(file.name), stop_(std::move(stop)) {
    av_route_logs();
    if (file.remote) {
        open_remote(file);
    } else {
        open_local(file, picture_rate);
    }
    find_streams();
    timeline_ = Timeline(*container_, *video_);
}

void Demuxer::open_remote(const MediaFile& file) {
    connection_ =
        std::make_unique<Connection>(Address(file.name, Address::Use::Input), file.network, stop_);
    path_ = connection_->address().shown();
    if (!file.download) {
        connection_->finds_file();
        container_ = connection_->open_input();
        return;
    }
    // As anything but MP4, what a server sent could name local files.
    const std::string copy = av_url("/proc/self/fd/" + std::to_string(file.download->get()));
    AVFormatContext* container = nullptr;
    av_check(avformat_open_input(&container, copy.c_str(), av_find_input_format("mov"), nullptr),
             "read", path_);
    container_.reset(container);
}

void Demuxer::open_local(const MediaFile& file, std::optional<core::Ratio> picture_rate) {
    AvOptions options;
    if (file.simple_edit_list) {
        options.set("advanced_editlist", "0");
    }
    if (picture_rate) {
        options.set("framerate", std::to_string(picture_rate->numerator) + "/" +
                                     std::to_string(picture_rate->denominator));
        options.set("start_number_range", "100000");
    } else if (::access(path_.c_str(), R_OK) == 0) {
        options.set("pattern_type", "none");
    } else {
        throw file_error("open", path_, errno);
    }
    options.set("protocol_whitelist", "file");  // A playlist may name the network.

    AVFormatContext* container = nullptr;
    const int result =
        avformat_open_input(&container, av_url(path_).c_str(), nullptr, options.get());
    if (result == AVERROR(ENOENT) || result == AVERROR(EACCES)) {
        throw file_error("open", path_, AVUNERROR(result));
    }
    if (result < 0) {
        throw std::runtime_error(path_ +
                                 " is not a video, or is cut off before its index; check that a "
                                 "player can open it");
    }
    container_.reset(container);
}

void Demuxer::find_streams() {
    check_stream_sizes(*container_, path_);
    std::vector<AVDictionary*> options(container_->nb_streams);
    for (AVDictionary*& one : options) {
        av_dict_set_int(&one, "max_pixels", kMaxDecodedPixels, 0);
    }
    const AvDamageWatch watch(*container_, signs_ahead_);
    avformat_find_stream_info(container_.get(), options.data());  // What it misses shows later.
    for (AVDictionary*& one : options) {
        av_dict_free(&one);
    }
    check_stream_sizes(*container_, path_);

    for (AVStream* stream : av_streams(*container_)) {
        if (stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO && is_real_video(*stream) &&
            (video_ == nullptr || preference(*stream) > preference(*video_))) {
            video_ = stream;
        }
    }
    if (video_ == nullptr) {
        throw std::runtime_error(path_ + " is not a video: it has no pictures; check the path");
    }
}

core::Ratio Demuxer::rate() const {
    constexpr double kLargestSlip = 0.02;
    constexpr int kLargestTerm = 120'000;
    AVRational rate = av_guess_frame_rate(container_.get(), video_, nullptr);
    // At a variable rate, the mean is what keeps the length of an output without timestamps.
    const AVRational mean = video_->avg_frame_rate;
    if ((container_->iformat->flags & AVFMT_NOTIMESTAMPS) == 0 && video_->nb_frames > 1 &&
        mean.num > 0 && mean.den > 0 && av_q2d(mean) < av_q2d(rate) * (1 - kLargestSlip)) {
        rate = mean;
    }
    av_reduce(&rate.num, &rate.den, rate.num, rate.den, kLargestTerm);
    return rate.num > 0 && rate.den > 0 ? core::Ratio{rate.num, rate.den} : kUnknownMediaRate;
}

const AVStream* Demuxer::motion_track() const {
    for (const AVStream* stream : av_streams(*container_)) {
        if (const unsigned tag = stream->codecpar->codec_tag;
            tag == MKTAG('g', 'p', 'm', 'd') || tag == MKTAG('c', 'a', 'm', 'm')) {
            return stream;
        }
    }
    return nullptr;
}

void Demuxer::keep_only(const AVStream& stream) {
    for (AVStream* each : av_streams(*container_)) {
        each->discard = each == &stream ? AVDISCARD_DEFAULT : AVDISCARD_ALL;
    }
}

std::vector<std::uint8_t> Demuxer::read_box(std::initializer_list<std::string_view> path) {
    constexpr std::int64_t kLargestBox = 1 << 20;
    AVIOContext* file = container_->pb;
    if (file == nullptr || (file->seekable & AVIO_SEEKABLE_NORMAL) == 0) {
        return {};
    }
    const std::int64_t resume = avio_tell(*file);
    std::int64_t start = 0;
    std::int64_t end = avio_size(file);
    const auto* wanted = path.begin();
    while (wanted != path.end() && end - start >= 8 && avio_seek(file, start, SEEK_SET) >= 0) {
        std::int64_t size = avio_rb32(file);
        std::array<unsigned char, 4> type{};
        avio_read(file, type.data(), type.size());
        size = size == 1   ? static_cast<std::int64_t>(avio_rb64(file))
               : size == 0 ? end - start
                           : size;
        if (size < avio_tell(*file) - start || size < 8 || size > end - start) {
            break;
        }
        if (std::ranges::equal(type, *wanted)) {
            end = start + size;
            start = avio_tell(*file);
            ++wanted;
        } else {
            start += size;
        }
    }
    std::vector<std::uint8_t> content(
        wanted == path.end() && end - start <= kLargestBox ? end - start : 0);
    content.resize(std::max(0, avio_read(file, content.data(), static_cast<int>(content.size()))));
    avio_seek(file, resume, SEEK_SET);
    return content;
}

void Demuxer::pass_signs_until(std::int64_t position) {
    while (!signs_ahead_.empty() && signs_ahead_.begin()->first <= position) {
        passed_damage_ = std::max(passed_damage_, signs_ahead_.begin()->second);
        signs_ahead_.erase(signs_ahead_.begin());
    }
}

bool Demuxer::read(AVPacket& packet) {
    av_packet_unref(&packet);
    passed_damage_ = DamageSign::None;
    const AvDamageWatch watch(*container_, signs_ahead_);
    if (const int result = av_read_frame(container_.get(), &packet); result < 0) {
        if (connection_ && stop_.stop_requested()) {
            return false;
        }
        pass_signs_until(INT64_MAX);
        if (connection_ && connection_->reached_end()) {
            ended_in_damage_ |= result != AVERROR_EOF && result != AVERROR(EIO);
            return false;
        }
        if (container_->pb != nullptr && container_->pb->error != AVERROR_EOF) {
            av_check(container_->pb->error, "read", path_);
        }
        ended_in_damage_ |= result != AVERROR_EOF;
        return false;
    }
    ended_in_damage_ = (packet.flags & AV_PKT_FLAG_CORRUPT) != 0;
    passed_damage_ = ended_in_damage_ ? DamageSign::Hint : DamageSign::None;
    pass_signs_until(packet.pos);
    last_packet_at_ = std::max(last_packet_at_, packet.pos);
    pictures_read_ += packet.stream_index == video_->index ? 1 : 0;
    if (packet.pts != AV_NOPTS_VALUE) {
        const AVRational time_base = container_->streams[packet.stream_index]->time_base;
        reached_ = std::max(reached_,
                            av_time(packet.pts, time_base) + av_time(packet.duration, time_base));
    }
    timeline_.place(packet, *container_->streams[packet.stream_index]);
    return true;
}

std::uint64_t Demuxer::unfound_pictures() const {
    return std::string_view(container_->iformat->name) == "avi"
               ? std::max<std::int64_t>(0,
                                        avformat_index_get_entries_count(video_) - pictures_read_)
               : 0;
}

bool Demuxer::cut_off() const {
    if (ended_in_damage_ || ends_in_mid_part(*container_, last_packet_at_)) {
        return true;
    }
    if (std::string_view(container_->iformat->name).starts_with("matroska")) {
        // Its index is at the end, and so is lost, but its header has the duration.
        constexpr std::chrono::milliseconds kRounding{100};
        const auto last_frame = av_time(rate().denominator, {1, rate().numerator});
        return container_->duration_estimation_method == AVFMT_DURATION_FROM_STREAM &&
               reached_ + last_frame + kRounding < av_time(container_->duration, {1, AV_TIME_BASE});
    }
    return shorter_than_index();
}

bool Demuxer::shorter_than_index() const {
    const AVIndexEntry* last =
        avformat_index_get_entry(video_, avformat_index_get_entries_count(video_) - 1);
    return last != nullptr && container_->pb != nullptr &&
           last->pos > avio_size(container_->pb) - last->size;
}

}  // namespace steadyd::drivers
