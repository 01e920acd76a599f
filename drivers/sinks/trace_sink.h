// A CSV row for each frame: what the engine measured, and what it did.
#pragma once

#include <string>

#include "drivers/sinks/sink.h"
#include "drivers/streams/output_stream.h"

namespace steadyd {

class TraceSink : public Sink {
public:
    TraceSink(const std::string& path, std::stop_token stop) : stream_(path, std::move(stop)) {}

    void write(const Frame& frame) override;
    bool watched() const override { return false; }
    bool waits_for_reader() const override { return stream_.is_pipe(); }
    bool records() const override { return !stream_.is_pipe(); }

private:
    OutputStream stream_;
    bool started_ = false;
};

}  // namespace steadyd
