// The output stage: the sinks that the settings name, each of which gets every frame.
#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "daemon/pipeline/generation.h"
#include "daemon/pipeline/output.h"
#include "daemon/pipeline/output_spec.h"

namespace steadyd::daemon {

/// One thread at a time configures, and the engine thread enters, delivers and finishes. Any thread
/// may ask the rest.
class OutputSet {
public:
    /// The sink is to heed the token of that source.
    using Opener =
        std::function<std::unique_ptr<drivers::Sink>(const OutputSpec&, const std::stop_source&)>;

    /// No sink gets more than `frame_limit` frames.
    OutputSet(std::optional<std::uint64_t> frame_limit, Failure& failure,
              const std::stop_token& stop);

    /// Opens the sinks that are new in the `next` generation. They get their first frame, and those
    /// that are no longer named their last, when the engine thread enters it. The others notice
    /// nothing. If one cannot be opened, this throws and the set stays as it was. After finish(),
    /// it throws Stopped.
    void configure(const Generation& next, const std::vector<OutputSpec>& specs,
                   const Opener& open);

    /// Waits until the sinks that the last configure() left out are complete. One that takes longer
    /// than `patience` goes on by itself. A pipe whose reader takes nothing for that long is given
    /// up, since it may be holding up the whole job.
    void await_leaving(std::chrono::milliseconds patience);

    /// Says that a frame is on its way to the sinks of that generation, though look-ahead may hold
    /// it for long. Any thread may call.
    void expect_frame(std::uint64_t generation);

    /// Frames go to the sinks of that generation from now on. The earlier ones write the frames
    /// that they hold, and are completed.
    void enter(std::uint64_t generation);

    /// An endless live stream outlasts a recording that fails, as long as another output takes its
    /// pictures. That recording stays closed while it is named. Any other failure stops the
    /// pipeline.
    void deliver(const core::ConstFramePtr& frame, Delivery delivery);

    /// Whether every sink has had its `frame_limit` frames, not counting those that it dropped.
    bool full() const;

    /// Waits until all sinks are complete.
    void finish();

    /// Whether a sink that is still named has that spec, and has had a frame.
    bool has_begun(const OutputSpec& spec) const;
    bool watched() const;
    bool stuck(std::chrono::nanoseconds timeout) const;
    std::vector<std::string> faults() const;  ///< Of the outputs that reach nobody.
    std::uint64_t missed() const { return missed_; }

private:
    /// An output serves the generations from `since` up to, but without, `until`.
    struct Entry {
        OutputSpec spec;
        std::shared_ptr<Output> output;
        std::uint64_t since = 0;
        std::uint64_t until = UINT64_MAX;

        bool serves(std::uint64_t number) const { return since <= number && number < until; }
        bool named() const { return until == UINT64_MAX; }
        bool takes_pictures() const { return spec.name.takes_pictures() && !output->fault(); }
    };
    using Entries = std::vector<Entry>;

    static void refuse_only_faults(const Entries& staying, const std::vector<OutputSpec>& arriving);
    std::shared_ptr<Output> open_output(const OutputSpec& spec, const Opener& open);
    Entries open_arriving(std::vector<OutputSpec> arriving, const Entries& leaving,
                          const Opener& open);
    void restore(const Entries& closed, const Opener& open);
    bool gets_frames(const Entry& entry) const;
    std::shared_ptr<const Entries> entries() const;
    void publish(Entries entries);
    void request_stop();

    const std::optional<std::uint64_t> frame_limit_;
    Failure& failure_;
    std::stop_token stop_;
    std::atomic<std::uint64_t> missed_ = 0;

    Generation configured_;

    /// Only the engine thread uses these two.
    std::uint64_t entered_ = 0;
    std::uint64_t delivered_ = 0;

    mutable std::mutex mutex_;  ///< Never held while a sink opens or closes.
    std::shared_ptr<const Entries> entries_ = std::make_shared<Entries>();
    std::uint64_t fed_until_ = 0;  ///< One past the latest generation that expects a frame.
    bool finishing_ = false;

    std::stop_callback<std::function<void()>> on_stop_;
};

}  // namespace steadyd::daemon
