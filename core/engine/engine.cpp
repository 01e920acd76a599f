#include "core/engine/engine.h"

#include <deque>
#include <optional>
#include <stdexcept>

#include "core/engine/bars.h"
#include "core/engine/check_tuning.h"
#include "core/engine/output_format.h"
#include "core/engine/stages.h"
#include "core/engine/viewport.h"
#include "core/image/area.h"
#include "core/overlay/paster.h"

namespace steadyd::core {
namespace {

/// A picture with a shorter side has nothing to track or smooth.
constexpr int kLeastSide = 4;
/// From here on, what the widest bars leave is longer than that.
constexpr int kLeastSideWithBars = 48;

int shorter_side(const Frame& frame) {
    return std::min(frame.format.size.width, frame.format.size.height);
}

}  // namespace

/// The work on frames whose format and bars stay the same.
struct UniformStream {
    UniformStream(const FrameFormat& format, const Area& active, const Tuning& tuning,
                  Workers& workers)
        : viewport(format, active, tuning),
          stages(viewport.format(), viewport.adapted(tuning), workers) {}

    /// What the output needs of a frame that waits in the stages.
    struct Input {
        CaptureInfo capture;
        std::vector<Area> overlays;
        /// The frame, if it has overlays or bars. Subtitles in the bars stay.
        ConstFramePtr whole;
    };

    Viewport viewport;
    Stages stages;
    std::deque<Input> inputs;
};

struct Engine::State {
    Tuning tuning;
    Effort effort = Effort::Full;
    int threads = 1;
    Workers workers;
    WholePlan plan;
    bool measuring = false;  ///< In the first of two passes.

    FrameFormat format;  ///< Of the last frame.
    BarFinder bar_finder;
    std::optional<UniformStream> stream;

    Warp warp;
    OverlayPaster paster;
    FramePool borrowed;
    FramePool outputs;

    Area active_area(const Frame& frame);
    FramePtr in_output_size(const Frame& frame);
    void emit_all_but(int held, const Emit& emit);
    void drain(const Emit& emit);
    void end_stream(const Emit& emit);
};

Area Engine::State::active_area(const Frame& frame) {
    // Bars do harm only to steadying.
    const bool matters = tuning.stabilise.enabled || (stream && stream->viewport.has_bars());
    return matters && shorter_side(frame) >= kLeastSideWithBars ? bar_finder.find(frame)
                                                                : Area{0, 0, frame.format.size};
}

FramePtr Engine::State::in_output_size(const Frame& frame) {
    FramePtr out = outputs.acquire(output_format(frame.format, tuning));
    out->capture = frame.capture;
    if (out->format == frame.format) {
        copy_picture(frame, *out);
    } else {
        warp.apply(frame, View(frame.format.size, out->format.size, 0), *out, workers);
    }
    return out;
}

void Engine::State::emit_all_but(int held, const Emit& emit) {
    while (stream && stream->stages.waiting() > held) {
        const UniformStream::Input input = std::move(stream->inputs.front());
        stream->inputs.pop_front();
        if (measuring) {
            stream->stages.measure(plan);
            continue;
        }
        const FramePtr made = stream->stages.pull(plan);
        const bool has_bars = stream->viewport.has_bars();
        const FramePtr out = has_bars ? in_output_size(*input.whole) : made;
        if (has_bars) {
            stream->viewport.paste(*made, *out);
        }
        if (!input.overlays.empty()) {
            paster.paste(*input.whole, input.overlays, *out, workers);
        }
        out->capture = input.capture;
        out->report = stream->viewport.restated(made->report, out->format.size);
        emit(out);
    }
}

void Engine::State::drain(const Emit& emit) {
    if (stream) {
        stream->stages.drain();
    }
    emit_all_but(0, emit);
}

void Engine::State::end_stream(const Emit& emit) {
    drain(emit);
    if (stream) {
        stream->stages.finish_plan();
    }
    stream.reset();
}

Engine::Engine(const Tuning& tuning) : state_(std::make_unique<State>()) {
    configure(tuning);
}

Engine::~Engine() = default;

void Engine::configure(const Tuning& tuning) {
    check_tuning(tuning);
    State& s = *state_;
    if (s.stream && tuning != s.tuning &&
        (tuning.stabilise.takes_two_passes() || s.tuning.stabilise.takes_two_passes())) {
        throw std::invalid_argument("stabilise.lookahead = \"all\" allows no change of settings");
    }
    s.tuning = tuning;
    if (s.stream) {
        s.stream->stages.configure(s.stream->viewport.adapted(tuning));
    }
    s.workers.resize(tuning.threads.value_or(s.threads));
}

void Engine::set_threads(int threads) {
    check_within("threads", threads, kThreadsRange);
    state_->threads = threads;
    state_->workers.resize(state_->tuning.threads.value_or(threads));
}

void Engine::set_effort(Effort effort) {
    state_->effort = effort;
}

void Engine::process(const BorrowedFrame& frame, const Emit& emit) {
    process(state_->borrowed.copy_of(frame), emit);
}

void Engine::process(const ConstFramePtr& frame, const Emit& emit) {
    State& s = *state_;
    const bool passes = frame->capture.placeholder || shorter_side(*frame) < kLeastSide;
    if (passes || frame->format != s.format) {
        s.end_stream(emit);
        s.format = frame->format;
        s.bar_finder = {};
    }
    if (passes) {
        emit(output_format(s.format, s.tuning) == s.format ? frame : s.in_output_size(*frame));
        return;
    }

    const Area active = s.active_area(*frame);
    if (s.stream &&
        !(s.stream->viewport.suits(active, s.tuning) && s.stream->stages.suits(s.tuning))) {
        s.end_stream(emit);
    }
    auto& [viewport, stages, inputs] =
        s.stream ? *s.stream : s.stream.emplace(s.format, active, s.tuning, s.workers);
    const bool planned = !s.measuring && stages.waiting() < std::ssize(s.plan);
    stages.push(viewport.extract(frame), s.effort,
                planned ? s.plan[stages.waiting()].mask : std::nullopt);
    std::vector<Area> overlays = areas_of(s.tuning.stabilise.overlays, s.format.size);
    const bool shows_input = viewport.has_bars() || !overlays.empty();
    inputs.push_back({frame->capture, std::move(overlays), shows_input ? frame : nullptr});
    // A lower look-ahead is reached at two frames for each that comes. Warping all at once would
    // take so long that a camera's next frames were dropped.
    s.emit_all_but(std::max(stages.lookahead(), stages.waiting() - 2), emit);
}

void Engine::flush(const Emit& emit) {
    state_->drain(emit);
}

void Engine::measure(const ConstFramePtr& frame) {
    state_->measuring = true;
    process(frame, [](const ConstFramePtr&) {});
}

WholePlan Engine::finish_plan() {
    state_->end_stream({});
    return std::move(state_->plan);
}

void Engine::follow(WholePlan plan) {
    state_->plan = std::move(plan);
}

}  // namespace steadyd::core
