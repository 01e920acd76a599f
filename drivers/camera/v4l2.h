// An open V4L2 node, for cameras and virtual webcams alike.
#pragma once

#include <linux/videodev2.h>

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "core/image/frame.h"
#include "drivers/base/unique_fd.h"

namespace steadyd::drivers {

class V4l2Node {
public:
    /// Answers as ioctl(2) does.
    using Driver = std::function<int(unsigned long request, void* argument)>;

    /// Opens it for reading and writing, without blocking. Throws as fail() does.
    explicit V4l2Node(std::string path);

    /// A node whose ioctls go to `driver`. `memory` is what is polled and mapped.
    V4l2Node(std::string path, UniqueFd memory, Driver driver);

    const std::string& path() const { return path_; }
    int fd() const { return fd_.get(); }
    void close() { fd_.reset(); }

    /// Of this node, not of the whole device.
    std::uint32_t capabilities() const;

    /// Such as "uvcvideo".
    std::string driver_name() const;

    /// None if the node lacks that control.
    std::optional<int> control(std::uint32_t id) const;

    /// One ioctl. False if it fails, with the reason in errno.
    bool attempt(unsigned long request, void* argument) const;

    /// One ioctl, which must succeed.
    void require(unsigned long request, void* argument, const char* action) const;

    /// Throws errno as a std::runtime_error with cause and remedy. `action` completes "cannot".
    [[noreturn]] void fail(const char* action) const;

private:
    std::string path_;
    UniqueFd fd_;
    Driver driver_;  ///< Empty for the kernel's.
};

/// Throws the std::runtime_error for a camera that is absent.
[[noreturn]] void throw_not_connected(const std::string& name);

/// Both are unspecified where the driver does not say, and where H.273 has no number for it.
core::ColourTransfer v4l2_transfer(unsigned colorspace, unsigned xfer_func);
core::ColourPrimaries v4l2_primaries(unsigned colorspace);

/// The size and colour of a YUV format, with V4L2's defaults filled in.
template <typename V4l2PixFormat>
core::FrameFormat announced_format(const V4l2PixFormat& pix) {
    const unsigned encoding = pix.ycbcr_enc == V4L2_YCBCR_ENC_DEFAULT
                                  ? unsigned{V4L2_MAP_YCBCR_ENC_DEFAULT(pix.colorspace)}
                                  : unsigned{pix.ycbcr_enc};
    core::FrameFormat format{{static_cast<int>(pix.width), static_cast<int>(pix.height)}};
    // The specification has grey as limited, but drivers pass on a sensor's values from 0 to 255.
    const bool full_by_default =
        pix.colorspace == V4L2_COLORSPACE_JPEG || pix.pixelformat == V4L2_PIX_FMT_GREY;
    if (pix.quantization == V4L2_QUANTIZATION_FULL_RANGE ||
        (pix.quantization == V4L2_QUANTIZATION_DEFAULT && full_by_default)) {
        format.range = core::ColourRange::Full;
    }
    if (encoding == V4L2_YCBCR_ENC_709 || encoding == V4L2_YCBCR_ENC_XV709 ||
        encoding == V4L2_YCBCR_ENC_SMPTE240M) {
        format.matrix = core::ColourMatrix::Bt709;
    } else if (encoding == V4L2_YCBCR_ENC_BT2020 || encoding == V4L2_YCBCR_ENC_BT2020_CONST_LUM) {
        format.matrix = core::ColourMatrix::Bt2020;
    }
    format.transfer = v4l2_transfer(pix.colorspace, pix.xfer_func);
    format.primaries = v4l2_primaries(pix.colorspace);
    return format;
}

}  // namespace steadyd::drivers
