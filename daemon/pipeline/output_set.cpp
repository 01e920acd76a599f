// The list of outputs is replaced as a whole, so the engine thread never waits for one to open or
// close.
#include "daemon/pipeline/output_set.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <stdexcept>

namespace steadyd::daemon {

OutputSet::OutputSet(std::optional<std::uint64_t> frame_limit, Failure& failure,
                     const std::stop_token& stop)
    : frame_limit_(frame_limit),
      failure_(failure),
      stop_(stop),
      on_stop_(stop, [this] { hurry(); }) {}

void OutputSet::configure(const std::vector<OutputSpec>& specs, const Opener& open) {
    const std::scoped_lock lock(configure_mutex_);
    if (finishing_) {
        return;
    }

    Entries next;
    Entries leaving;
    std::vector<OutputSpec> arriving = specs;
    const auto present = entries();
    for (const Entry& entry : *present) {
        (std::erase(arriving, entry.spec) > 0 ? next : leaving).push_back(entry);
    }
    for (const OutputSpec& spec : arriving) {
        if (!spec.name.as<drivers::LoopbackName>()) {
            next.push_back(open_entry(spec, open));
        }
    }
    std::erase_if(arriving,
                  [](const OutputSpec& spec) { return !spec.name.as<drivers::LoopbackName>(); });
    if (!arriving.empty()) {
        open_loopbacks(arriving, leaving, open, next);
    }

    // A file that is opened anew under its name must not be written by both.
    for (const Entry& entry : leaving) {
        const auto successor = std::ranges::find(next, entry.spec.name,
                                                 [](const Entry& each) { return each.spec.name; });
        if (successor != next.end()) {
            successor->output->follow(*entry.output);
        }
    }
    publish(std::move(next));
    for (const Entry& entry : leaving) {
        entry.output->hurry();
        entry.output->join();
    }
}

OutputSet::Entry OutputSet::open_entry(const OutputSpec& spec, const Opener& open) {
    const std::stop_source hurry;
    return {spec, std::make_shared<Output>(open(spec, hurry.get_token()), hurry, failure_)};
}

/// A loopback takes one producer, and two names may mean one device. So those that leave are closed
/// first, and come back if their successors cannot be opened.
void OutputSet::open_loopbacks(const std::vector<OutputSpec>& arriving, const Entries& leaving,
                               const Opener& open, Entries& next) {
    std::vector<OutputSpec> closed;
    for (const Entry& entry : leaving) {
        if (entry.spec.name.as<drivers::LoopbackName>()) {
            entry.output->join();
            closed.push_back(entry.spec);
        }
    }
    try {
        for (const OutputSpec& spec : arriving) {
            next.push_back(open_entry(spec, open));
        }
    } catch (const std::exception&) {
        next.clear();
        Entries restored = *entries();
        for (Entry& entry : restored) {
            if (std::ranges::count(closed, entry.spec) > 0) {
                try {
                    entry = open_entry(entry.spec, open);
                } catch (const std::exception&) {
                    failure_.record_and_stop();
                }
            }
        }
        publish(std::move(restored));
        throw;
    }
}

void OutputSet::deliver(const core::ConstFramePtr& frame, Delivery delivery) {
    const bool live = delivery != Delivery::Waiting;
    const auto present = entries();
    const auto takes_pictures = [](const Entry& entry) {
        return entry.spec.name.takes_pictures() && !entry.output->fault();
    };
    const auto takers = std::ranges::count_if(*present, takes_pictures);
    for (const Entry& entry : *present) {
        const auto& [spec, output] = entry;
        if (const auto fault = output->fault(); fault && takers == 0) {
            failure_.record_and_stop(std::make_exception_ptr(std::runtime_error(*fault)));
        }
        output->set_dispensable(live && !frame_limit_ && takers > (takes_pictures(entry) ? 1 : 0));
        if (output->accepted() == frame_limit_) {
            continue;
        }
        const std::uint64_t dropped_before = output->dropped();
        output->offer(frame, delivery);
        if (output->dropped() > dropped_before) {
            ++dropped_;
            if (dropped_before == 0) {
                spdlog::warn("the output {} cannot keep up, and misses frames", spec.name.text);
            }
        }
    }
    ++delivered_;
}

bool OutputSet::full() const {
    // A sink that joined late has fewer than the limit, but is not behind.
    return frame_limit_ && delivered_ >= *frame_limit_ &&
           std::ranges::all_of(*entries(), [this](const Entry& entry) {
               return entry.output->dropped() == 0 || entry.output->accepted() >= *frame_limit_;
           });
}

void OutputSet::finish() {
    {
        const std::scoped_lock lock(configure_mutex_);
        finishing_ = true;
    }
    const auto present = entries();
    for (const Entry& entry : *present) {
        entry.output->set_dispensable(false);
        entry.output->close();
    }
    for (const Entry& entry : *present) {
        entry.output->join();
    }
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
            !fault.empty()) {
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
    const std::scoped_lock lock(entries_mutex_);
    return entries_;
}

void OutputSet::publish(Entries entries) {
    std::shared_ptr<const Entries> next = std::make_shared<Entries>(std::move(entries));
    {
        const std::scoped_lock lock(entries_mutex_);
        entries_.swap(next);
    }
    if (stop_.stop_requested()) {
        hurry();
    }
}

void OutputSet::hurry() {
    const auto present = entries();
    for (const Entry& entry : *present) {
        entry.output->hurry();
    }
}

}  // namespace steadyd::daemon
