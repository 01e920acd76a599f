// Mono and 4:2:0 are read straight into a frame's rows; all else goes through a buffer.
#include "drivers/y4m/y4m_source.h"

#include <spdlog/spdlog.h>

#include <utility>

#include "drivers/base/frame_time.h"
#include "drivers/base/interlacing.h"
#include "drivers/pixels/convert.h"
#include "drivers/streams/file_error.h"
#include "drivers/streams/spans.h"

namespace steadyd::drivers {
namespace {

constexpr std::string_view kPlainFrameLine = "FRAME\n";
constexpr std::size_t kMaxY4mLineBytes = 4096;

}  // namespace

Y4mSource::Y4mSource(const std::string& path) : path_(path), stream_(path) {
    if (stream_.remaining()) {
        take_header(read_line({}).value_or(""));
        length_ =
            stream_.remaining().value_or(0) / (header_.frame_bytes() + kPlainFrameLine.size());
    }
}

/// With its newline, unless it is cut off or too long. No proper line is shorter than a plain frame
/// line, so that much is read at once. Nothing on `stop`.
std::optional<std::string> Y4mSource::read_line(const std::stop_token& stop) {
    std::string& line = partial_line_;
    while (!stop.stop_requested()) {
        const std::size_t had = line.size();
        const std::size_t wanted = had < kPlainFrameLine.size() ? kPlainFrameLine.size() - had : 1;
        line.resize(had + wanted);
        iovec next{&line[had], wanted};
        const std::size_t got = stream_.read({&next, 1}, stop);
        line.resize(had + got);
        const bool ended = got < wanted ? !stop.stop_requested() : line.ends_with('\n');
        if (ended || line.size() >= kMaxY4mLineBytes) {
            return std::exchange(line, {});
        }
    }
    return {};
}

void Y4mSource::take_header(const std::string& line) {
    const std::string& name = stream_.name();
    if (line.empty()) {
        throw std::runtime_error(name + " is empty; check the program that wrote it");
    }
    if (!line.starts_with(kY4mMagic)) {
        throw std::runtime_error(name + " is not Y4M video; convert it with: ffmpeg -i FILE -f " +
                                 "yuv4mpegpipe -");
    }
    if (!line.ends_with('\n')) {
        throw std::runtime_error(name + " is cut off or damaged in its Y4M header");
    }

    time_at_header_ += frame_time(sequence_ - sequence_at_header_, header_.format.rate);
    sequence_at_header_ = sequence_;
    try {
        header_ = parse_y4m_tags(std::string_view(line).substr(kY4mMagic.size()));
    } catch (const std::runtime_error& error) {
        throw std::runtime_error(name + ": " + error.what());
    }
    has_header_ = true;
}

/// Reads up to the next frame's pixels. False at the end of input, and on `stop`.
bool Y4mSource::begin_frame(const std::stop_token& stop) {
    std::optional<std::string> next = read_line(stop);
    while (next && (!has_header_ || next->starts_with(kY4mMagic))) {
        take_header(*next);
        next = read_line(stop);
    }
    if (!next) {
        return false;
    }
    const std::string& line = *next;
    if (line.empty()) {
        if (sequence_ == 0) {
            throw std::runtime_error(stream_.name() + " has a Y4M header but no frames");
        }
        return false;
    }
    if (!line.starts_with("FRAME") && !kPlainFrameLine.starts_with(line)) {
        throw std::runtime_error(fmt::format(
            "{} is damaged after {} frames, which are kept: no FRAME line follows; check that the "
            "header has the right size and colour format",
            stream_.name(), sequence_));
    }
    if (!line.ends_with('\n') || stream_.remaining().value_or(UINT64_MAX) < header_.frame_bytes()) {
        throw cut_off_error(stream_.name(), sequence_);
    }
    return true;
}

void Y4mSource::check_complete(const std::stop_token& stop) const try {
    if (path_ == "-" || !stream_.remaining()) {
        return;  // It cannot be read twice.
    }
    for (Y4mSource copy(path_); copy.begin_frame(stop); ++copy.sequence_) {
        copy.stream_.skip(copy.header_.frame_bytes());
    }
} catch (const std::runtime_error&) {
    throw incomplete_error(path_);
}

core::FramePtr Y4mSource::read(const std::stop_token& stop) {
    if (!partial_frame_) {
        if (!begin_frame(stop)) {
            return nullptr;
        }
        if (header_.interlaced && !std::exchange(told_of_interlacing_, true)) {
            warn_of_interlacing(stream_.name());
        }
        partial_frame_ = pool_.acquire(header_.format);
        partial_frame_bytes_ = 0;
    }
    if (!read_pixels(*partial_frame_, stop)) {
        if (stop.stop_requested()) {
            return nullptr;
        }
        throw cut_off_error(stream_.name(), sequence_);
    }
    core::FramePtr frame = std::exchange(partial_frame_, nullptr);
    frame->capture.time =
        time_at_header_ + frame_time(sequence_ - sequence_at_header_, header_.format.rate);
    frame->capture.sequence = sequence_++;
    frame->capture.arrival = std::chrono::steady_clock::now();
    return frame;
}

bool Y4mSource::read_pixels(core::Frame& frame, const std::stop_token& stop) {
    const bool direct = !header_.alpha && (frame.format.sampling == core::Sampling::Mono ||
                                           header_.chroma == frame.format.plane_size(1));
    spans_.clear();
    if (direct) {
        append_rows(frame, spans_);
    } else {
        unconverted_.resize((header_.frame_bytes() + 1) / 2);
        spans_.push_back({unconverted_.data(), static_cast<std::size_t>(header_.frame_bytes())});
    }
    partial_frame_bytes_ += stream_.read(skip_bytes(spans_, partial_frame_bytes_), stop);
    if (partial_frame_bytes_ < header_.frame_bytes()) {
        return false;
    }
    if (!direct) {
        convert_pixels(frame);
    }
    if (header_.bits > 8) {
        deep_samples_.to_ten_bits(frame, header_.bits);
    }
    return true;
}

void Y4mSource::convert_pixels(core::Frame& frame) {
    core::with_sample_type(frame.format, [&]<typename Sample>(Sample) {
        const auto* samples = reinterpret_cast<const Sample*>(unconverted_.data());
        for (int i = 0; i < frame.format.plane_count(); ++i) {
            const core::Size size = i == 0 ? frame.format.size : header_.chroma;
            scale_plane({samples, size.width, size.height, size.width}, frame.view_as<Sample>()[i],
                        ScaleFilter::Bilinear);
            samples += size.width * size.height;
        }
    });
}

}  // namespace steadyd::drivers
