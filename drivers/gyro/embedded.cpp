// A first pass over the track finds its faults, its rate and the camera's settings. The second
// gives the readings.
#include "drivers/gyro/embedded.h"

#include <spdlog/spdlog.h>

#include <deque>
#include <vector>

#include "drivers/gyro/camm.h"
#include "drivers/gyro/format.h"
#include "drivers/gyro/gpmf.h"
#include "drivers/gyro/recorded.h"
#include "drivers/media/demuxer.h"

namespace steadyd::drivers {
namespace {

using Seconds = std::chrono::duration<double>;

MediaFile with_simple_edit_list(MediaFile video) {
    video.simple_edit_list = true;
    return video;
}

Seconds start_of(const AVStream& stream) {
    return av_time(stream.start_time == AV_NOPTS_VALUE ? 0 : stream.start_time, stream.time_base);
}

/// The packets of a file's motion track.
class MotionTrack {
public:
    explicit MotionTrack(const MediaFile& video)
        : demuxer_(with_simple_edit_list(video)),
          stream_(demuxer_.motion_track()),
          lead_(start_of(Demuxer(video).video()) - start_of(demuxer_.video())) {
        if (stream_ == nullptr) {
            throw std::runtime_error(name() +
                                     " has no GPMF or CAMM track, which editors and converters "
                                     "drop; use the camera's own file, or name a log with --imu");
        }
        demuxer_.keep_only(*stream_);
    }

    const std::string& name() const { return demuxer_.path(); }
    bool is_gpmf() const { return stream_->codecpar->codec_tag == MKTAG('g', 'p', 'm', 'd'); }

    /// One of the boxes in which a GoPro notes its settings.
    std::vector<std::uint8_t> note(std::string_view box) {
        return demuxer_.read_box({"moov", "udta", box});
    }

    /// False at the end.
    bool next() {
        while (demuxer_.read(*packet_)) {
            // Of a file that is cut off, the last packet is too.
            if (packet_->stream_index == stream_->index && packet_->pts != AV_NOPTS_VALUE &&
                (packet_->flags & AV_PKT_FLAG_CORRUPT) == 0) {
                return true;
            }
        }
        return false;
    }

    Seconds time() const { return av_time(packet_->pts, stream_->time_base) - lead_; }
    Seconds duration() const { return av_time(packet_->duration, stream_->time_base); }

    template <typename Reader>
    auto read(Reader reader) const try {
        return reader({packet_->data, static_cast<std::size_t>(packet_->size)});
    } catch (const std::invalid_argument& error) {
        throw std::runtime_error(
            fmt::format("{}: its gyro track is damaged at {:.2f} s: {}; go without --imu", name(),
                        time().count(), error.what()));
    }

private:
    Demuxer demuxer_;
    const AVStream* stream_;
    Seconds lead_;  ///< Of the pictures that the edit list hides.
    AvPtr<AVPacket> packet_ = av_own(av_packet_alloc());
};

/// A GPMF payload holds whatever the sensor had ready, so their counts vary although the sensor
/// runs evenly. This is the line that takes a reading's number to its time.
struct ReadingClock {
    Seconds first{};
    Seconds step{};

    Seconds time(double count) const { return first + step * count; }
};

/// From the readings before each payload, and its time. None if no line fits, as after a gap.
std::optional<ReadingClock> fit_reading_clock(std::span<const core::Point> payloads) {
    constexpr double kLargestMissSeconds = 0.25;
    if (payloads.size() < 3) {
        return std::nullopt;
    }
    const auto later = payloads.subspan(1);  // The sensor may have begun after the video.
    core::Point mean;
    for (const core::Point payload : later) {
        mean += payload * (1.0 / static_cast<double>(later.size()));
    }
    core::Point moments;
    for (const core::Point payload : later) {
        moments += (payload - mean) * (payload.x - mean.x);
    }
    const double step = moments.y / moments.x;
    const ReadingClock clock{Seconds(mean.y - step * mean.x), Seconds(step)};
    const bool fits =
        step > 0 && std::ranges::all_of(later, [&](core::Point payload) {
            return std::abs(clock.time(payload.x).count() - payload.y) < kLargestMissSeconds;
        });
    return fits ? std::optional(clock) : std::nullopt;
}

struct TrackSurvey {
    std::string name;
    std::uint64_t readings = 0;
    Seconds length{};
    core::GyroHints hints;
    bool stabilised = false;
    std::optional<ReadingClock> clock;
};

/// It stops after `most` readings.
TrackSurvey survey_track(const MediaFile& video, std::uint64_t most = UINT64_MAX) {
    MotionTrack track(video);
    TrackSurvey survey{track.name()};
    std::optional<double> readout_ms;
    if (track.is_gpmf()) {
        survey.stabilised = hero5_has_stabilised(track.note("FIRM"), track.note("SETT"));
        try {
            const GpmfPayload settings = read_gpmf(track.note("GPMF"));
            survey.stabilised |= settings.stabilised;
            readout_ms = settings.readout_ms;
        } catch (const std::invalid_argument& error) {
            spdlog::debug("{}: the camera's settings cannot be read: {}", survey.name,
                          error.what());
        }
    } else {
        survey.hints.orientation = kCammOrientation;
    }

    std::vector<core::Point> payloads;
    while (survey.readings < most && track.next()) {
        survey.length = std::max(survey.length, track.time() + track.duration());
        if (!track.is_gpmf()) {
            const CammSample sample = track.read(read_camm);
            survey.readings += sample.rate ? 1 : 0;
            readout_ms = readout_ms ? readout_ms : sample.readout_ms;
            continue;
        }
        const GpmfPayload payload = track.read(read_gpmf);
        payloads.push_back({static_cast<double>(survey.readings), track.time().count()});
        survey.readings += payload.rates.size();
        survey.stabilised |= payload.stabilised;
        readout_ms = readout_ms ? readout_ms : payload.readout_ms;
        if (survey.hints.orientation.empty()) {
            survey.hints.orientation = payload.orientation;
        }
    }
    survey.hints.from_camera = true;
    survey.clock = fit_reading_clock(payloads);
    if (readout_ms) {
        survey.hints.sweep = core::Point{0, *readout_ms / 1000};
    }
    return survey;
}

class EmbeddedRecord final : public GyroRecord {
public:
    EmbeddedRecord(const MediaFile& video, TrackSurvey survey)
        : track_(video), survey_(std::move(survey)) {}

    std::optional<core::GyroSample> next() override {
        while (ahead_.empty() && track_.next()) {
            track_.is_gpmf() ? take(track_.read(read_gpmf)) : take(track_.read(read_camm));
        }
        if (ahead_.empty()) {
            return std::nullopt;
        }
        const core::GyroSample sample = ahead_.front();
        ahead_.pop_front();
        return sample;
    }

    core::GyroHints hints() const override { return survey_.hints; }
    Clock clock() const override { return Clock::Video; }

private:
    void take(const GpmfPayload& payload) {
        const std::size_t count = payload.rates.size();
        for (std::size_t i = 0; i < count; ++i, ++counted_) {
            if (!payload.accelerations.empty()) {
                acceleration_ = payload.accelerations[i * payload.accelerations.size() / count];
            }
            const double share = static_cast<double>(i) / static_cast<double>(count);
            keep(survey_.clock ? survey_.clock->time(static_cast<double>(counted_))
                               : track_.time() + track_.duration() * share,
                 payload.rates[i]);
        }
    }

    void take(const CammSample& sample) {
        acceleration_ = sample.acceleration ? sample.acceleration : acceleration_;
        if (sample.rate) {
            keep(track_.time(), *sample.rate);
        }
    }

    void keep(Seconds time, const std::array<float, 3>& rate) {
        if (time > last_time_) {
            last_time_ = time + std::chrono::microseconds(1);
            ahead_.push_back({std::chrono::round<std::chrono::nanoseconds>(time), rate,
                              std::exchange(acceleration_, {})});
        }
    }

    MotionTrack track_;
    TrackSurvey survey_;
    std::deque<core::GyroSample> ahead_;
    std::optional<std::array<float, 3>> acceleration_;
    std::uint64_t counted_ = 0;
    Seconds last_time_ = Seconds::min();
};

}  // namespace

std::unique_ptr<Gyro> open_embedded_gyro(const MediaFile& video) {
    if (video.name.empty()) {
        throw std::runtime_error(
            "--imu embedded needs an MP4 or MOV file as the input; for a camera, try --imu iio");
    }
    const TrackSurvey survey = survey_track(video);
    if (survey.readings == 0) {
        throw std::runtime_error(
            survey.name +
            " has a motion track without a gyro in it; name a log with --imu, or go without");
    }
    if (const double hz = static_cast<double>(survey.readings) / survey.length.count();
        hz > kFastestGyroHz) {
        throw std::runtime_error(fmt::format(
            "{}: its gyro track has {:.3g} readings a second, as no gyro does; go without --imu",
            survey.name, hz));
    }
    if (survey.stabilised) {
        spdlog::warn(
            "{} was stabilised in the camera, so its gyro does not fit it, and it goes by the "
            "picture alone; to use the gyro, record with the camera's stabiliser off",
            survey.name);
        return nullptr;
    }
    return replay_gyro(
        "the gyro track of " + survey.name,
        [video, survey] { return std::make_unique<EmbeddedRecord>(video, survey); }, true);
}

void mention_embedded_gyro(const MediaFile& video) try {
    if (!video.has_motion_track) {
        return;
    }
    if (const TrackSurvey survey = survey_track(video, 1); survey.readings > 0) {
        spdlog::info("{} has a gyro track{}", survey.name,
                     survey.stabilised
                         ? ", which is of no use, since it was stabilised in the camera"
                         : "; to use it, add --imu embedded");
    }
} catch (const std::runtime_error& error) {
    spdlog::debug("{}", error.what());
}

}  // namespace steadyd::drivers
