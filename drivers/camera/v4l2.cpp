// V4L2 ioctls, and their errors in a user's words.
#include "drivers/camera/v4l2.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/ioctl.h>

#include <cerrno>
#include <stdexcept>
#include <system_error>

#include "drivers/camera/colour_codes.h"

namespace steadyd::drivers {

V4l2Node::V4l2Node(std::string path)
    : path_(std::move(path)), fd_(open(path_.c_str(), O_RDWR | O_NONBLOCK | O_CLOEXEC)) {
    if (!fd_) {
        fail("be opened");
    }
}

V4l2Node::V4l2Node(std::string path, UniqueFd memory, Driver driver)
    : path_(std::move(path)), fd_(std::move(memory)), driver_(std::move(driver)) {}

std::string V4l2Node::driver_name() const {
    v4l2_capability capability{};
    require(VIDIOC_QUERYCAP, &capability, "be queried");
    return reinterpret_cast<const char*>(capability.driver);
}

std::optional<int> V4l2Node::control(std::uint32_t id) const {
    v4l2_control control{id};
    return attempt(VIDIOC_G_CTRL, &control) ? std::optional(int{control.value}) : std::nullopt;
}

std::uint32_t V4l2Node::capabilities() const {
    v4l2_capability capability{};
    require(VIDIOC_QUERYCAP, &capability, "be queried");
    return capability.capabilities & V4L2_CAP_DEVICE_CAPS ? capability.device_caps
                                                          : capability.capabilities;
}

bool V4l2Node::attempt(unsigned long request, void* argument) const {
    int result = 0;
    do {
        result = driver_ ? driver_(request, argument) : ioctl(fd_.get(), request, argument);
    } while (result < 0 && errno == EINTR);
    return result >= 0;
}

void V4l2Node::require(unsigned long request, void* argument, const char* action) const {
    if (!attempt(request, argument)) {
        fail(action);
    }
}

void V4l2Node::fail(const char* action) const {
    int error = errno;
    // The call that an unplug interrupts may fail with any error; the next one tells the truth.
    if (v4l2_capability probe{}; fd_ && !attempt(VIDIOC_QUERYCAP, &probe) && errno == ENODEV) {
        error = ENODEV;
    }
    const char* remedy = "see the kernel's log: sudo dmesg";
    switch (error) {
        case ENOENT:
        case ENODEV:
        case ENXIO:
            throw_not_connected(path_);
        case EBUSY:
            throw std::runtime_error(fmt::format(
                "{0} is in use by another program; to see which: sudo fuser -v {0}", path_));
        case EACCES:
            remedy = "try: sudo usermod -aG video $USER, and log in again";
            break;
        case EPERM:
            remedy = "allow the device in the service's or the container's settings";
            break;
        case ENOSPC:
            remedy = "the USB bus is full, so lower input.width and input.height or change ports";
            break;
        default:
            break;
    }
    throw std::runtime_error(fmt::format("{} cannot {}: {}; {}", path_, action,
                                         std::generic_category().message(error), remedy));
}

void throw_not_connected(const std::string& name) {
    throw std::runtime_error(name +
                             " is not connected; plug it in, or choose from: steadyctl devices");
}

core::ColourTransfer v4l2_transfer(unsigned colorspace, unsigned xfer_func) {
    if (xfer_func == V4L2_XFER_FUNC_DEFAULT && colorspace != V4L2_COLORSPACE_DEFAULT) {
        xfer_func = V4L2_MAP_XFER_FUNC_DEFAULT(colorspace);
    }
    switch (xfer_func) {
        case V4L2_XFER_FUNC_709:
            return core::ColourTransfer::Bt709;
        case V4L2_XFER_FUNC_SRGB:
            return core::ColourTransfer::Srgb;
        case V4L2_XFER_FUNC_SMPTE240M:
            return kSmpte240mTransfer;
        case V4L2_XFER_FUNC_NONE:
            return kLinearTransfer;
        case V4L2_XFER_FUNC_SMPTE2084:
            return core::ColourTransfer::Pq;
        default:
            return core::ColourTransfer::Unspecified;
    }
}

core::ColourPrimaries v4l2_primaries(unsigned colorspace) {
    switch (colorspace) {
        case V4L2_COLORSPACE_REC709:
        case V4L2_COLORSPACE_SRGB:
        case V4L2_COLORSPACE_JPEG:
            return core::ColourPrimaries::Bt709;
        case V4L2_COLORSPACE_470_SYSTEM_M:
            return kBt470mPrimaries;
        case V4L2_COLORSPACE_470_SYSTEM_BG:
            return kBt470bgPrimaries;
        case V4L2_COLORSPACE_SMPTE170M:
            return kSmpte170mPrimaries;
        case V4L2_COLORSPACE_SMPTE240M:
            return kSmpte240mPrimaries;
        case V4L2_COLORSPACE_BT2020:
            return core::ColourPrimaries::Bt2020;
        case V4L2_COLORSPACE_DCI_P3:
            return kDciP3Primaries;
        default:
            return core::ColourPrimaries::Unspecified;
    }
}

}  // namespace steadyd::drivers
