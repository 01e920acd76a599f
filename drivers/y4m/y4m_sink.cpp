// Each frame goes out at once, straight from its rows.
#include "drivers/y4m/y4m_sink.h"

#include <spdlog/fmt/fmt.h>

#include "drivers/pixels/convert.h"
#include "drivers/streams/spans.h"

namespace steadyd::drivers {
namespace {

std::string y4m_header_line(const core::FrameFormat& format) {
    const bool deep = format.depth > 8;
    const char* colour = format.sampling == core::Sampling::Mono        ? (deep ? "mono10" : "mono")
                         : deep                                         ? "420p10"
                         : format.siting == core::ChromaSiting::Left    ? "420mpeg2"
                         : format.siting == core::ChromaSiting::TopLeft ? "420paldv"
                                                                        : "420jpeg";
    return fmt::format("YUV4MPEG2 W{} H{} F{}:{} Ip A{}:{} C{} XCOLORRANGE={}\n", format.size.width,
                       format.size.height, format.rate.numerator, format.rate.denominator,
                       format.pixel_aspect.numerator, format.pixel_aspect.denominator, colour,
                       format.range == core::ColourRange::Full ? "FULL" : "LIMITED");
}

}  // namespace

Y4mSink::Y4mSink(const std::string& path, IfExists if_exists, std::stop_token stop)
    : stream_(path, if_exists, std::move(stop)) {
    if (stream_.is_terminal()) {
        throw std::invalid_argument(
            "standard output is a terminal; send the video to a file, or to a player: | ffplay -");
    }
}

void Y4mSink::write(const core::Frame& frame) {
    std::string lines = "FRAME\n";
    if (!format_) {
        format_ = frame.format;
        // Y4M has no tag for the matrix. Whoever takes HDR from it has to give the input's tags
        // again.
        if (format_->depth == 8 || !is_hdr(*format_)) {
            format_->matrix = customary_matrix(format_->size);
        }
        lines.insert(0, y4m_header_line(frame.format));
    }
    spans_.assign(1, {lines.data(), lines.size()});
    append_rows(fitter_.fit(frame, *format_), spans_);
    stream_.write(spans_);
}

}  // namespace steadyd::drivers
