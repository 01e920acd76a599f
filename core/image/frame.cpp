#include "core/image/frame.h"

#include <stdexcept>
#include <string>

namespace steadyd::core {

void check_size(std::int64_t width, std::int64_t height) {
    const std::string size = std::to_string(width) + "x" + std::to_string(height);
    if (width < 1 || height < 1) {
        throw std::runtime_error("a picture of " + size + " is empty");
    }
    if (width > kMaxSide || height > kMaxSide || width * height > kMaxPixels) {
        throw std::runtime_error("a picture of " + size +
                                 " is past the limit of 8192x4320; scale it down first");
    }
}

Frame::Frame(const FrameFormat& frame_format) : format(frame_format) {
    check_size(format.size.width, format.size.height);
    if (format.depth != 8) {
        throw std::runtime_error("samples of " + std::to_string(format.depth) +
                                 " bits are not supported; convert them to 8 bits first");
    }
    for (int i = 0; i < format.plane_count(); ++i) {
        const Size size = format.plane_size(i);
        planes[i] = Plane<std::uint8_t>(size.width, size.height);
    }
}

FramePtr FramePool::acquire(const FrameFormat& format) {
    std::erase_if(slots_, [&](const auto& slot) {
        return !slot->busy.load(std::memory_order_acquire) && slot->frame.format != format;
    });
    auto free = std::find_if(slots_.begin(), slots_.end(), [&](const auto& slot) {
        return !slot->busy.load(std::memory_order_acquire) && slot->frame.format == format;
    });
    if (free == slots_.end()) {
        free = slots_.insert(free, std::make_shared<Slot>(format));
    }

    const std::shared_ptr<Slot>& slot = *free;
    slot->busy.store(true, std::memory_order_relaxed);
    slot->frame.capture = {};
    slot->frame.gyro.samples.clear();
    slot->frame.report = {};
    return {&slot->frame, [slot](Frame*) { slot->busy.store(false, std::memory_order_release); }};
}

}  // namespace steadyd::core
