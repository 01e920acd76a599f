// A camera is never probed: the source before it may still hold the device, and it cannot fail.
#include "daemon/pipeline/source_reader.h"

#include <utility>

#include "daemon/pipeline/deadline.h"

namespace steadyd::daemon {

void SourceReader::probe(const std::stop_token& stop) {
    // Time for a writer that waits for us to open its pipe. One that comes later is taken on trust.
    constexpr std::chrono::milliseconds kWriterPatience{250};
    if (!source_->live() && source_->await_data(Deadline(kWriterPatience, stop).token())) {
        first_ = read(stop);
        source_->check_complete(stop);
    }
}

core::FramePtr SourceReader::read(const std::stop_token& stop) {
    core::FramePtr frame = first_ ? std::exchange(first_, nullptr) : source_->read(stop);
    if (frame) {
        const std::scoped_lock lock(mutex_);
        format_ = frame->format;
    }
    return frame;
}

std::optional<core::FrameFormat> SourceReader::format() const {
    const std::scoped_lock lock(mutex_);
    return format_;
}

}  // namespace steadyd::daemon
