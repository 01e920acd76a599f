// Only this thread touches the engine.
#include "daemon/pipeline/engine_thread.h"

#include <pthread.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <utility>

namespace steadyd::daemon {

EngineThread::EngineThread(const core::Tuning& tuning, Links links, std::stop_token stop)
    : links_(std::move(links)), grace_(std::move(stop)), tuning_(tuning) {
    engine_.emplace(tuning);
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

void EngineThread::configure(const core::Tuning& tuning) {
    const std::scoped_lock lock(mutex_);
    next_tuning_ = tuning;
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
        take_tuning();
        if (captured->source_number != source_number_) {
            start_source(*captured);
        }
        process(captured->frame);
        activity_.end();
    }
}

void EngineThread::take_tuning() {
    std::unique_lock lock(mutex_);
    if (next_tuning_) {
        tuning_ = *std::exchange(next_tuning_, std::nullopt);
        lock.unlock();
        engine_->configure(tuning_);
        governor_.configure(tuning_.denoise);
    }
}

/// Another source has another scene and another clock, so nothing carries over.
void EngineThread::start_source(const CapturedFrame& captured) {
    if (source_number_ != 0) {
        engine_->flush(emit_);
        engine_.emplace(tuning_);
    }
    source_number_ = captured.source_number;
    live_ = captured.live;
    governor_ = Governor(tuning_.denoise);
    previous_.reset();
}

void EngineThread::process(const core::ConstFramePtr& frame) {
    links_.tap.frame_in(frame);
    const auto start = std::chrono::steady_clock::now();
    engine_->set_effort(governor_.effort());
    engine_->set_threads(thread_choice_.threads());
    frame_due_ = true;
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
    // A file job also waits for its sinks, so it goes by the stages' own times.
    const core::Ratio rate = frame->format.rate;
    if (const auto [motion, denoise, warp] = frame->report.times; !live_ && rate.numerator > 0) {
        thread_choice_.update(motion + denoise + warp,
                              ThreadChoice::Seconds(1.0 * rate.denominator / rate.numerator));
    }
    log_gyro(frame->report.gyro);
    log_level_trouble(*frame);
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
    if (!tuning_.stabilise.level || gyro.tilt_deg || frame.capture.placeholder ||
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
