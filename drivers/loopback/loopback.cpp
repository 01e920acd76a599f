// Finds a v4l2loopback device, claims it, agrees a format and writes frames.
#include "drivers/loopback/loopback.h"

#include <spdlog/spdlog.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <mutex>
#include <stdexcept>
#include <vector>

#include "drivers/camera/fourcc.h"
#include "drivers/camera/v4l2.h"
#include "drivers/loopback/audience.h"
#include "drivers/loopback/versions.h"
#include "drivers/pixels/fit.h"

namespace steadyd::drivers {
namespace {

constexpr std::string_view kLoopbackPrefix = "loopback:";
constexpr std::string_view kDefaultLoopbackLabel = "steadyd";

/// The command that makes a device with this label.
std::string loopback_remedy(std::string_view label) {
    const bool loaded = std::filesystem::exists("/sys/module/v4l2loopback");
    return fmt::format("try: {}sudo modprobe v4l2loopback exclusive_caps=1 card_label='{}'{}",
                       loaded ? "sudo modprobe -r v4l2loopback && " : "", label,
                       loaded ? "" : "  # from the package v4l2loopback-dkms");
}

V4l2Node claim_loopback(const std::string& path) {
    constexpr std::uint32_t kRoles = V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_VIDEO_OUTPUT;
    if (const V4l2Node abandoned(path); !(abandoned.capabilities() & kRoles)) {
        declare_producer(abandoned);
    }
    V4l2Node node(path);
    // Without exclusive_caps, 0.12 lets producers interleave. The lock keeps out a second daemon.
    if (flock(node.fd(), LOCK_EX | LOCK_NB) < 0 || !takes_producer(node)) {
        throw_fed_already(path);
    }
    return node;
}

/// Sends limited-range BT.601 and says so, since many applications assume it whatever the tags say.
v4l2_format wanted_loopback_format(PixelFormat pixels, core::Size size) {
    const auto table = known_fourccs();
    const auto fourcc = std::find_if(table.begin(), table.end(),
                                     [&](const Fourcc& entry) { return entry.pixels == pixels; });
    v4l2_format format{.type = V4L2_BUF_TYPE_VIDEO_OUTPUT};
    v4l2_pix_format& pix = format.fmt.pix;
    // Readers disagree on the layout of subsampled pictures with odd sides.
    pix.width = size.width + size.width % 2;
    pix.height = size.height + size.height % 2;
    pix.pixelformat = fourcc->code;
    pix.field = V4L2_FIELD_NONE;
    pix.colorspace = V4L2_COLORSPACE_SRGB;
    pix.priv = V4L2_PIX_FMT_PRIV_MAGIC;
    pix.ycbcr_enc = V4L2_YCBCR_ENC_601;
    pix.quantization = is_rgb(pixels) ? V4L2_QUANTIZATION_FULL_RANGE : V4L2_QUANTIZATION_LIM_RANGE;
    pix.xfer_func = V4L2_XFER_FUNC_SRGB;
    return format;
}

class LoopbackSink final : public Sink {
public:
    LoopbackSink(const VideoNode& device, PixelFormat pixels)
        : node_(claim_loopback(device.path)),
          tells_of_readers_(subscribe_to_readers(node_)),
          audience_(device),
          pixels_(pixels) {}

    void write(const core::Frame& frame) override {
        if (buffer_.empty()) {
            negotiate(frame.format);
        } else if (frame.format.size != asked_size_ || inherited_) {
            renegotiate_if_alone(frame.format);
        }
        pack_pixels(fitter_.fit(frame, format_), layout_.view(buffer_.data()));
        while (::write(node_.fd(), buffer_.data(), buffer_.size()) < 0 && errno != EAGAIN) {
            if (errno == EBUSY) {
                throw_fed_already(node_.path());
            }
            if (errno != EINTR) {
                node_.fail("take a frame");
            }
        }
    }

    bool watched() const override {
        const std::scoped_lock lock(opening_);
        if (!tells_of_readers_) {
            return audience_.staying();
        }
        streamed_ = take_reader_news(node_).value_or(streamed_);
        return streamed_;
    }

private:
    /// The driver lets go of a format only when its last holder closes it.
    void renegotiate_if_alone(const core::FrameFormat& frames) {
        const std::scoped_lock lock(opening_);
        if (audience_.present()) {
            return;
        }
        node_.close();
        node_ = claim_loopback(node_.path());
        tells_of_readers_ = subscribe_to_readers(node_);
        negotiate(frames);
        inherited_ = false;  // If it still differs, the device is set to keep it.
    }

    /// Goes by the driver's answer, which is the format in use if a reader holds the device.
    void negotiate(const core::FrameFormat& frames) {
        const v4l2_format wanted = wanted_loopback_format(pixels_, frames.size);
        const v4l2_pix_format pix = agree_loopback_format(node_, wanted);
        const Fourcc* fourcc = find_fourcc(pix.pixelformat);
        if (!fourcc || !fourcc->pixels) {
            throw std::runtime_error(
                fmt::format("{0} is held in the format {1}; close its readers, then try: "
                            "v4l2-ctl -d {0} -c keep_format=0",
                            node_.path(), fourcc_name(pix.pixelformat)));
        }
        format_ = announced_format(pix);
        core::check_size(format_.size.width, format_.size.height);
        layout_ = pixel_layout(*fourcc->pixels, format_.size, pix.bytesperline);
        buffer_.assign(layout_.bytes, 0);
        asked_size_ = frames.size;
        inherited_ = pix.width != wanted.fmt.pix.width || pix.height != wanted.fmt.pix.height ||
                     pix.pixelformat != wanted.fmt.pix.pixelformat;

        v4l2_streamparm parameters{.type = V4L2_BUF_TYPE_VIDEO_OUTPUT};
        parameters.parm.output.timeperframe = {static_cast<unsigned>(frames.rate.denominator),
                                               static_cast<unsigned>(frames.rate.numerator)};
        node_.attempt(VIDIOC_S_PARM, &parameters);
        declare_producer(node_);
        spdlog::info("virtual webcam {} {} {}x{} {}", node_.path(), inherited_ ? "keeps" : "shows",
                     pix.width, pix.height, fourcc_name(pix.pixelformat));
    }

    V4l2Node node_;
    bool tells_of_readers_;
    mutable bool streamed_ = false;
    mutable std::mutex opening_;  ///< A count of the audience would make a reopening fail.
    mutable Audience audience_;
    PixelFormat pixels_;
    core::Size asked_size_;
    bool inherited_ = false;  ///< The driver kept another format than the one asked for.
    core::FrameFormat format_;
    PixelLayout layout_;
    FrameFitter fitter_;
    std::vector<std::uint8_t> buffer_;
};

}  // namespace

std::optional<LoopbackName> parse_loopback_name(const std::string& output) {
    if (output == "loopback") {
        return LoopbackName{};
    }
    if (output.starts_with(kLoopbackPrefix)) {
        return LoopbackName{.label = output.substr(kLoopbackPrefix.size())};
    }
    return names_video_node(output) ? std::optional(LoopbackName{.node = output}) : std::nullopt;
}

VideoNode find_loopback(const LoopbackName& name) {
    if (!name.node.empty()) {
        const auto node = video_node_at(name.node);
        if (!node || !node->loopback()) {
            throw std::runtime_error(fmt::format("{} is not a v4l2loopback device; {}", name.node,
                                                 loopback_remedy(kDefaultLoopbackLabel)));
        }
        return *node;
    }

    const std::string_view label =
        name.label ? std::string_view(*name.label) : kDefaultLoopbackLabel;
    std::vector<VideoNode> nodes = video_nodes();
    std::erase_if(nodes, [](const VideoNode& node) { return !node.loopback(); });
    std::string others;
    for (const VideoNode& node : nodes) {
        if (node.label == label || (!name.label && nodes.size() == 1)) {
            return node;
        }
        others += fmt::format("'{}{}', ", kLoopbackPrefix, node.label);
    }
    throw std::runtime_error(fmt::format("no v4l2loopback device is labelled '{}'; {}{}", label,
                                         others.empty() ? "" : "use " + others + "or ",
                                         loopback_remedy(label)));
}

void throw_fed_already(const std::string& path) {
    throw std::runtime_error(fmt::format(
        "{0} is fed by another program already; to see which: sudo fuser -v {0}", path));
}

std::unique_ptr<Sink> open_loopback(const LoopbackName& name, PixelFormat pixels) {
    return std::make_unique<LoopbackSink>(find_loopback(name), pixels);
}

}  // namespace steadyd::drivers
