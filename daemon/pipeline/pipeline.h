// The way of a frame: capture thread, engine thread, and a thread for each output.
#pragma once

#include <chrono>
#include <cstdint>
#include <exception>
#include <functional>
#include <memory>
#include <optional>

#include "config/settings.h"
#include "daemon/pipeline/status.h"
#include "daemon/pipeline/tap.h"

namespace steadyd::daemon {

/// Opens nothing. Throws std::invalid_argument for names and values that no device can serve.
void check_settings(const config::Settings& settings);

/// One thread at a time may apply a change, while another makes the other calls. The process must
/// ignore SIGPIPE.
class Pipeline {
public:
    /// Called once, on one of the pipeline's threads, when all outputs are complete: with null at
    /// the end of input, at the frame limit or after stop(), and otherwise with the first failure.
    using Done = std::function<void(std::exception_ptr)>;

    /// Opens the input and the outputs and starts the threads. Ends by itself after `frame_limit`
    /// frames. Throws std::invalid_argument for a wrong call, such as an output that is the input,
    /// and std::runtime_error for what cannot be opened.
    Pipeline(const config::Settings& settings, std::optional<std::uint64_t> frame_limit, Done done);
    /// Stops, and waits for the threads.
    ~Pipeline();

    /// Takes effect between two frames, from source to sinks at once. Reopens only the inputs and
    /// outputs whose settings changed, and waits some seconds at most for that, and again for the
    /// outputs that leave. Throws as the constructor does, also for what would fail at its first
    /// frame and once the input has ended; all then stays as it was.
    void apply(const config::Settings& settings);

    /// Returns at once. Frames under way are written, and `done` follows within a second.
    void stop();

    PipelineStatus status() const;

    /// False if a thread has been at work on one frame for longer than `timeout`. Waiting for a
    /// pipe, an absent camera or a viewer is not work.
    bool making_progress(std::chrono::nanoseconds timeout) const;

    /// Frames are kept for the tap, and the camera is wanted, only while someone holds it.
    /// It may outlive the pipeline.
    std::shared_ptr<const FrameTap> tap();

private:
    class Stages;
    std::unique_ptr<Stages> stages_;
};

}  // namespace steadyd::daemon
