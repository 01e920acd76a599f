// Frames from a video file, and from a folder of pictures.
#include <spdlog/spdlog.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cstring>
#include <filesystem>
#include <utility>

#include "drivers/base/frame_time.h"
#include "drivers/base/interlacing.h"
#include "drivers/media/decoder.h"
#include "drivers/media/importer.h"
#include "drivers/media/media.h"
#include "drivers/media/side_data.h"
#include "drivers/streams/extension.h"
#include "drivers/streams/file_error.h"

namespace steadyd::drivers {
namespace {

/// Makes a stream's timestamps run forward, and stands in for those that are missing.
class StreamClock {
public:
    std::chrono::nanoseconds next(std::optional<std::chrono::nanoseconds> stamp, core::Ratio rate) {
        constexpr std::chrono::seconds kLargestStumble{1};
        constexpr std::chrono::milliseconds kSmallestStep{1};
        if (!stamp) {
            last_ = anchor_ + frame_time(frames_since_anchor_++, rate);
            return *last_;
        }
        if (last_ && *stamp + shift_ < *last_ - kLargestStumble) {
            shift_ =
                *last_ + frame_time(1, rate) - *stamp;  // The time line could not see this join.
        }
        anchor_ = last_ && *stamp + shift_ <= *last_ ? *last_ + kSmallestStep : *stamp + shift_;
        frames_since_anchor_ = 1;
        last_ = anchor_;
        return anchor_;
    }

private:
    std::optional<std::chrono::nanoseconds> last_;
    std::chrono::nanoseconds anchor_{};  ///< The last frame that had a stamp.
    std::uint64_t frames_since_anchor_ = 0;
    std::chrono::nanoseconds shift_{};
};

/// Reads the packets through. A file that takes too long for that gets the benefit of the doubt.
bool ends_early(const MediaFile& file, const std::stop_token& stop) {
    const auto until = std::chrono::steady_clock::now() + std::chrono::seconds(3);
    Demuxer demuxer(file);
    const AvPtr<AVPacket> packet = av_own(av_packet_alloc());
    while (demuxer.read(*packet)) {
        if (stop.stop_requested() || std::chrono::steady_clock::now() > until) {
            return false;
        }
    }
    return demuxer.cut_off();
}

/// `opening` ends the wait for a server only until the file is open, and `interrupt` at any time.
Demuxer open_demuxer(const MediaFile& file, std::optional<core::Ratio> picture_rate,
                     std::stop_source interrupt, const std::stop_token& opening) {
    const std::stop_callback on_stop(opening, [&] { interrupt.request_stop(); });
    return Demuxer(file, picture_rate, interrupt.get_token());
}

class VideoFileSource : public Source {
public:
    VideoFileSource(const MediaFile& file, std::optional<core::Ratio> picture_rate,
                    const std::stop_token& stop)
        : decoder_(open_demuxer(file, picture_rate, interrupt_, stop)),
          rate_(decoder_.demuxer().rate()),
          media_file_(picture_rate ? MediaFile() : file) {
        media_file_.has_motion_track = decoder_.demuxer().motion_track() != nullptr;
        const std::int64_t counted = decoder_.demuxer().video().nb_frames;
        const std::int64_t duration = decoder_.demuxer().container().duration;
        if (counted > 0) {
            length_ = counted;
        } else if (duration > 0) {
            length_ =
                av_rescale_q(duration, {1, AV_TIME_BASE}, {rate_.denominator, rate_.numerator});
        }
        // The outputs are opened before the first read(), and need the HDR data by then.
        if (may_be_hdr(decoder_.demuxer().video())) {
            const std::stop_callback on_stop(stop, [this] { interrupt_.request_stop(); });
            first_picture_ = decoder_.next(stop);
        }
        media_file_.tags = read_picture_tags(decoder_.demuxer().video(), first_picture_);
    }

    /// A job may end before its input does.
    ~VideoFileSource() override { tell_of_damage(); }

    core::FramePtr read(const std::stop_token& stop) override {
        const std::stop_callback on_stop(stop, [this] { interrupt_.request_stop(); });
        const Demuxer& demuxer = decoder_.demuxer();
        const AVFrame* picture = first_picture_ != nullptr ? std::exchange(first_picture_, nullptr)
                                                           : decoder_.next(stop);
        damaged_ = decoder_.damage().lost_frames();
        if (picture == nullptr) {
            if (!stop.stop_requested()) {
                check_end();
            }
            return nullptr;
        }

        if (!told_of_dynamic_hdr_) {
            told_of_dynamic_hdr_ = warn_of_dynamic_hdr(demuxer.video(), *picture, demuxer.path());
        }
        if (is_interlaced(*picture) && !std::exchange(interlaced_, true)) {
            warn_of_interlacing(demuxer.path());
        }
        core::FramePtr frame = importer_.import(*picture, demuxer.video(), rate_);
        frame->capture.time = clock_.next(decoder_.stamp(), rate_);
        frame->capture.sequence = sequence_++;
        return frame;
    }

    void check_complete(const std::stop_token& stop) const override {
        const bool local_file = !media_file_.name.empty() && !media_file_.remote;
        if (decoder_.demuxer().shorter_than_index() ||
            (local_file && ends_early(media_file_, stop))) {
            throw incomplete_error(decoder_.demuxer().path());
        }
    }

    bool live() const override { return false; }
    std::optional<std::uint64_t> length() const override { return length_; }
    MediaFile media_file() const override { return media_file_; }
    std::uint64_t damaged() const override { return damaged_; }

private:
    void check_end() {
        const std::string& path = decoder_.demuxer().path();
        if (sequence_ == 0) {
            throw std::runtime_error(path +
                                     " has no frame that can be decoded: it is not a video, is "
                                     "damaged, or is past the limit of 8192x4320");
        }
        const bool cut_off = decoder_.demuxer().cut_off();
        told_of_damage_ |= cut_off && damaged_ <= 1;  // That much is the cut's own doing.
        tell_of_damage();
        if (cut_off) {
            throw cut_off_error(path, sequence_);
        }
    }

    void tell_of_damage() {
        if (sequence_ == 0 || !decoder_.damage().any() || std::exchange(told_of_damage_, true)) {
            return;
        }
        const std::string& path = decoder_.demuxer().path();
        if (decoder_.demuxer().unfound_pictures() > 0) {
            spdlog::warn(
                "{} has no timestamps to bridge its damage, so the sound may be late from there on",
                path);
        }
        if (damaged_ > 0) {
            spdlog::warn(
                "{}: damaged packets skipped: {}; their frames are missing, so look for a better "
                "copy",
                path, damaged_.load());
        } else {
            spdlog::warn(
                "{} is damaged, and frames may be smeared or missing; look for a better copy",
                path);
        }
    }

    std::stop_source interrupt_;
    VideoDecoder decoder_;
    const AVFrame* first_picture_ = nullptr;  ///< Decoded, but not yet read.
    FrameImporter importer_{decoder_.demuxer().path()};
    StreamClock clock_;
    const core::Ratio rate_;
    MediaFile media_file_;
    std::optional<std::uint64_t> length_;
    std::uint64_t sequence_ = 0;
    bool interlaced_ = false;
    bool told_of_dynamic_hdr_ = false;
    bool told_of_damage_ = false;
    std::atomic<std::uint64_t> damaged_ = 0;
};

/// In the order that people count: 9 before 10.
std::vector<std::string> pictures_in(const std::string& folder) {
    constexpr std::array<std::string_view, 10> kExtensions{
        ".jpg", ".jpeg", ".png", ".bmp", ".tif", ".tiff", ".webp", ".pgm", ".ppm", ".pnm"};
    std::vector<std::string> paths;
    std::error_code error;
    for (const auto& entry : std::filesystem::directory_iterator(folder, error)) {
        if (std::ranges::count(kExtensions, lower_case_extension(entry.path())) > 0 &&
            !entry.path().filename().string().starts_with('.') && entry.is_regular_file()) {
            paths.push_back(entry.path());
        }
    }
    if (error) {
        throw file_error("open", folder, error.value());
    }
    if (paths.empty()) {
        throw std::runtime_error(folder + " is a folder without pictures; name a video in it");
    }
    std::ranges::sort(paths, [](const std::string& a, const std::string& b) {
        return ::strverscmp(a.c_str(), b.c_str()) < 0;
    });
    return paths;
}

class PictureFolderSource : public Source {
public:
    PictureFolderSource(const std::string& folder, core::Ratio rate)
        : folder_(folder), paths_(pictures_in(folder)), rate_(rate) {
        av_route_logs();  // Loads libav, whose absence must not pass for damaged pictures.
    }

    core::FramePtr read(const std::stop_token& stop) override {
        while (next_ < paths_.size() && !stop.stop_requested()) {
            const std::size_t index = next_++;
            try {
                core::FramePtr frame = decode(paths_[index]);
                frame->capture.time = frame_time(index, rate_);
                frame->capture.sequence = index;
                return frame;
            } catch (const std::runtime_error& error) {
                spdlog::warn("skipping a picture: {}", error.what());
                ++damaged_;
            }
        }
        if (damaged_ == paths_.size()) {
            throw std::runtime_error(folder_ + " has no picture that can be decoded");
        }
        return nullptr;
    }

    bool live() const override { return false; }
    std::optional<std::uint64_t> length() const override { return paths_.size(); }
    std::uint64_t damaged() const override { return damaged_; }

private:
    core::FramePtr decode(const std::string& path) {
        VideoDecoder decoder{Demuxer({path})};
        const AVFrame* picture = decoder.next({});
        if (picture == nullptr) {
            throw std::runtime_error(path + " is damaged, or past the limit of 8192x4320");
        }
        return importer_.import(*picture, decoder.demuxer().video(), rate_);
    }

    const std::string folder_;
    const std::vector<std::string> paths_;
    const core::Ratio rate_;
    FrameImporter importer_{folder_};
    std::size_t next_ = 0;
    std::atomic<std::uint64_t> damaged_ = 0;
};

}  // namespace

std::unique_ptr<Source> open_media_source(const MediaFile& file, double picture_fps,
                                          const std::stop_token& stop) {
    const std::string& path = file.name;
    const core::Ratio rate = rate_from_fps(picture_fps);
    std::error_code ignored;
    if (std::filesystem::is_directory(path, ignored)) {
        return std::make_unique<PictureFolderSource>(path, rate);
    }
    const int reason = file.remote || ::access(path.c_str(), F_OK) == 0 ? 0 : errno;
    const bool missing = reason != 0;
    const bool pattern = missing && path.find('%') != std::string::npos &&
                         av_filename_number_test(path.c_str()) != 0;
    if (missing && !pattern) {
        throw file_error("open", path, reason);
    }
    return std::make_unique<VideoFileSource>(file, pattern ? std::optional(rate) : std::nullopt,
                                             stop);
}

}  // namespace steadyd::drivers
