// Takes frames from the ring, runs the engine, and hands its frames on. The manual calls this the
// solver thread.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string_view>
#include <thread>
#include <vector>

#include "core/engine/engine.h"
#include "daemon/pipeline/capture.h"
#include "daemon/pipeline/governor.h"
#include "daemon/pipeline/output_set.h"
#include "daemon/pipeline/tap.h"
#include "daemon/pipeline/thread_choice.h"
#include "drivers/streams/stop.h"

namespace steadyd::daemon {

class EngineThread {
public:
    struct Links {
        CaptureRing& ring;
        OutputSet& outputs;
        Meter& meter;
        Failure& failure;
        TapPoint& tap;
        std::function<void()> finished;  ///< Called last, when the outputs are complete.
    };

    /// Runs until the ring is closed and empty, the outputs are full, or shortly after `stop`.
    EngineThread(GenerationPtr first, Links links, std::stop_token stop);

    /// Whether the thread hangs, at its work or in front of a frame that waits.
    bool stuck(std::chrono::nanoseconds timeout) const {
        return activity_.stuck(timeout) || links_.ring.consumer_stuck(timeout);
    }

private:
    void run();
    void enter(GenerationPtr next);
    void process(const core::ConstFramePtr& frame);
    void govern(const core::Frame& frame, Governor::Seconds work);
    void emit(const core::ConstFramePtr& frame);
    void log_gyro(const core::GyroReport& gyro);
    void log_level_trouble(const core::Frame& frame);
    void log_overlays(const std::vector<core::Region>& unnamed);

    Links links_;
    drivers::StopGrace grace_;
    Activity activity_;

    GenerationPtr generation_;
    std::optional<core::Engine> engine_;
    const core::Engine::Emit emit_ = [this](const core::ConstFramePtr& frame) { emit(frame); };
    bool live_;
    bool frame_due_ = false;  ///< One frame is due for each that goes in; any more are backlog.
    int frames_held_ = 0;     ///< Those that have gone into the engine and not come out.

    Governor governor_;
    ThreadChoice thread_choice_{confined_to_one_cpu()};
    std::optional<core::CaptureInfo> previous_;
    bool told_of_overload_ = false;
    bool told_of_level_ = false;
    bool told_of_overlays_ = false;
    std::optional<std::chrono::nanoseconds> unlevel_since_;
    core::GyroState gyro_state_ = core::GyroState::Absent;
    std::vector<std::string_view> gyro_warnings_;

    std::jthread thread_;
};

}  // namespace steadyd::daemon
