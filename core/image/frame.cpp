#include "core/image/frame.h"

#include <stdexcept>
#include <string>

namespace steadyd::core {
namespace {

std::string size_text(std::int64_t width, std::int64_t height) {
    return std::to_string(width) + "x" + std::to_string(height);
}

template <typename Sample>
void check_plane(PlaneView<const Sample> view, int plane, Size size) {
    const auto refuse = [&](const std::string& fault) {
        throw std::invalid_argument(std::string("the ") + std::array{"Y", "Cb", "Cr"}[plane] +
                                    " plane " + fault);
    };
    if (view.data == nullptr) {
        refuse("is missing");
    }
    if (Size{view.width, view.height} != size) {
        refuse("is " + size_text(view.width, view.height) + ", but the format needs " +
               size_text(size.width, size.height));
    }
    if (std::abs(view.stride) < view.width) {
        refuse("has a stride of " + std::to_string(view.stride) +
               ", which is less than its width of " + std::to_string(view.width));
    }
}

/// Samples beyond the depth become the largest that it has.
template <typename Sample>
void take_planes(const PlaneViews<const Sample>& from, Frame& to) {
    for (int plane = 0; plane < to.format.plane_count(); ++plane) {
        check_plane(from[plane], plane, to.format.plane_size(plane));
        for (int y = 0; y < from[plane].height; ++y) {
            const Sample* row = from[plane].row(y);
            std::transform(
                row, row + from[plane].width, to.planes_as<Sample>()[plane].row(y),
                [](Sample sample) { return std::min(sample, Sample{kLargestSample<Sample>}); });
        }
    }
}

}  // namespace

void check_size(std::int64_t width, std::int64_t height) {
    const std::string size = size_text(width, height);
    if (width < 1 || height < 1) {
        throw std::runtime_error("a picture of " + size + " is empty");
    }
    if (width > kMaxSide || height > kMaxSide || width * height > kMaxPixels) {
        throw std::runtime_error("a picture of " + size +
                                 " is past the limit of 8192x4320; scale it down first");
    }
}

void copy_picture(const Frame& from, Frame& to) {
    copy_part(from, from.format.whole(), to, to.format.whole());
}

void copy_part(const Frame& from, const Area& part, Frame& to, const Area& place) {
    with_sample_type(to.format, [&]<typename Sample>(Sample) {
        copy_planes(part_of(from.view_as<Sample>(), part), part_of(to.view_as<Sample>(), place));
    });
}

Frame::Frame(const FrameFormat& frame_format) : format(frame_format) {
    check_size(format.size.width, format.size.height);
    if (format.depth != 8 && format.depth != 10) {
        throw std::runtime_error("samples of " + std::to_string(format.depth) +
                                 " bits are not supported; convert them to 8 or 10 bits first");
    }
    for (int i = 0; i < format.plane_count(); ++i) {
        const Size size = format.plane_size(i);
        if (format.depth == 8) {
            planes[i] = Plane<std::uint8_t>(size.width, size.height);
        } else {
            deep_planes[i] = Plane<std::uint16_t>(size.width, size.height);
        }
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

FramePtr FramePool::copy_of(const BorrowedFrame& borrowed) {
    FramePtr frame = acquire(borrowed.format);
    if (borrowed.format.depth == 8) {
        take_planes(borrowed.planes, *frame);
    } else {
        take_planes(borrowed.deep_planes, *frame);
    }
    frame->capture = borrowed.capture;
    frame->gyro = borrowed.gyro;
    return frame;
}

}  // namespace steadyd::core
