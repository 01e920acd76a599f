// Bytes from a file or a pipe. Nothing is read ahead, so a frame never waits for the next one.
#pragma once

#include <sys/uio.h>

#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "drivers/base/unique_fd.h"
#include "drivers/streams/stop.h"

namespace steadyd::drivers {

class InputStream {
public:
    /// `-` is standard input. Does not wait for a FIFO's writer.
    explicit InputStream(const std::string& path);

    const std::string& name() const { return name_; }

    /// The bytes left in a regular file; nothing for a pipe.
    std::optional<std::uint64_t> remaining() const;

    /// Waits for a byte or for the end of input. False if `stop` came first.
    bool await_data(const std::stop_token& stop);

    /// Passes over bytes of a regular file.
    void skip(std::uint64_t bytes);

    /// Fills the spans and returns the bytes read: fewer only at the end of input, or on `stop`.
    std::size_t read(std::span<iovec> spans, const std::stop_token& stop);

private:
    std::string name_;
    UniqueFd fd_;
    bool regular_ = false;
    FdWaiter waiter_;
};

}  // namespace steadyd::drivers
