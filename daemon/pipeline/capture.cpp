// Only this thread touches the source, the gyro and the displacements once they are open.
#include "daemon/pipeline/capture.h"

#include <pthread.h>
#include <spdlog/spdlog.h>

#include <utility>

#include "daemon/pipeline/first_pass.h"
#include "drivers/streams/stop.h"

namespace steadyd::daemon {

Capture::Capture(Assignment first, std::optional<std::uint64_t> frame_limit, Links links,
                 std::stop_token stop)
    : links_(std::move(links)), frame_limit_(frame_limit), latest_(std::move(first)) {
    thread_ = std::jthread([this, stop = std::move(stop)] {
        ::pthread_setname_np(::pthread_self(), "capture");
        try {
            run(stop);
        } catch (const drivers::Stopped&) {
            spdlog::debug("stopped while waiting for a frame's motion");
        } catch (const std::exception&) {
            links_.failure.record();
        }
        activity_.end();
        links_.ring.close();
    });
}

Inputs Capture::inputs() const {
    const std::scoped_lock lock(mutex_);
    return latest_.inputs;
}

bool Capture::assign(Assignment next) {
    const std::scoped_lock lock(mutex_);
    if (links_.ring.closed()) {
        return false;
    }
    if (next.inputs.reader != latest_.inputs.reader) {
        std::exchange(replaced_, {}).request_stop();
    }
    std::exchange(changed_, {}).request_stop();
    std::swap(latest_, next);
    return true;
}

/// Brings `current` up to date, and tells the engine thread if no frame can be relied on for that.
Capture::Interrupts Capture::follow(Assignment& current) {
    std::unique_lock lock(mutex_);
    Assignment old = std::exchange(current, latest_);
    Interrupts interrupts{changed_.get_token(), replaced_.get_token()};
    lock.unlock();

    const bool new_source = current.inputs.reader != old.inputs.reader;
    old.inputs = {};  // Closing a device takes time, and so happens outside the lock.
    if (new_source) {
        links_.meter.source_opened(current.inputs.reader->source());
    }
    const bool live = current.generation->live;
    if (old.generation && old.generation != current.generation && (new_source || !live)) {
        activity_.end();  // The engine thread answers for itself.
        links_.ring.push_waiting({nullptr, current.generation});
        if (live) {
            links_.ring.await_empty();  // Or its frames would push out those of the old source.
        }
        activity_.begin();
    }
    return interrupts;
}

void Capture::follow_if_same_source(Assignment& current) const {
    std::unique_lock lock(mutex_);
    if (latest_.inputs.reader == current.inputs.reader) {
        const Assignment old = std::exchange(current, latest_);
        lock.unlock();
    }
}

/// A source that was assigned just as the one before it ended is still read.
void Capture::end_unless_replaced(const Assignment& current) {
    const std::scoped_lock lock(mutex_);
    if (latest_.inputs.reader == current.inputs.reader) {
        links_.ring.close();
    }
}

/// Takes the first pass one frame further, and at its end sends the plan ahead of the frames.
void Capture::plan_further(const Assignment& current, const std::stop_token& interrupt) {
    FirstPass& pass = *current.inputs.first_pass;
    const bool at_limit = frame_limit_ && pass.frames() >= *frame_limit_;
    if (!at_limit && pass.step(current.generation->tuning, interrupt)) {
        links_.meter.frame_planned(pass.picture_size());
    } else if (!interrupt.stop_requested()) {
        links_.ring.push_waiting(
            {nullptr, current.generation, std::make_shared<core::WholePlan>(pass.finish())});
        links_.meter.plan_finished(pass.frames());
    }
}

void Capture::run(const std::stop_token& stop) {
    const std::stop_callback on_stop(stop, [this] {
        links_.ring.close();  // The outputs are completed even if the source hangs.
        const std::scoped_lock lock(mutex_);
        changed_.request_stop();
        replaced_.request_stop();
    });

    Assignment current;
    std::uint64_t pushed = 0;
    while (true) {
        activity_.begin();
        const auto [changed, replaced] = follow(current);
        SourceReader& reader = *current.inputs.reader;
        const bool live = current.generation->live;
        const std::uint64_t queued = pushed - links_.ring.dropped();
        if (links_.ring.closed() || (!live && frame_limit_ && queued >= *frame_limit_)) {
            return;
        }
        if (!live) {
            activity_.end();  // A pipe may be silent for as long as it likes.
        }

        const bool two_passes = current.generation->tuning.stabilise.takes_two_passes();
        if (two_passes && !current.inputs.first_pass->done()) {
            plan_further(current, replaced);
            continue;
        }

        reader.source().set_wanted(!current.inputs.on_demand || links_.watched());
        // A pipe may stall anywhere in a frame, and a change must not wait for it to go on.
        const std::stop_token& interrupt = reader.source().resumable() ? changed : replaced;
        core::FramePtr frame = reader.read(interrupt);
        if (!frame && !interrupt.stop_requested()) {
            end_unless_replaced(current);
        }
        if (!frame || links_.ring.closed()) {
            continue;
        }
        follow_if_same_source(current);
        if (two_passes) {
            current.inputs.first_pass->note_second_pass_frame();
        }
        current.inputs.add_motion(*frame);
        links_.captured(*current.generation);
        links_.meter.frame_in(*frame, reader.source());

        ++pushed;
        if (live) {
            links_.ring.push_dropping({std::move(frame), current.generation});
        } else {
            links_.ring.push_waiting({std::move(frame), current.generation});
        }
    }
}

}  // namespace steadyd::daemon
