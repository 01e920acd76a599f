// The first of the two passes that `stabilise.lookahead = "all"` takes over a file.
#pragma once

#include <cstdint>
#include <exception>
#include <optional>
#include <stop_token>

#include "core/engine/engine.h"
#include "daemon/pipeline/inputs.h"

namespace steadyd::daemon {

/// Throws std::invalid_argument if two passes are asked for, and an input can be read only once.
void refuse_single_pass_inputs(const drivers::SourceName& name, const config::Settings& settings);

/// The same for a source that has turned out to be live.
[[noreturn]] void refuse_live_input();

/// It reads inputs of its own, and logs nothing: the second pass meets the same faults, and tells
/// of them. One thread at a time may use it.
class FirstPass {
public:
    explicit FirstPass(Inputs inputs) : inputs_(std::move(inputs)) {}

    bool done() const { return !inputs_.reader; }
    std::uint64_t frames() const { return frames_; }
    core::Size picture_size() const { return picture_size_; }

    /// Measures one more frame. False at the end of the input, or at `stop`.
    bool step(const core::Tuning& tuning, const std::stop_token& stop);

    /// Closes the inputs.
    core::WholePlan finish();

    /// Call it for each frame of the second pass. Throws std::runtime_error if it has no plan.
    void note_second_pass_frame();

private:
    Inputs inputs_;
    std::optional<core::Engine> engine_;
    std::exception_ptr failure_;
    core::Size picture_size_;
    std::uint64_t frames_ = 0;
    std::uint64_t frames_again_ = 0;
};

}  // namespace steadyd::daemon
