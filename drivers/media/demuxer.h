// The packets of a media file that has video in it.
#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include "core/image/frame.h"
#include "drivers/base/media_file.h"
#include "drivers/media/connection.h"
#include "drivers/media/timeline.h"

namespace steadyd::drivers {

/// What decoders may allocate. They count their padding, so this is a little over our limit.
inline constexpr std::int64_t kMaxDecodedPixels = core::kMaxPixels + 256 * core::kMaxSide;

class Demuxer {
public:
    /// Throws std::runtime_error for a file that is missing, has no video or is past the size
    /// limit. A `picture_rate` says that the path is a pattern for numbered pictures. `stop`
    /// ends a wait for a server, as if the file ended there.
    explicit Demuxer(const MediaFile& file, std::optional<core::Ratio> picture_rate = {},
                     std::stop_token stop = {});

    /// For messages.
    const std::string& path() const { return path_; }
    const AVFormatContext& container() const { return *container_; }
    const AVStream& video() const { return *video_; }

    /// The video's nominal frames a second.
    core::Ratio rate() const;

    const Timeline& timeline() const { return timeline_; }

    /// A GPMF or CAMM track, or null.
    const AVStream* motion_track() const;

    /// From now on, the other streams are passed over unread.
    void keep_only(const AVStream& stream);

    /// The content of an MP4's box, by the boxes that lead to it. Empty if there is none, or a huge
    /// one.
    std::vector<std::uint8_t> read_box(std::initializer_list<std::string_view> path);

    /// The next packet of any stream, on that time line. False at the end.
    bool read(AVPacket& packet);

    /// The strongest sign that the last read() went past.
    DamageSign passed_damage() const { return passed_damage_; }

    /// After the end: how many pictures an AVI's index lists that were not found. Its packets have
    /// no times of their own, so a loss leaves no gap.
    std::uint64_t unfound_pictures() const;

    /// After the end: whether the file stops short of what it announces.
    bool cut_off() const;

    /// At any time: whether the index names pictures that lie past the end of the file.
    bool shorter_than_index() const;

private:
    void open_local(const MediaFile& file, std::optional<core::Ratio> picture_rate);
    void open_remote(const MediaFile& file);
    void find_streams();
    void pass_signs_until(std::int64_t position);

    std::string path_;
    std::stop_token stop_;
    std::unique_ptr<Connection> connection_;  ///< Null for a local file.
    AvPtr<AVFormatContext> container_;
    AVStream* video_ = nullptr;
    Timeline timeline_;
    /// libav reads ahead, so a sign may come long before the packets around it.
    AvDamageWatch::Signs signs_ahead_;
    DamageSign passed_damage_ = DamageSign::None;
    std::int64_t last_packet_at_ = 0;
    std::int64_t pictures_read_ = 0;
    bool ended_in_damage_ = false;
    std::chrono::nanoseconds reached_{};
};

}  // namespace steadyd::drivers
