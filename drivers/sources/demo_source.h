// A camera that is drawn by code: endless, paced, hand-held and noisy.
#pragma once

#include <chrono>
#include <vector>

#include "drivers/camera/camera.h"
#include "drivers/sources/source.h"

namespace steadyd {

class DemoScene;

/// `demo` or `demo:WIDTHxHEIGHT`.
bool names_demo(const std::string& input);

/// Plain `demo` has the size asked for, up to 960x540. Throws std::invalid_argument.
FrameFormat demo_format(const CameraRequest& request);

/// A frame's pixels depend on its sequence number alone.
class DemoSource : public Source {
public:
    explicit DemoSource(const FrameFormat& format);
    ~DemoSource() override;

    FramePtr read(const std::stop_token& stop) override;
    bool live() const override { return true; }

private:
    void add_noise(Frame& frame) const;

    FrameFormat format_;
    std::unique_ptr<DemoScene> scene_;
    std::vector<std::int8_t> noise_;
    FramePool pool_;
    std::chrono::steady_clock::time_point start_;
    std::uint64_t sequence_ = 0;
};

}  // namespace steadyd
