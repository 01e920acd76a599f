// Keeps a camera node in the session, through restarts of PipeWire and changes of size.
#include <spdlog/spdlog.h>

#include "drivers/base/trouble.h"
#include "drivers/pipewire/camera_node.h"
#include "drivers/pipewire/pipewire.h"

namespace steadyd::drivers {
namespace {

class PipewireSink final : public Sink {
public:
    explicit PipewireSink(std::string name)
        : name_(std::move(name)), session_(std::make_unique<PipewireSession>()) {}

    void write(const core::Frame& frame) override {
        if (session_ && session_->lost()) {
            node_.reset();
            session_.reset();
            trouble_.set("PipeWire has stopped; the camera comes back when it does");
        }
        if (node_ && (node_->state() == PW_STREAM_STATE_ERROR ||
                      node_->state() == PW_STREAM_STATE_UNCONNECTED ||
                      (node_->state() != PW_STREAM_STATE_STREAMING &&
                       (frame.format.size != shown_.size || frame.format.rate != shown_.rate)))) {
            node_.reset();
        }
        if (!node_ && Clock::now() >= next_attempt_) {
            add_node(frame.format);
        }
        if (node_) {
            node_->publish(frame);
        }
        streamed_ = node_ && node_->state() == PW_STREAM_STATE_STREAMING;
    }

    bool watched() const override { return streamed_; }
    std::string trouble() const override { return trouble_.get(); }

private:
    using Clock = std::chrono::steady_clock;

    void add_node(const core::FrameFormat& format) try {
        next_attempt_ = Clock::now() + std::chrono::milliseconds(500);
        if (!session_) {
            session_ = std::make_unique<PipewireSession>();
        }
        node_ = std::make_unique<CameraNode>(*session_, name_, format);
        shown_ = format;
        trouble_.set({});
        spdlog::info("PipeWire camera '{}' shows {}x{}", name_, format.size.width,
                     format.size.height);
    } catch (const std::runtime_error& error) {
        trouble_.set(error.what());
    }

    const std::string name_;
    std::unique_ptr<PipewireSession> session_;
    std::unique_ptr<CameraNode> node_;
    core::FrameFormat shown_;
    Clock::time_point next_attempt_;
    std::atomic<bool> streamed_ = false;
    Trouble trouble_;
};

}  // namespace

std::unique_ptr<Sink> open_pipewire(const PipewireName& name) {
    return std::make_unique<PipewireSink>(name.camera);
}

}  // namespace steadyd::drivers
