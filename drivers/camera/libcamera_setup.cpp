// Controls that came after Debian 12's libcamera are found by name, so this needs no version
// numbers.
#include "drivers/camera/libcamera_setup.h"

#include <libcamera/formats.h>
#include <linux/videodev2.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "drivers/base/frame_time.h"
#include "drivers/camera/colour_codes.h"
#include "drivers/camera/device.h"
#include "drivers/camera/libcamera_versions.h"
#include "drivers/camera/mode.h"

namespace steadyd::drivers {
namespace {

/// libcamera names RGB by the order in a little-endian word, V4L2 mostly by that in memory.
constexpr std::pair<libcamera::PixelFormat, std::uint32_t> kLibcameraFormats[] = {
    {libcamera::formats::YUV420, V4L2_PIX_FMT_YUV420},
    {libcamera::formats::YVU420, V4L2_PIX_FMT_YVU420},
    {libcamera::formats::NV12, V4L2_PIX_FMT_NV12},
    {libcamera::formats::NV21, V4L2_PIX_FMT_NV21},
    {libcamera::formats::YUYV, V4L2_PIX_FMT_YUYV},
    {libcamera::formats::UYVY, V4L2_PIX_FMT_UYVY},
    {libcamera::formats::YUV422, V4L2_PIX_FMT_YUV422P},
    {libcamera::formats::BGR888, V4L2_PIX_FMT_RGB24},
    {libcamera::formats::RGB888, V4L2_PIX_FMT_BGR24},
    {libcamera::formats::XRGB8888, V4L2_PIX_FMT_XBGR32},
    {libcamera::formats::XBGR8888, V4L2_PIX_FMT_RGBX32},
    {libcamera::formats::MJPEG, V4L2_PIX_FMT_MJPEG},
    {libcamera::formats::R8, V4L2_PIX_FMT_GREY},
};

/// Asks for the wanted size in each format, and notes what the pipeline makes of it.
std::vector<CameraMode> libcamera_modes(libcamera::CameraConfiguration& configuration, bool usb,
                                        const SourceOptions& options) {
    // libcamera does not tell a mode's rate. On USB 2, raw pixels are bound by the isochronous
    // limit.
    constexpr double kUsbPixelsPerSecond = 3 * 1024 * 8000 / 2.0;
    libcamera::StreamConfiguration& stream = configuration.at(0);

    std::vector<CameraMode> modes;
    for (const auto& [pixels, fourcc] : kLibcameraFormats) {
        stream.pixelFormat = pixels;
        stream.size = libcamera::Size(options.size.width, options.size.height);
        stream.stride = 0;
        if (configuration.validate() == libcamera::CameraConfiguration::Invalid ||
            stream.pixelFormat != pixels) {
            continue;
        }
        const core::Size size{static_cast<int>(stream.size.width),
                              static_cast<int>(stream.size.height)};
        const double limit = usb && fourcc != V4L2_PIX_FMT_MJPEG
                                 ? kUsbPixelsPerSecond / size.width / size.height
                                 : options.fps;
        modes.push_back({fourcc, size, std::min(options.fps, limit)});
    }
    return modes;
}

core::ColourTransfer libcamera_transfer(libcamera::ColorSpace::TransferFunction transfer) {
    using enum libcamera::ColorSpace::TransferFunction;
    return transfer == Linear   ? kLinearTransfer
           : transfer == Srgb   ? core::ColourTransfer::Srgb
           : transfer == Rec709 ? core::ColourTransfer::Bt709
                                : core::ColourTransfer::Unspecified;
}

core::ColourPrimaries libcamera_primaries(libcamera::ColorSpace::Primaries primaries) {
    using enum libcamera::ColorSpace::Primaries;
    return primaries == Smpte170m ? kSmpte170mPrimaries
           : primaries == Rec709  ? core::ColourPrimaries::Bt709
           : primaries == Rec2020 ? core::ColourPrimaries::Bt2020
                                  : core::ColourPrimaries::Unspecified;
}

core::FrameFormat libcamera_format(const libcamera::StreamConfiguration& stream, double fps) {
    using Space = libcamera::ColorSpace;
    core::FrameFormat format{
        {static_cast<int>(stream.size.width), static_cast<int>(stream.size.height)}};
    format.rate = rate_from_fps(fps);
    const bool grey = stream.pixelFormat == libcamera::formats::R8;
    const Space space = stream.colorSpace.value_or(grey ? Space::Raw : Space::Smpte170m);
    format.range =
        space.range == Space::Range::Full ? core::ColourRange::Full : core::ColourRange::Limited;
    if (space.ycbcrEncoding == Space::YcbcrEncoding::Rec709) {
        format.matrix = core::ColourMatrix::Bt709;
    } else if (space.ycbcrEncoding == Space::YcbcrEncoding::Rec2020) {
        format.matrix = core::ColourMatrix::Bt2020;
    }
    if (stream.colorSpace) {
        format.transfer = libcamera_transfer(space.transferFunction);
        format.primaries = libcamera_primaries(space.primaries);
    }
    return format;
}

const libcamera::ControlInfoMap::value_type* find_control(const libcamera::Camera& camera,
                                                          std::string_view name) {
    for (const auto& control : camera.controls()) {
        if (control.first->name() == name) {
            return &control;
        }
    }
    return nullptr;
}

/// False if the camera has no such control.
template <typename Value>
bool set_control(const libcamera::Camera& camera, std::string_view name, Value value,
                 libcamera::ControlList& controls) {
    const auto* control = find_control(camera, name);
    if (control) {
        controls.set(control->first->id(), libcamera::ControlValue(value));
    }
    return control != nullptr;
}

std::optional<double> most_fps(const libcamera::Camera& camera) {
    const auto* limits = find_control(camera, "FrameDurationLimits");
    const std::int64_t microseconds = limits ? limits->second.min().get<std::int64_t>() : 0;
    return microseconds > 0 ? std::optional(1e6 / microseconds) : std::nullopt;
}

/// From a name such as SRGGB10_CSI2P or R8; 0 for one such as RGGB_PISP_COMP1 or YUYV.
unsigned raw_bit_depth(const libcamera::PixelFormat& format) {
    const std::string name = format.toString();
    const std::size_t digits = name.find_first_of("0123456789");
    const bool raw =
        (name.starts_with('S') && digits == 5) || (name.starts_with('R') && digits == 1);
    return raw ? std::stoi(name.substr(digits)) : 0;
}

std::vector<SensorMode> sensor_modes(libcamera::Camera& camera) {
    const auto raw = camera.generateConfiguration({libcamera::StreamRole::Raw});
    if (!raw || raw->empty()) {
        return {};
    }
    std::vector<SensorMode> modes;
    const libcamera::StreamFormats formats = raw->at(0).formats();
    for (const libcamera::PixelFormat& format : formats.pixelformats()) {
        const unsigned depth = raw_bit_depth(format);
        for (const libcamera::Size& size : formats.sizes(format)) {
            SensorMode mode{{static_cast<int>(size.width), static_cast<int>(size.height)}, depth};
            raw->at(0).pixelFormat = format;
            raw->at(0).size = size;
            raw->at(0).stride = 0;
            if (depth > 0 && set_sensor_mode(*raw, mode) &&
                raw->validate() != libcamera::CameraConfiguration::Invalid &&
                camera.configure(raw.get()) == 0) {
                mode.most_fps = most_fps(camera).value_or(0);
            }
            if (mode.most_fps > 0) {
                modes.push_back(mode);
            }
        }
    }
    return modes;
}

}  // namespace

bool is_usb(const libcamera::Camera& camera) {
    // The UVC pipeline ends an id with the vendor and the product, as in "-046d:0825".
    const std::string& id = camera.id();
    return id.size() > 10 && id[id.size() - 10] == '-' && id[id.size() - 5] == ':';
}

LibcameraStream choose_stream(libcamera::Camera& camera, const std::string& name,
                              const SourceOptions& options) {
    const auto trial = default_video_configuration(camera);
    if (!trial || trial->empty()) {
        throw std::runtime_error(name + " streams no video; choose from: steadyctl devices");
    }
    const CameraMode mode =
        best_mode(libcamera_modes(*trial, is_usb(camera), options), options, name);
    const auto configured = [&](const std::optional<SensorMode>& sensor) {
        auto configuration = default_video_configuration(camera);
        libcamera::StreamConfiguration& stream = configuration->at(0);
        stream.pixelFormat =
            std::ranges::find(kLibcameraFormats, mode.fourcc, [](const auto& pair) {
                return pair.second;
            })->first;
        stream.size = libcamera::Size(options.size.width, options.size.height);
        stream.stride = 0;
        if (sensor) {
            set_sensor_mode(*configuration, *sensor);
        }
        return configuration;
    };

    // Left to itself, libcamera picks a sensor's mode by size and depth, whatever its rate.
    const std::vector<SensorMode> sensors =
        most_fps(camera) ? sensor_modes(camera) : std::vector<SensorMode>();
    auto configuration = configured(
        sensors.empty() ? std::nullopt : std::optional(best_sensor_mode(sensors, options)));
    if (configuration->validate() == libcamera::CameraConfiguration::Invalid) {
        configuration = configured(std::nullopt);
        configuration->validate();
    }
    const core::FrameFormat format = libcamera_format(configuration->at(0), mode.fps);
    return {std::move(configuration), find_fourcc(mode.fourcc), format};
}

std::optional<double> ask_for_rate(const libcamera::Camera& camera, double fps,
                                   libcamera::ControlList& controls) {
    const std::optional<double> most = most_fps(camera);
    if (!most) {
        return std::nullopt;
    }
    const std::int64_t microseconds = std::llround(1e6 / std::min(fps, *most));
    fix_frame_duration(controls, microseconds);
    return 1e6 / microseconds;
}

void ask_for_controls(const libcamera::Camera& camera, const std::string& name,
                      const CameraControls& wanted, libcamera::ControlList& controls) {
    const std::int32_t focus = wanted.focus() == FocusMode::Fixed
                                   ? libcamera::controls::AfModeManual
                                   : libcamera::controls::AfModeContinuous;
    if (!set_control(camera, "AfMode", focus, controls) &&
        wanted.focus() == FocusMode::Continuous) {
        warn_of_missing_control(name, "camera.focus_mode");
    }
    if (wanted.lens_position &&
        !set_control(camera, "LensPosition", static_cast<float>(*wanted.lens_position), controls)) {
        warn_of_missing_control(name, "camera.lens_position");
    }
    if (wanted.mains_hz) {
        // The mode is 0 for off and 1 for manual. Lamps flicker at twice the mains frequency.
        const std::int32_t on = *wanted.mains_hz > 0 ? 1 : 0;
        if (!set_control(camera, "AeFlickerMode", on, controls)) {
            warn_of_missing_control(name, "camera.mains_hz");
        } else if (on) {
            set_control(camera, "AeFlickerPeriod", std::int32_t{1'000'000 / (2 * *wanted.mains_hz)},
                        controls);
        }
    }
}

std::optional<double> least_automatic_gain(const libcamera::Camera& camera) {
    const auto* gain = find_control(camera, "AnalogueGain");
    if (!gain || !find_control(camera, "ExposureTime") || is_usb(camera)) {
        return std::nullopt;
    }
    return gain->second.min().get<float>();
}

void ask_for_exposure(const libcamera::Camera& camera, std::optional<double> seconds,
                      libcamera::ControlList& controls) {
    // From 0.5 on, a mode of 1 is manual. Before, a time of 0 is automatic.
    const bool has_mode =
        set_control(camera, "ExposureTimeMode", std::int32_t{seconds ? 1 : 0}, controls);
    if (seconds || !has_mode) {
        set_control(camera, "ExposureTime", static_cast<std::int32_t>(seconds.value_or(0) * 1e6),
                    controls);
    }
}

}  // namespace steadyd::drivers
