// The output stage: the sinks that the settings name, each of which gets every frame.
#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "daemon/pipeline/output.h"
#include "daemon/pipeline/output_spec.h"

namespace steadyd::daemon {

/// The owner configures, and the engine thread delivers and finishes. Any thread may ask the rest.
class OutputSet {
public:
    using Opener =
        std::function<std::unique_ptr<drivers::Sink>(const OutputSpec&, std::stop_token)>;

    /// No sink gets more than `frame_limit` frames.
    OutputSet(std::optional<std::uint64_t> frame_limit, Failure& failure,
              const std::stop_token& stop);

    /// Opens the sinks that are new and completes those that are no longer named. The others
    /// notice nothing. If one cannot be opened, this throws and the set stays as it was.
    void configure(const std::vector<OutputSpec>& specs, const Opener& open);

    /// An endless live stream outlasts a recording that fails, as long as another output takes its
    /// pictures. That recording stays closed while it is named. Any other failure stops the
    /// pipeline.
    void deliver(const core::ConstFramePtr& frame, Delivery delivery);

    /// Whether every sink has had its `frame_limit` frames, not counting those that it dropped.
    bool full() const;

    /// Waits until all sinks are complete. After this, configure() does nothing.
    void finish();

    bool watched() const;
    bool stuck(std::chrono::nanoseconds timeout) const;
    std::vector<std::string> faults() const;  ///< Of the outputs that reach nobody.
    std::uint64_t dropped() const { return dropped_; }

private:
    struct Entry {
        OutputSpec spec;
        std::shared_ptr<Output> output;
    };
    using Entries = std::vector<Entry>;

    Entry open_entry(const OutputSpec& spec, const Opener& open);
    void open_loopbacks(const std::vector<OutputSpec>& arriving, const Entries& leaving,
                        const Opener& open, Entries& next);
    std::shared_ptr<const Entries> entries() const;
    void publish(Entries entries);
    void hurry();

    const std::optional<std::uint64_t> frame_limit_;
    Failure& failure_;
    std::stop_token stop_;
    std::atomic<std::uint64_t> delivered_ = 0;
    std::atomic<std::uint64_t> dropped_ = 0;

    std::mutex configure_mutex_;
    bool finishing_ = false;

    mutable std::mutex entries_mutex_;  ///< Held only to copy the pointer.
    std::shared_ptr<const Entries> entries_ = std::make_shared<Entries>();

    std::stop_callback<std::function<void()>> on_stop_;
};

}  // namespace steadyd::daemon
