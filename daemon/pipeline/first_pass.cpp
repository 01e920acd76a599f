#include "daemon/pipeline/first_pass.h"

#include <filesystem>
#include <stdexcept>

#include "daemon/pipeline/thread_choice.h"
#include "daemon/service/logging.h"
#include "drivers/streams/stop.h"

namespace steadyd::daemon {
namespace {

[[noreturn]] void refuse_to_read_twice(const std::string& what) {
    throw std::invalid_argument(
        "stabilise.lookahead = \"all\", which preset = \"best\" sets too, reads its inputs twice, "
        "but " +
        what + " can be read only once; use a file, or set stabilise.lookahead = 30");
}

/// A pipe, a socket or a device.
bool is_fleeting(const std::string& path) {
    std::error_code missing;
    return std::filesystem::is_other(path, missing);
}

}  // namespace

void refuse_live_input() {
    refuse_to_read_twice("a camera or a stream");
}

void refuse_single_pass_inputs(const drivers::SourceName& name, const config::Settings& settings) {
    if (!settings.tuning.stabilise.takes_two_passes()) {
        return;
    }
    const auto* file = std::get_if<drivers::InputPath>(&name);
    const auto* address = std::get_if<drivers::Address>(&name);
    if (std::holds_alternative<drivers::StandardInput>(name)) {
        refuse_to_read_twice("standard input");
    }
    if (!file && !(address && address->http())) {
        refuse_live_input();
    }
    for (const std::string& path :
         {file ? file->path : "", settings.input.gyro, settings.input.displacements}) {
        if (is_fleeting(path)) {
            refuse_to_read_twice(path);
        }
    }
}

bool FirstPass::step(const core::Tuning& tuning, const std::stop_token& stop) {
    if (!engine_) {
        core::Tuning measuring = tuning;
        measuring.denoise.lookahead = 0;  // It changes only the pixels that are shown.
        engine_.emplace(measuring);
        // No encoder needs a CPU yet.
        engine_->set_threads(confined_to_one_cpu() ? 1 : 2);
    }
    const MutedLog muted;
    core::FramePtr frame;
    try {
        frame = inputs_.reader->read(stop);
        if (!frame) {
            return false;
        }
        inputs_.add_motion(*frame);
    } catch (const drivers::Stopped&) {
        throw;
    } catch (const std::runtime_error&) {
        failure_ = std::current_exception();  // The frames before it are still put out.
        return false;
    }
    engine_->measure(frame);
    picture_size_ = frame->format.size;
    ++frames_;
    return true;
}

core::WholePlan FirstPass::finish() {
    core::WholePlan plan = engine_ ? engine_->finish_plan() : core::WholePlan{};
    const MutedLog muted;
    engine_.reset();
    inputs_ = {};
    return plan;
}

void FirstPass::note_second_pass_frame() {
    if (++frames_again_ <= frames_) {
        return;
    }
    if (failure_) {
        std::rethrow_exception(failure_);
    }
    throw std::runtime_error("the input has grown since its " + std::to_string(frames_) +
                             " frames were planned; run steadyd again when it is complete");
}

}  // namespace steadyd::daemon
