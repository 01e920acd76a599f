// A read follows a poll, so that a silent pipe never holds up a stop.
#include "drivers/streams/input_stream.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <climits>

#include "drivers/streams/file_error.h"
#include "drivers/streams/spans.h"

namespace steadyd::drivers {

InputStream::InputStream(const std::string& path) : name_(path == "-" ? "standard input" : path) {
    fd_.reset(path == "-" ? ::fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                          : ::open(path.c_str(), O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC));
    struct stat status {};
    if (!fd_ || ::fstat(fd_.get(), &status) != 0) {
        throw file_error("open", name_, errno);
    }
    if (::isatty(fd_.get())) {
        throw std::invalid_argument(name_ + " is a terminal; pipe video into it, or name a file");
    }
    regular_ = S_ISREG(status.st_mode);
    widen_pipe(fd_.get());
}

std::optional<std::uint64_t> InputStream::remaining() const {
    struct stat status {};
    if (!regular_ || ::fstat(fd_.get(), &status) != 0) {
        return {};
    }
    return std::max<off_t>(0, status.st_size - ::lseek(fd_.get(), 0, SEEK_CUR));
}

bool InputStream::await_data(const std::stop_token& stop) {
    return regular_ || waiter_.wait(fd_.get(), POLLIN, stop);
}

void InputStream::skip(std::uint64_t bytes) {
    if (::lseek(fd_.get(), static_cast<off_t>(bytes), SEEK_CUR) < 0) {
        throw file_error("read", name_, errno);
    }
}

std::size_t InputStream::read(std::span<iovec> spans, const std::stop_token& stop) {
    std::size_t total = 0;
    while (!spans.empty() && await_data(stop)) {
        const ssize_t count =
            ::readv(fd_.get(), spans.data(), std::min<std::size_t>(spans.size(), IOV_MAX));
        if (count == 0) {
            break;
        }
        if (count > 0) {
            total += count;
            spans = skip_bytes(spans, count);
        } else if (errno != EINTR && errno != EAGAIN) {
            throw file_error("read", name_, errno);
        }
    }
    return total;
}

}  // namespace steadyd::drivers
