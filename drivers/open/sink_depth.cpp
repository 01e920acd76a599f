#include "drivers/open/sink_depth.h"

#include <spdlog/spdlog.h>

#include <optional>
#include <utility>

#include "drivers/media/media.h"
#include "drivers/pixels/convert.h"
#include "drivers/pixels/fit.h"

namespace steadyd::drivers {
namespace {

/// Such as HEVC's main10 and H.264's high10.
bool names_ten_bit_profile(const EncoderOptions& encoder) {
    return encoder.has_option("profile=main10") || encoder.has_option("profile=high10");
}

std::string shown_name(const SinkName& name) {
    const auto* address = name.as<Address>();
    return address != nullptr ? address->shown() : name.text == "-" ? "standard output" : name.text;
}

class DepthSink final : public Sink {
public:
    DepthSink(std::unique_ptr<Sink> sink, SinkName name, RecordingOptions options)
        : sink_(std::move(sink)), name_(std::move(name)), options_(std::move(options)) {}

    void write(const core::Frame& frame) override {
        if (!choice_) {
            choice_ = choose_depth(name_, options_, frame.format);
        }
        tell_of_depth(frame.format);
        tell_of_hdr(frame.format);
        core::FrameFormat format = frame.format;
        format.depth = choice_->depth;
        sink_->write(fitter_.fit(frame, format));
    }

    void finish() override { sink_->finish(); }
    bool watched() const override { return sink_->watched(); }
    std::string trouble() const override { return sink_->trouble(); }
    bool waits_for_reader() const override { return sink_->waits_for_reader(); }
    bool records() const override { return sink_->records(); }

private:
    void tell_of_depth(const core::FrameFormat& format) {
        if (told_of_depth_ || (choice_->why_not_ten.empty() && format.depth <= choice_->depth)) {
            return;
        }
        told_of_depth_ = true;
        std::string why = choice_->why_not_ten;
        if (why.empty()) {
            why = name_.encoded() && name_.holds_ten_bits() && !options_.depth
                      ? "it began with 8; name a new file"
                      : choose_depth(name_, options_, format).why_not_ten;
        }
        const bool as_asked = options_.depth == 8 && !is_hdr(format);
        spdlog::log(as_asked ? spdlog::level::info : spdlog::level::warn,
                    "{} gets 8 bits a sample instead of 10{}: {}", shown_name(name_),
                    is_hdr(format) ? ", which shows as bands in HDR" : "", why);
    }

    void tell_of_hdr(const core::FrameFormat& format) {
        if (!is_hdr(format) || std::exchange(told_of_hdr_, true)) {
            return;
        }
        if (!name_.encoded()) {
            spdlog::warn(
                "{} cannot say that its picture is HDR, so it will look pale; write an .mp4, .mov "
                "or .mkv file, or tone-map the input first",
                shown_name(name_));
        } else if (name_.as<Address>() != nullptr && options_.media_file.tags.has_hdr_data()) {
            spdlog::warn(
                "{} goes without the input's mastering display and light levels; a file keeps them",
                shown_name(name_));
        }
    }

    const std::unique_ptr<Sink> sink_;
    const SinkName name_;
    const RecordingOptions options_;
    std::optional<DepthChoice> choice_;
    FrameFitter fitter_;
    bool told_of_depth_ = false;
    bool told_of_hdr_ = false;
};

}  // namespace

DepthChoice choose_depth(const SinkName& name, const RecordingOptions& options,
                         core::FrameFormat format) {
    const bool by_profile = name.encoded() && names_ten_bit_profile(options.encoder);
    if (format.depth == 8 && options.depth != 10 && !by_profile) {
        return {};
    }
    if (!name.holds_ten_bits()) {
        return {8, "its readers expect 8; a file can keep 10"};
    }
    if (options.depth == 8) {
        return {8, "output.depth is 8"};
    }
    if (!name.encoded()) {
        return options.depth == 10
                   ? DepthChoice{10}
                   : DepthChoice{8, "not every reader of Y4M takes 10; set output.depth = 10"};
    }
    try {
        format.depth = 10;
        try_media_sink(name.as<OutputPath>()->path, options, format);
        return {10};
    } catch (const std::exception& error) {
        return {8, fmt::format("it is encoded with {} in 8, since the trial in 10 failed: {}",
                               options.encoder.name_at(8), error.what())};
    }
}

std::unique_ptr<Sink> with_chosen_depth(std::unique_ptr<Sink> sink, const SinkName& name,
                                        const RecordingOptions& options) {
    return std::make_unique<DepthSink>(std::move(sink), name, options);
}

}  // namespace steadyd::drivers
