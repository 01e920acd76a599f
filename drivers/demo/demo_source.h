// A camera that is drawn by code: endless, paced, hand-held and noisy.
#pragma once

#include <chrono>
#include <vector>

#include "drivers/base/source.h"

namespace steadyd::drivers {

class DemoScene;

struct DemoName {
    std::optional<core::Size> size;
};

/// `demo` or `demo:WIDTHxHEIGHT`, and nothing for any other input. Throws std::invalid_argument for
/// a size that cannot be.
std::optional<DemoName> parse_demo_name(const std::string& input);

/// Plain `demo` has the size asked for, up to 960x540.
core::FrameFormat demo_format(const DemoName& name, const SourceOptions& options);

/// A frame's pixels depend on its sequence number alone.
class DemoSource : public Source {
public:
    explicit DemoSource(const core::FrameFormat& format);
    ~DemoSource() override;

    core::FramePtr read(const std::stop_token& stop) override;
    std::optional<core::FrameFormat> expected_format() const override { return format_; }
    bool live() const override { return true; }

private:
    void add_noise(core::Frame& frame) const;

    core::FrameFormat format_;
    std::unique_ptr<DemoScene> scene_;
    std::vector<std::int8_t> noise_;
    core::FramePool pool_;
    std::chrono::steady_clock::time_point start_;
    std::uint64_t sequence_ = 0;
};

}  // namespace steadyd::drivers
