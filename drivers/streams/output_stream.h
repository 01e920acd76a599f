// Bytes to a file or a pipe, without a buffer.
#pragma once

#include <sys/types.h>
#include <sys/uio.h>

#include <optional>
#include <span>
#include <string>

#include "drivers/streams/reserved_file.h"
#include "drivers/streams/stop.h"

namespace steadyd::drivers {

class OutputStream {
public:
    /// `-` is standard output. A file is emptied, and a FIFO's reader awaited, at the first write.
    /// Shortly after `stop`, a pipe that takes no more is given up, and further writes do nothing.
    OutputStream(const std::string& path, IfExists if_exists, std::stop_token stop);
    ~OutputStream();

    bool is_pipe() const { return pipe_; }
    bool is_terminal() const;

    /// Writes one record. If that fails, a file is cut back to the records before it.
    void write(std::span<iovec> spans);

private:
    bool open_fifo();
    bool await_room();

    std::string name_;
    StopGrace grace_;
    FdWaiter waiter_;
    std::optional<ReservedFile> file_;
    UniqueFd fd_;
    bool pipe_ = false;
    bool given_up_ = false;
    std::optional<int> inherited_flags_;
    off_t whole_bytes_ = 0;
};

}  // namespace steadyd::drivers
