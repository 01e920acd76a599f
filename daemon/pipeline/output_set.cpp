// The list of outputs is replaced as a whole, so the engine thread never waits for one to open or
// close.
#include "daemon/pipeline/output_set.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <stdexcept>

#include "daemon/pipeline/clashes.h"
#include "drivers/streams/stop.h"

namespace steadyd::daemon {

OutputSet::OutputSet(std::optional<std::uint64_t> frame_limit, Failure& failure,
                     const std::stop_token& stop)
    : frame_limit_(frame_limit),
      failure_(failure),
      stop_(stop),
      on_stop_(stop, [this] { request_stop(); }) {}

void OutputSet::configure(const Generation& next, const std::vector<OutputSpec>& specs,
                          const Opener& open) {
    Entries staying;
    Entries leaving;
    std::vector<OutputSpec> arriving = specs;
    const auto present = entries();
    for (Entry entry : *present) {
        // A media file without a frame would take the new source for the one whose sound it copies.
        const bool stale = next.source_number != configured_.source_number &&
                           entry.spec.name.encoded() && !gets_frames(entry);
        if (entry.named() && !stale && std::erase(arriving, entry.spec) > 0) {
            staying.push_back(entry);
        } else if (entry.named() || !entry.output->completes_within({})) {
            entry.until = std::min(entry.until, next.number);
            leaving.push_back(entry);
        }
    }
    refuse_only_faults(staying, arriving);

    Entries all = open_arriving(std::move(arriving), leaving, open);
    for (Entry& entry : all) {
        entry.since = next.number;
        // A file or a port that is opened anew must not be used by both.
        for (const Entry& earlier : leaving) {
            if (same_place(entry.spec.name, earlier.spec.name)) {
                entry.output->follow(*earlier.output);
            }
        }
    }
    all.insert(all.begin(), staying.begin(), staying.end());
    all.insert(all.end(), leaving.begin(), leaving.end());
    publish(std::move(all));
    for (const Entry& entry : leaving) {
        if (entry.until == next.number) {
            entry.output->retire(configured_.live);
        }
    }
    configured_ = next;
}

/// deliver() would stop the pipeline if nothing but a recording that has failed were left.
void OutputSet::refuse_only_faults(const Entries& staying,
                                   const std::vector<OutputSpec>& arriving) {
    if (std::ranges::any_of(staying, &Entry::takes_pictures) ||
        std::ranges::any_of(arriving, &drivers::SinkName::takes_pictures, &OutputSpec::name)) {
        return;
    }
    for (const Entry& entry : staying) {
        if (const auto fault = entry.output->fault()) {
            throw std::runtime_error("only a recording that has ended would be left: " + *fault);
        }
    }
}

std::shared_ptr<Output> OutputSet::open_output(const OutputSpec& spec, const Opener& open) {
    const std::stop_source sink_stop;
    return std::make_shared<Output>(open(spec, sink_stop), sink_stop,
                                    Output::Links{failure_, missed_});
}

/// A loopback takes one producer, and two names may mean one device. So loopbacks are opened last,
/// and those that leave are closed just before. They come back if their successors fail to open.
OutputSet::Entries OutputSet::open_arriving(std::vector<OutputSpec> arriving,
                                            const Entries& leaving, const Opener& open) {
    const auto is_loopback = [](const OutputSpec& spec) {
        return spec.name.as<drivers::LoopbackName>() != nullptr;
    };
    std::ranges::stable_sort(arriving, {}, is_loopback);
    Entries closed;
    try {
        Entries opened;
        for (const OutputSpec& spec : arriving) {
            if (is_loopback(spec) && closed.empty()) {
                std::ranges::copy_if(leaving, std::back_inserter(closed), is_loopback,
                                     &Entry::spec);
                for (const Entry& entry : closed) {
                    entry.output->close();
                    entry.output->await_completion();
                }
            }
            opened.push_back({spec, open_output(spec, open)});
        }
        return opened;
    } catch (const std::exception&) {
        restore(closed, open);
        throw;
    }
}

void OutputSet::restore(const Entries& closed, const Opener& open) {
    Entries restored = *entries();
    for (Entry& entry : restored) {
        if (entry.named() && std::ranges::count(closed, entry.output, &Entry::output) > 0) {
            try {
                entry.output = open_output(entry.spec, open);
            } catch (const std::exception&) {
                failure_.record_and_stop();
            }
        }
    }
    publish(std::move(restored));
}

void OutputSet::await_leaving(std::chrono::milliseconds patience) {
    using Clock = std::chrono::steady_clock;
    constexpr std::chrono::milliseconds kLookInterval{20};
    const Clock::time_point deadline = Clock::now() + patience;
    const auto present = entries();
    for (const Entry& entry : *present) {
        Output& output = *entry.output;
        const auto worth_waiting = [&] {
            return (entry.until == configured_.number && Clock::now() < deadline) ||
                   output.waits_for_reader({});
        };
        while (!entry.named() && worth_waiting() && !output.completes_within(kLookInterval)) {
            if (output.waits_for_reader(patience)) {
                spdlog::warn("the output {} is not read, and misses its last frames",
                             entry.spec.name.text);
                output.abandon();
            }
        }
    }
}

void OutputSet::expect_frame(std::uint64_t generation) {
    const std::scoped_lock lock(mutex_);
    fed_until_ = std::max(fed_until_, generation + 1);
}

/// Whether an output that is still named has had a frame, or has one on its way.
bool OutputSet::gets_frames(const Entry& entry) const {
    const std::scoped_lock lock(mutex_);
    return entry.since < fed_until_ || entry.output->accepted() > 0;
}

void OutputSet::enter(std::uint64_t generation) {
    entered_ = generation;
    const auto present = entries();
    for (const Entry& entry : *present) {
        if (entry.until <= generation) {
            entry.output->close();
        }
    }
}

void OutputSet::deliver(const core::ConstFramePtr& frame, Delivery delivery) {
    const bool live = delivery != Delivery::Waiting;
    const auto present = entries();
    const auto takers = std::ranges::count_if(
        *present, [](const Entry& entry) { return entry.named() && entry.takes_pictures(); });
    for (const Entry& entry : *present) {
        if (!entry.serves(entered_)) {
            continue;
        }
        Output& output = *entry.output;
        if (const auto fault = output.fault(); fault && entry.named() && takers == 0) {
            failure_.record_and_stop(std::make_exception_ptr(std::runtime_error(*fault)));
        }
        output.set_dispensable(live && !frame_limit_ && takers > (entry.takes_pictures() ? 1 : 0));
        if (output.accepted() == frame_limit_) {
            continue;
        }
        const bool kept_up = output.dropped() == 0;
        output.offer(frame, delivery);
        if (kept_up && output.dropped() > 0) {
            spdlog::warn("the output {} cannot keep up, and misses frames", entry.spec.name.text);
        }
    }
    ++delivered_;
}

bool OutputSet::full() const {
    // A sink that joined late has fewer than the limit, but is not behind.
    return frame_limit_ && delivered_ >= *frame_limit_ &&
           std::ranges::all_of(*entries(), [this](const Entry& entry) {
               return !entry.serves(entered_) || entry.output->dropped() == 0 ||
                      entry.output->accepted() >= *frame_limit_;
           });
}

void OutputSet::finish() {
    {
        const std::scoped_lock lock(mutex_);
        finishing_ = true;
    }
    const auto present = entries();
    for (const Entry& entry : *present) {
        entry.output->set_dispensable(false);
        entry.output->close();
    }
    for (const Entry& entry : *present) {
        entry.output->await_completion();
    }
}

bool OutputSet::has_begun(const OutputSpec& spec) const {
    return std::ranges::any_of(*entries(), [&](const Entry& entry) {
        return entry.named() && entry.spec == spec && entry.output->accepted() > 0;
    });
}

bool OutputSet::watched() const {
    return std::ranges::any_of(*entries(),
                               [](const Entry& entry) { return entry.output->watched(); });
}

std::vector<std::string> OutputSet::faults() const {
    std::vector<std::string> faults;
    const auto present = entries();
    for (const Entry& entry : *present) {
        if (std::string fault = entry.output->fault().value_or(entry.output->trouble());
            entry.named() && !fault.empty()) {
            faults.push_back(std::move(fault));
        }
    }
    return faults;
}

bool OutputSet::stuck(std::chrono::nanoseconds timeout) const {
    return std::ranges::any_of(*entries(),
                               [&](const Entry& entry) { return entry.output->stuck(timeout); });
}

std::shared_ptr<const OutputSet::Entries> OutputSet::entries() const {
    const std::scoped_lock lock(mutex_);
    return entries_;
}

void OutputSet::publish(Entries entries) {
    std::shared_ptr<const Entries> next = std::make_shared<Entries>(std::move(entries));
    {
        const std::scoped_lock lock(mutex_);
        if (finishing_) {
            throw drivers::Stopped();
        }
        entries_.swap(next);
    }
    if (stop_.stop_requested()) {
        request_stop();
    }
}

void OutputSet::request_stop() {
    const auto present = entries();
    for (const Entry& entry : *present) {
        entry.output->request_stop();
    }
}

}  // namespace steadyd::daemon
