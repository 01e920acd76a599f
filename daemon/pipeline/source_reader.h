// A source, with what is known of its frames before they go into the pipeline.
#pragma once

#include <memory>
#include <mutex>
#include <optional>

#include "drivers/base/source.h"

namespace steadyd::daemon {

class SourceReader {
public:
    explicit SourceReader(std::shared_ptr<drivers::Source> source)
        : source_(std::move(source)), format_(source_->expected_format()) {}

    drivers::Source& source() const { return *source_; }

    /// Throws what reading would throw later, as far as that can be known now. The first frame of a
    /// file is decoded for that, and kept for read(). Call it before any read().
    void probe(const std::stop_token& stop);

    /// As Source's.
    core::FramePtr read(const std::stop_token& stop);

    /// Of the latest frame, or else the one expected. Any thread may ask.
    std::optional<core::FrameFormat> format() const;

private:
    std::shared_ptr<drivers::Source> source_;
    core::FramePtr first_;
    mutable std::mutex mutex_;
    std::optional<core::FrameFormat> format_;
};

}  // namespace steadyd::daemon
