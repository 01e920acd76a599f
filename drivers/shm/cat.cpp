// The reference client of steadyd/shm.h.
#include "drivers/shm/cat.h"

#include <spdlog/spdlog.h>

#include <memory>

#include "drivers/pixels/convert.h"
#include "drivers/shm/name.h"
#include "drivers/streams/file_error.h"
#include "drivers/y4m/y4m_sink.h"
#include "steadyd/shm.h"

namespace steadyd::drivers {
namespace {

constexpr int kCatStopCheckMs = 100;
constexpr int kCatSilenceBeforeNoticeMs = 2000;

core::FramePtr frame_from_reader(const steadyd_reader& reader, core::FramePool& pool) {
    const steadyd_frame& info = reader.frame;
    const auto ratio = [](std::uint32_t numerator, std::uint32_t denominator) {
        return core::Ratio{std::max(1, static_cast<int>(numerator)),
                           std::max(1, static_cast<int>(denominator))};
    };
    const bool grey = info.format == STEADYD_FORMAT_GREY;
    core::FramePtr frame =
        pool.acquire({{static_cast<int>(info.width), static_cast<int>(info.height)},
                      grey ? core::Sampling::Mono : core::Sampling::Yuv420,
                      static_cast<core::ColourRange>(info.range),
                      static_cast<core::ColourMatrix>(info.matrix),
                      static_cast<core::ChromaSiting>(info.siting),
                      ratio(info.rate_numerator, info.rate_denominator),
                      ratio(info.aspect_numerator, info.aspect_denominator)});
    const PixelLayout layout =
        pixel_layout(grey ? PixelFormat::Grey : PixelFormat::I420, frame->format.size);
    unpack_pixels(layout.view<const std::uint8_t>(reader.pixels), *frame);
    return frame;
}

std::runtime_error reader_error(const std::string& source, int error) {
    if (error == EACCES) {
        return std::runtime_error(source +
                                  " is open only to the daemon's group; for the service: " +
                                  "sudo usermod -aG steadyd $USER, then log in again");
    }
    if (error == EPROTO) {
        return std::runtime_error(source + " has a layout that this program does not know; use " +
                                  "the steadyctl that came with the daemon");
    }
    return file_error("read", source, error);
}

}  // namespace

void cat_shared_memory(const std::string& source, std::optional<std::uint64_t> frame_limit,
                       const std::stop_token& stop) {
    steadyd_reader reader;
    steadyd_reader_open(&reader, shm_name(source).c_str());
    const std::unique_ptr<steadyd_reader, void (*)(steadyd_reader*)> closer(&reader,
                                                                            steadyd_reader_close);
    Y4mSink sink("-", IfExists::Replace, stop);
    core::FramePool pool;
    std::uint64_t silent_ms = 0;
    for (std::uint64_t written = 0; written != frame_limit && !stop.stop_requested();) {
        const int result = steadyd_reader_next(&reader, kCatStopCheckMs);
        if (result == 0) {
            sink.write(*frame_from_reader(reader, pool));
            ++written;
            silent_ms = 0;
        } else if (result != -ETIMEDOUT) {
            throw reader_error(source, -result);
        } else if (silent_ms += kCatStopCheckMs; silent_ms == kCatSilenceBeforeNoticeMs) {
            spdlog::info("waiting for frames; is steadyd running with --output {}?", source);
        }
    }
}

}  // namespace steadyd::drivers
