// A CSV row for each frame: what the engine measured, and what it did.
#pragma once

#include <string>

#include "drivers/base/sink.h"
#include "drivers/streams/output_stream.h"

namespace steadyd::drivers {

class TraceSink : public Sink {
public:
    TraceSink(const std::string& path, IfExists if_exists, std::stop_token stop)
        : stream_(path, if_exists, std::move(stop)) {}

    void write(const core::Frame& frame) override;
    bool watched() const override { return false; }
    bool waits_for_reader() const override { return stream_.is_pipe(); }
    bool records() const override { return !stream_.is_pipe(); }

private:
    OutputStream stream_;
    bool started_ = false;
};

}  // namespace steadyd::drivers
