#include "core/engine.h"

#include <optional>

#include "core/stream.h"

namespace steadyd {
namespace {

/// A picture with a shorter side has nothing to track or smooth.
constexpr int kLeastSide = 4;

}  // namespace

struct Engine::State {
    Tuning tuning;
    Effort effort = Effort::Full;
    Workers workers;
    std::optional<Stream> stream;

    // For the frames that are only scaled.
    Warp warp;
    FramePool pool;

    ConstFramePtr scaled(const ConstFramePtr& frame) {
        const FrameFormat format = output_format(frame->format, tuning);
        if (format == frame->format) {
            return frame;
        }
        FramePtr out = pool.acquire(format);
        out->capture = frame->capture;
        warp.apply(*frame, View(frame->format.size, format.size, 0), *out, workers);
        return out;
    }
};

Engine::Engine(const Tuning& tuning) : state_(std::make_unique<State>()) {
    configure(tuning);
}

Engine::~Engine() = default;

void Engine::configure(const Tuning& tuning) {
    if (state_->stream) {
        state_->stream->configure(tuning);
    }
    state_->workers.resize(tuning.threads);
    state_->tuning = tuning;
}

void Engine::set_effort(Effort effort) {
    state_->effort = effort;
}

void Engine::process(const ConstFramePtr& frame, const Emit& emit) {
    std::optional<Stream>& stream = state_->stream;
    const Size size = frame->format.size;
    const bool only_scale =
        frame->capture.placeholder || std::min(size.width, size.height) < kLeastSide;
    if (stream && (only_scale || stream->format() != frame->format)) {
        flush(emit);
        stream.reset();
    }
    if (only_scale) {
        emit(state_->scaled(frame));
        return;
    }
    if (!stream) {
        stream.emplace(frame->format, state_->tuning, state_->workers);
    }
    stream->process(frame, state_->effort, emit);
}

void Engine::flush(const Emit& emit) {
    if (state_->stream) {
        state_->stream->flush(emit);
    }
}

}  // namespace steadyd
