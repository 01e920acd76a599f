// Scales, converts to RGB, and compresses with TurboJPEG.
#include "daemon/preview/picture.h"

#include <turbojpeg.h>

#include <algorithm>
#include <memory>
#include <stdexcept>
#include <vector>

#include "config/error.h"
#include "drivers/pixels/convert.h"
#include "drivers/pixels/fit.h"

namespace steadyd::daemon {
namespace {

constexpr int kRgbBytes = 3;

std::string compress_rgb(const std::vector<std::uint8_t>& rgb, core::Size size, int quality) {
    const std::unique_ptr<void, int (*)(tjhandle)> encoder(tjInitCompress(), tjDestroy);
    unsigned char* bytes = nullptr;
    unsigned long length = 0;
    const int result = tjCompress2(encoder.get(), rgb.data(), size.width, 0, size.height, TJPF_RGB,
                                   &bytes, &length, TJSAMP_420, quality, TJFLAG_ACCURATEDCT);
    const std::unique_ptr<unsigned char, void (*)(unsigned char*)> owner(bytes, tjFree);
    if (result != 0) {
        throw std::runtime_error(std::string("cannot make a JPEG: ") +
                                 tjGetErrorStr2(encoder.get()));
    }
    return {bytes, bytes + length};
}

core::Size no_wider_than(int width, core::Size size) {
    return size.width <= width ? size
                               : core::Size{width, std::max(1, size.height * width / size.width)};
}

}  // namespace

View view_named(std::string_view name) {
    if (name.empty() || name == "after") {
        return View::After;
    }
    if (name == "before" || name == "both") {
        return name == "before" ? View::Before : View::Both;
    }
    throw config::ConfigError("the view must be after, before or both");
}

std::string encode_picture(const FramePair& frames, const PictureRequest& request) {
    std::vector<const core::Frame*> shown;
    if (request.view != View::After) {
        shown.push_back(frames.input.get());
    }
    if (request.view != View::Before) {
        shown.push_back(frames.output.get());
    }
    const core::Size cell = no_wider_than(request.max_width, shown.back()->format.size);
    const core::Size size{cell.width * static_cast<int>(shown.size()), cell.height};

    std::vector<std::uint8_t> rgb(std::size_t{kRgbBytes} * size.width * size.height);
    drivers::PixelView place{
        drivers::PixelFormat::Rgb, cell, {rgb.data()}, {size.width * kRgbBytes}};
    drivers::FrameFitter fitter;
    for (const core::Frame* frame : shown) {
        core::FrameFormat format = frame->format;
        format.size = cell;
        format.depth = 8;
        drivers::pack_pixels(fitter.fit(*frame, format), place);
        place.planes[0] += cell.width * kRgbBytes;
    }
    return compress_rgb(rgb, size, request.quality);
}

}  // namespace steadyd::daemon
