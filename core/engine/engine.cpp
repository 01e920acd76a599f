#include "core/engine/engine.h"

#include <deque>
#include <optional>

#include "core/engine/bars.h"
#include "core/engine/sequence.h"

namespace steadyd::core {
namespace {

/// A picture with a shorter side has nothing to track or smooth.
constexpr int kLeastSide = 4;
/// From here on, what the widest bars leave is longer than that.
constexpr int kLeastSideWithBars = 48;

/// Where an area of the input lies in the output, as far as that shows it.
Area area_in_output(const Area& area, Size input, Size output) {
    const View view(input, output, 0);
    const auto place = [&](int edge, double origin, int length) {
        const auto at =
            static_cast<int>(2 * std::lround(((edge - 0.5 - origin) / view.step + 0.5) / 2));
        return at > length - 2 ? length : std::max(at, 0);
    };
    const int left = std::min(place(area.left, view.origin.x, output.width), output.width / 4 * 2);
    const int top = std::min(place(area.top, view.origin.y, output.height), output.height / 4 * 2);
    return {left,
            top,
            {std::max(1, place(area.left + area.size.width, view.origin.x, output.width) - left),
             std::max(1, place(area.top + area.size.height, view.origin.y, output.height) - top)}};
}

}  // namespace

struct Engine::State {
    Tuning tuning;
    Effort effort = Effort::Full;
    int threads = 1;
    Workers workers;

    std::optional<Sequence> sequence;
    FrameFormat format;  ///< Of the frames that it was made for.
    BarFinder bar_finder;
    Area picture;                      ///< The part of them that it gets.
    std::deque<ConstFramePtr> wholes;  ///< Between bars: the frames whose parts it holds.
    FramePool parts;

    Warp warp;
    FramePool pool;

    bool has_bars() const { return picture.size != format.size; }

    Area picture_in_output() const {
        const Size output = output_format(format, tuning).size;
        return output == format.size ? picture : area_in_output(picture, format.size, output);
    }

    /// The settings as they apply to the picture between the bars.
    Tuning picture_tuning() const {
        Tuning inner = tuning;
        if (has_bars()) {
            inner.output_width = picture_in_output().size.width;
            inner.output_height = picture_in_output().size.height;
            const auto [width, height] = format.size;
            for (Region& r : inner.stabilise.ignore) {
                r = {(r.left * width - picture.left) / picture.size.width,
                     (r.top * height - picture.top) / picture.size.height,
                     r.width * width / picture.size.width, r.height * height / picture.size.height};
            }
        }
        return inner;
    }

    FramePtr in_output_size(const Frame& frame) {
        FramePtr out = pool.acquire(output_format(frame.format, tuning));
        out->capture = frame.capture;
        if (out->format == frame.format) {
            paste_in(frame, {}, *out);
        } else {
            warp.apply(frame, View(frame.format.size, out->format.size, 0), *out, workers);
        }
        return out;
    }

    /// Puts what the sequence emits back between its bars. Subtitles in them stay.
    Emit between_bars(const Emit& emit) {
        return [&](const ConstFramePtr& part) {
            const FramePtr out = in_output_size(*wholes.front());
            wholes.pop_front();
            const Area area = picture_in_output();
            paste_in(*part, area, *out);
            out->report = part->report;
            const Point corner = part->report.transform({-1.0 * area.left, -1.0 * area.top});
            out->report.transform.m[2] = corner.x + picture.left;
            out->report.transform.m[5] = corner.y + picture.top;
            emit(out);
        };
    }
};

Engine::Engine(const Tuning& tuning) : state_(std::make_unique<State>()) {
    configure(tuning);
}

Engine::~Engine() = default;

void Engine::configure(const Tuning& tuning) {
    state_->tuning = tuning;
    if (state_->sequence) {
        state_->sequence->configure(state_->picture_tuning());
    }
    state_->workers.resize(tuning.threads.value_or(state_->threads));
}

void Engine::set_threads(int threads) {
    state_->threads = threads;
    state_->workers.resize(state_->tuning.threads.value_or(threads));
}

void Engine::set_effort(Effort effort) {
    state_->effort = effort;
}

void Engine::process(const ConstFramePtr& frame, const Emit& emit) {
    State& s = *state_;
    const Size size = frame->format.size;
    const auto end_sequence = [&] {
        flush(emit);
        s.sequence.reset();
    };
    if (frame->capture.placeholder || std::min(size.width, size.height) < kLeastSide) {
        end_sequence();
        emit(output_format(frame->format, s.tuning) == frame->format ? frame
                                                                     : s.in_output_size(*frame));
        return;
    }
    if (!s.sequence || s.format != frame->format) {
        end_sequence();
        s.format = frame->format;
        s.bar_finder = {};
        s.picture = {0, 0, size};
    }
    // Bars do harm only to steadying.
    if ((s.tuning.stabilise.enabled || s.has_bars()) &&
        std::min(size.width, size.height) >= kLeastSideWithBars) {
        if (const Area& found = s.bar_finder.find(*frame); found != s.picture) {
            end_sequence();
            s.picture = found;
        }
    }

    if (s.sequence && !s.sequence->suits(s.picture_tuning())) {
        end_sequence();
    }
    FrameFormat format = s.format;
    format.size = s.picture.size;
    if (!s.sequence) {
        s.sequence.emplace(format, s.picture_tuning(), s.workers);
    }
    if (!s.has_bars()) {
        s.sequence->process(frame, s.effort, emit);
        return;
    }
    const FramePtr part = s.parts.acquire(format);
    cut_out(*frame, s.picture, *part);
    part->capture = frame->capture;
    part->gyro = frame->gyro;
    s.wholes.push_back(frame);
    s.sequence->process(part, s.effort, s.between_bars(emit));
}

void Engine::flush(const Emit& emit) {
    if (state_->sequence) {
        state_->sequence->flush(state_->has_bars() ? state_->between_bars(emit) : emit);
    }
}

}  // namespace steadyd::core
