// Frames to a media file, with the input's other tracks, tags and timestamps.
//
// The file is not touched until the encoder has given a packet that the container is known to hold.
#include <spdlog/spdlog.h>

#include <algorithm>
#include <filesystem>
#include <optional>
#include <utility>

#include "drivers/base/frame_time.h"
#include "drivers/media/encoder.h"
#include "drivers/media/media.h"
#include "drivers/media/muxer.h"
#include "drivers/media/side_data.h"
#include "drivers/media/tracks.h"
#include "drivers/streams/disk_room.h"
#include "drivers/streams/disk_sync.h"
#include "drivers/streams/reserved_file.h"

namespace steadyd::drivers {
namespace {

/// Has the container write pieces of a second that each play without an index at the end.
void write_in_pieces(AVFormatContext& container) {
    container.flush_packets = 1;
    av_opt_set(container.priv_data, "movflags", "empty_moov+default_base_moof", 0);
    av_opt_set(container.priv_data, "frag_duration", "1000000", 0);
    av_opt_set(container.priv_data, "cluster_time_limit", "1000", 0);
    av_dict_set(&container.metadata, "creation_time", "now", 0);
}

void check_fit(const std::string& path, const AVStream& video, const std::string& encoder) {
    if (!can_hold(path, video, nullptr)) {
        throw std::runtime_error(
            fmt::format("{} cannot hold video from {}; name a .mkv file, or set record.encoder",
                        path, encoder));
    }
}

/// The first frame fixes the format, and later ones are fitted into it.
class MediaSink : public Sink {
public:
    MediaSink(const std::string& path, const RecordingOptions& options, const std::stop_token& stop)
        : path_(path),
          options_(options),
          file_(path, options.if_exists),
          container_(make_container(path)),
          video_(&add_stream(*container_)) {
        if (!options.media_file.name.empty()) {
            const auto writer = [this](AVPacket& packet) { store(packet); };
            const Demuxer& input =
                tracks_.emplace(options.media_file, *container_, path, writer, stop).input();
            copy_tags(input.container(), input.video(), *container_, *video_);
        }
        if (options.live) {
            write_in_pieces(*container_);
        }
    }

    void write(const core::Frame& frame) override {
        if (!encoder_) {
            start(frame);
        } else if (frame.capture.sequence <= last_.sequence || frame.capture.time <= last_.time) {
            // Another source has taken over, with a clock of its own.
            origin_ += frame.capture.time - (last_.time + interval_);
            first_source_ = false;
        }
        last_ = frame.capture;
        if (first_source_) {
            tracks_end_ = last_.time + interval_;
        }
        encoder_->encode(frame, last_.time - origin_,
                         [this](AVPacket& packet) { write_packet(packet); });
        check(AVERROR(no_room_));
    }

    void finish() override {
        if (encoder_ && no_room_ == 0) {
            encoder_->flush([this](AVPacket& packet) { write_packet(packet); });
        }
        if (!has_header_) {
            return;
        }
        if (tracks_ && no_room_ == 0) {
            tracks_->copy_until(tracks_end_);
            if (first_source_) {
                tracks_->finish(last_.time + interval_ / 2);
            }
        }
        end_chapters(last_.time + interval_ - origin_, *container_);
        check(av_write_trailer(container_.get()));
        const std::int64_t length = avio_tell(*container_->pb);
        check(avio_closep(&container_->pb));
        if (room_) {
            check(AVERROR(room_->release(length)));
        }
        check(AVERROR(no_room_));
    }

    bool records() const override { return true; }

private:
    void check(int result) const { av_check(result, "write to", path_); }

    void start(const core::Frame& first) {
        interval_ = frame_time(1, first.format.rate);
        origin_ = first.capture.time;
        if (tracks_) {
            if (first.capture.sequence > 0) {
                tracks_->begin_at(first.capture.time);  // This output was added in mid-file.
            }
            origin_ = tracks_->origin();
            const Demuxer& input = tracks_->input();
            copy_chapters(input.container(), input.timeline().stamp_at(origin_), *container_);
        }
        encoder_ = std::make_unique<VideoEncoder>(options_.encoder, first.format, options_.live,
                                                  options_.media_file.tags);
    }

    void describe_video(const AVPacket& first) {
        encoder_->describe(*video_, first);
        check_fit(path_, *video_, encoder_->name());
        const PictureTags& tags = options_.media_file.tags;
        add_picture_tags(tags, *video_);
        if (tags.spherical() && std::string_view(container_->oformat->name) == "mov") {
            spdlog::warn(
                "{} cannot hold the usual 360-degree tag, and may play flat; try .mp4 or .mkv",
                path_);
        }
        // Apple's players refuse libav's default, hev1.
        if (video_->codecpar->codec_id == AV_CODEC_ID_HEVC && is_quicktime_family(*container_)) {
            video_->codecpar->codec_tag = MKTAG('h', 'v', 'c', '1');
        }
    }

    void write_header(const AVPacket& first) {
        describe_video(first);
        UniqueFd file = file_.take();
        check(avio_open(&container_->pb, av_url(path_).c_str(), AVIO_FLAG_WRITE));
        if (options_.live) {
            sync_.emplace(std::move(file), path_);
        } else if (is_quicktime_family(*container_)) {
            // The index comes last, and nothing plays without it.
            check(AVERROR(room_.emplace(std::move(file)).claim(most_bytes_of_header(*container_))));
        }
        check(avformat_write_header(container_.get(), nullptr));
        has_header_ = true;
    }

    void write_packet(AVPacket& packet) {
        if (!has_header_) {
            if (std::exchange(header_tried_, true)) {
                return;  // It failed, and the encoder is being flushed.
            }
            write_header(packet);
        }
        const std::chrono::nanoseconds time = av_time(packet.pts, encoder_->time_base());
        packet.stream_index = video_->index;
        av_packet_rescale_ts(&packet, encoder_->time_base(), video_->time_base);
        store(packet);
        // The other tracks keep step with the packets, since an encoder may hold many frames.
        if (tracks_) {
            const std::chrono::nanoseconds reached = tracks_->origin() + time + interval_;
            tracks_->copy_until(std::min(reached, tracks_end_));
            if (!first_source_ && reached >= tracks_end_) {
                tracks_.reset();
            }
        }
    }

    /// From the first packet for which the disk has no room, all are left out.
    void store(AVPacket& packet) {
        if (room_ && no_room_ == 0) {
            no_room_ = room_->claim(most_bytes_of(packet));
        }
        if (no_room_ == 0) {
            check(av_interleaved_write_frame(container_.get(), &packet));
        }
    }

    const std::string path_;
    const RecordingOptions options_;
    ReservedFile file_;
    std::optional<DiskSync> sync_;
    std::optional<DiskRoom> room_;
    int no_room_ = 0;  ///< The errno value that says why the file ends early.
    AvPtr<AVFormatContext> container_;
    AVStream* video_;
    std::unique_ptr<VideoEncoder> encoder_;
    std::optional<TrackCopier> tracks_;
    bool first_source_ = true;  ///< The tracks are those of the first source, and end with it.
    std::chrono::nanoseconds tracks_end_{};

    bool header_tried_ = false;
    bool has_header_ = false;
    std::chrono::nanoseconds interval_{};
    std::chrono::nanoseconds origin_{};  ///< The source's time at the output's time 0.
    core::CaptureInfo last_;
};

}  // namespace

std::unique_ptr<Sink> open_media_sink(const std::string& path, const RecordingOptions& options,
                                      const std::stop_token& stop) {
    std::error_code missing;
    if (std::filesystem::is_fifo(path, missing)) {
        throw std::invalid_argument(path + " is a pipe, and pipes carry Y4M; name it *.y4m");
    }
    return std::make_unique<MediaSink>(path, options, stop);
}

void try_media_sink(const std::string& path, const RecordingOptions& options,
                    const core::FrameFormat& format) {
    check_encoder(options.encoder);
    const AvPtr<AVFormatContext> container = make_container(path);
    AVStream& video = add_stream(*container);
    describe_by_trial(options.encoder, format, options.live, video);
    check_fit(path, video, options.encoder.name_at(format.depth));
}

}  // namespace steadyd::drivers
