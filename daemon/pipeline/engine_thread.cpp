// Only this thread touches the engine.
#include "daemon/pipeline/engine_thread.h"

#include <pthread.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

namespace steadyd::daemon {

EngineThread::EngineThread(GenerationPtr first, Links links, std::stop_token stop)
    : links_(std::move(links)),
      grace_(std::move(stop)),
      generation_(std::move(first)),
      engine_(std::in_place, generation_->tuning),
      live_(generation_->live),
      governor_(generation_->tuning.denoise) {
    thread_ = std::jthread([this] {
        ::pthread_setname_np(::pthread_self(), "solver");
        try {
            run();
        } catch (const drivers::Stopped&) {
            spdlog::debug("stopped before the last frames were done");
        } catch (const std::exception&) {
            links_.failure.record_and_stop();
        }
        activity_.end();
        links_.ring.close();
        links_.outputs.finish();
        links_.finished();
    });
}

void EngineThread::run() {
    while (!links_.outputs.full()) {
        const std::optional<CapturedFrame> captured = links_.ring.pop();
        activity_.begin();
        if (!captured) {
            live_ = false;  // The frames held come in a burst, and none need be dropped.
            engine_->flush(emit_);
            return;
        }
        if (captured->generation != generation_) {
            enter(captured->generation);
        }
        if (captured->plan) {
            engine_->follow(std::move(*captured->plan));
        }
        if (captured->frame) {
            process(captured->frame);
        }
        activity_.end();
    }
}

/// While the source stays, the frames that look-ahead holds come out under the new generation, so
/// that the picture does not jump. Another source has another scene and another clock, so nothing
/// carries over, and the old frames go to the old outputs.
void EngineThread::enter(GenerationPtr next) {
    if (next->source_number != generation_->source_number) {
        engine_->flush(emit_);
        engine_.emplace(next->tuning);
        governor_ = Governor(next->tuning.denoise);
        previous_.reset();
    } else if (next->tuning != generation_->tuning) {
        engine_->configure(next->tuning);
        governor_.configure(next->tuning.denoise);
    }
    if (frames_held_ > 0) {
        links_.outputs.expect_frame(next->number);
    }
    links_.outputs.enter(next->number);
    live_ = next->live;
    generation_ = std::move(next);
}

void EngineThread::process(const core::ConstFramePtr& frame) {
    links_.tap.frame_in(frame);
    const auto start = std::chrono::steady_clock::now();
    engine_->set_effort(governor_.effort());
    engine_->set_threads(thread_choice_.threads());
    frame_due_ = true;
    ++frames_held_;
    engine_->process(frame, emit_);
    frame_due_ = false;
    if (live_) {
        govern(*frame, std::chrono::steady_clock::now() - start);
    }
}

void EngineThread::govern(const core::Frame& frame, Governor::Seconds work) {
    const core::CaptureInfo& now = frame.capture;
    const std::optional<core::CaptureInfo> before = std::exchange(previous_, now);
    if (!before || now.placeholder || before->placeholder || now.time <= before->time ||
        now.sequence <= before->sequence) {
        return;
    }
    const Governor::Seconds gap = now.time - before->time;
    const Governor::Seconds interval = gap / (now.sequence - before->sequence);
    thread_choice_.update(work, interval);
    const core::Effort effort = governor_.update(work, interval);
    const bool shedding = effort != core::Effort::Full;
    if ((shedding || governor_.exhausted()) && !std::exchange(told_of_overload_, true)) {
        spdlog::warn(
            "this machine cannot keep up, so frames {} until it can; a smaller input.width and "
            "input.height, or a lower input.fps, would help",
            shedding ? "get less denoising" : "are dropped");
    }
}

void EngineThread::emit(const core::ConstFramePtr& frame) {
    if (grace_.expired()) {
        throw drivers::Stopped();  // No time is left for the frames that look-ahead holds.
    }
    --frames_held_;
    // A file job also waits for its sinks, so it goes by the stages' own times.
    const core::Ratio rate = frame->format.rate;
    if (const auto [motion, denoise, warp] = frame->report.times; !live_ && rate.numerator > 0) {
        thread_choice_.update(motion + denoise + warp,
                              ThreadChoice::Seconds(1.0 * rate.denominator / rate.numerator));
    }
    log_gyro(frame->report.gyro);
    log_level_trouble(*frame);
    log_overlays(frame->report.unnamed_overlays);
    links_.meter.frame_out(*frame, governor_.effort());
    if (!live_) {
        activity_.end();  // A file job waits here for its sinks, which answer for themselves.
    }
    const bool due = std::exchange(frame_due_, false);
    links_.outputs.deliver(frame, !live_ ? Delivery::Waiting
                                  : due  ? Delivery::Dropping
                                         : Delivery::Backlog);
    activity_.begin();
    links_.tap.frame_out(frame);
}

void EngineThread::log_level_trouble(const core::Frame& frame) {
    // A sensor needs a moment to open, and the picture some seconds to show how it is mounted.
    constexpr std::chrono::seconds kOpeningTime{1};
    constexpr std::chrono::seconds kSynchronisingTime{5};
    const core::GyroReport& gyro = frame.report.gyro;
    if (!generation_->tuning.stabilise.level || gyro.tilt_deg || frame.capture.placeholder ||
        gyro.state == core::GyroState::SetAside) {
        unlevel_since_.reset();
        return;
    }
    unlevel_since_ = unlevel_since_.value_or(frame.capture.time);
    const std::chrono::nanoseconds patience = gyro.has_accelerometer ? kSynchronisingTime
                                              : live_                ? kOpeningTime
                                                                     : std::chrono::seconds{};
    if (frame.capture.time - *unlevel_since_ >= patience && !std::exchange(told_of_level_, true)) {
        spdlog::warn(
            "stabilise.level has no effect {}",
            gyro.has_accelerometer
                ? "until the gyro is known to fit the picture; shake the camera, or set "
                  "gyro.orientation"
                : "without an accelerometer beside a gyro that can be used; name one with --imu");
    }
}

/// The setting lists the named overlays too, so that it can replace the present one.
void EngineThread::log_overlays(const std::vector<core::Region>& unnamed) {
    if (unnamed.empty() || std::exchange(told_of_overlays_, true)) {
        return;
    }
    std::string list;
    const auto add = [&](const core::Region& r) {
        list += fmt::format("{}[{},{},{},{}]", list.empty() ? "" : ",", r.left, r.top, r.width,
                            r.height);
    };
    std::ranges::for_each(generation_->tuning.stabilise.overlays, add);
    for (const core::Region& r : unnamed) {
        constexpr double kSteps = 1000;
        const double left = std::round(r.left * kSteps);
        const double top = std::round(r.top * kSteps);
        add({left / kSteps, top / kSteps, (std::round((r.left + r.width) * kSteps) - left) / kSteps,
             (std::round((r.top + r.height) * kSteps) - top) / kSteps});
    }
    spdlog::warn(
        "part of the picture stays still while the scene moves; if it is a clock or a logo, keep "
        "it in its place with stabilise.overlays=[{}]",
        list);
}

void EngineThread::log_gyro(const core::GyroReport& gyro) {
    if (!gyro.warning.empty() && std::ranges::count(gyro_warnings_, gyro.warning) == 0) {
        gyro_warnings_.push_back(gyro.warning);
        spdlog::warn("{}", gyro.warning);
    }
    const core::GyroState before = std::exchange(gyro_state_, gyro.state);
    if (gyro.state == core::GyroState::InUse && before != core::GyroState::InUse) {
        spdlog::info("the gyro is in use; its clock is {:.1f} ms late", gyro.offset_ms);
    } else if (gyro.state != core::GyroState::InUse && before == core::GyroState::InUse) {
        spdlog::info("going on without the gyro");
    }
}

}  // namespace steadyd::daemon
