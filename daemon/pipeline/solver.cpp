// Only this thread touches the engine.
#include "daemon/pipeline/solver.h"

#include <pthread.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <utility>

namespace steadyd {

Solver::Solver(const Tuning& tuning, Links links, std::stop_token stop)
    : links_(std::move(links)), grace_(std::move(stop)), tuning_(tuning) {
    engine_.emplace(tuning);
    thread_ = std::jthread([this] {
        ::pthread_setname_np(::pthread_self(), "solver");
        try {
            run();
        } catch (const Stopped&) {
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

void Solver::configure(const Tuning& tuning) {
    const std::scoped_lock lock(mutex_);
    next_tuning_ = tuning;
}

void Solver::run() {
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

void Solver::take_tuning() {
    std::unique_lock lock(mutex_);
    if (next_tuning_) {
        tuning_ = *std::exchange(next_tuning_, std::nullopt);
        lock.unlock();
        engine_->configure(tuning_);
        governor_.configure(tuning_.denoise);
    }
}

/// Another source has another scene and another clock, so nothing carries over.
void Solver::start_source(const CapturedFrame& captured) {
    if (source_number_ != 0) {
        engine_->flush(emit_);
        engine_.emplace(tuning_);
    }
    source_number_ = captured.source_number;
    live_ = captured.live;
    governor_ = Governor(tuning_.denoise);
    previous_.reset();
}

void Solver::process(const ConstFramePtr& frame) {
    links_.tap.frame_in(frame);
    const auto start = std::chrono::steady_clock::now();
    engine_->set_effort(governor_.effort());
    engine_->process(frame, emit_);
    if (live_) {
        govern(*frame, std::chrono::steady_clock::now() - start);
    }
}

void Solver::govern(const Frame& frame, Governor::Seconds work) {
    const CaptureInfo& now = frame.capture;
    const std::optional<CaptureInfo> before = std::exchange(previous_, now);
    if (!before || now.placeholder || before->placeholder || now.time <= before->time ||
        now.sequence <= before->sequence) {
        return;
    }
    const Governor::Seconds gap = now.time - before->time;
    const Effort effort = governor_.update(work, gap / (now.sequence - before->sequence));
    const bool shedding = effort != Effort::Full;
    if ((shedding || governor_.exhausted()) && !std::exchange(told_of_overload_, true)) {
        spdlog::warn(
            "this machine cannot keep up, so frames {} until it can; a smaller input.width and "
            "input.height, or a lower input.fps, would help",
            shedding ? "get less denoising" : "are dropped");
    }
}

void Solver::emit(const ConstFramePtr& frame) {
    if (grace_.expired()) {
        throw Stopped();  // No time is left for the frames that look-ahead holds.
    }
    log_gyro(frame->report.gyro);
    links_.meter.frame_out(*frame, governor_.effort());
    activity_.end();  // A file job waits here for its sinks, which answer for themselves.
    links_.outputs.deliver(frame, live_);
    activity_.begin();
    links_.tap.frame_out(frame);
}

void Solver::log_gyro(const GyroReport& gyro) {
    if (!gyro.warning.empty() && std::ranges::count(gyro_warnings_, gyro.warning) == 0) {
        gyro_warnings_.push_back(gyro.warning);
        spdlog::warn("{}", gyro.warning);
    }
    const GyroState before = std::exchange(gyro_state_, gyro.state);
    if (gyro.state == GyroState::InUse && before != GyroState::InUse) {
        spdlog::info("the gyro is in use; its clock is {:.1f} ms late", gyro.offset_ms);
    } else if (gyro.state != GyroState::InUse && before == GyroState::InUse) {
        spdlog::info("going on without the gyro");
    }
}

}  // namespace steadyd
