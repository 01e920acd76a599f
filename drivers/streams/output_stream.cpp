// Pipes are written without blocking, so that a reader that has stopped never holds up a stop.
#include "drivers/streams/output_stream.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <climits>
#include <tuple>

#include "drivers/streams/file_error.h"
#include "drivers/streams/spans.h"

namespace steadyd::drivers {
namespace {

constexpr std::chrono::milliseconds kPipeRetryInterval{20};

}  // namespace

OutputStream::OutputStream(const std::string& path, IfExists if_exists, std::stop_token stop)
    : name_(path == "-" ? "standard output" : path), grace_(std::move(stop)) {
    struct stat status {};
    if (path != "-") {
        pipe_ = ::stat(path.c_str(), &status) == 0 && S_ISFIFO(status.st_mode);
        if (!pipe_) {
            file_.emplace(path, if_exists);
        }
        return;
    }

    fd_.reset(::fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0));
    if (!fd_ || ::fstat(fd_.get(), &status) != 0) {
        throw file_error("write to", name_, errno);
    }
    pipe_ = S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode);
    if (pipe_) {
        inherited_flags_ = ::fcntl(fd_.get(), F_GETFL);
        ::fcntl(fd_.get(), F_SETFL, *inherited_flags_ | O_NONBLOCK);
        widen_pipe(fd_.get());
    }
}

OutputStream::~OutputStream() {
    if (inherited_flags_) {
        ::fcntl(fd_.get(), F_SETFL, *inherited_flags_);
    }
}

bool OutputStream::is_terminal() const {
    return ::isatty(fd_.get()) != 0;
}

bool OutputStream::open_fifo() {
    do {
        fd_.reset(::open(name_.c_str(), O_WRONLY | O_NONBLOCK | O_CLOEXEC));
        if (fd_) {
            widen_pipe(fd_.get());
            return true;
        }
        if (errno != ENXIO) {
            throw file_error("write to", name_, errno);
        }
    } while (sleep_until(std::chrono::steady_clock::now() + kPipeRetryInterval, grace_.token()));
    return false;
}

bool OutputStream::await_room() {
    if (waiter_.wait(fd_.get(), POLLOUT, grace_.token())) {
        return true;
    }
    pollfd room{fd_.get(), POLLOUT, 0};
    ::poll(&room, 1, kPipeRetryInterval.count());
    return !grace_.expired();
}

void OutputStream::write(std::span<iovec> spans) {
    if (!fd_ && file_) {
        fd_ = file_->take();
    } else if (!fd_) {
        given_up_ = !open_fifo();
    }

    off_t written = 0;
    while (!spans.empty() && !given_up_) {
        const ssize_t count =
            ::writev(fd_.get(), spans.data(), std::min<std::size_t>(spans.size(), IOV_MAX));
        const int error = errno;
        if (count >= 0) {
            written += count;
            spans = skip_bytes(spans, count);
        } else if (error == EAGAIN) {
            given_up_ = !await_room();
        } else if (error == EPIPE && grace_.token().stop_requested()) {
            given_up_ = true;  // Ctrl-C ends the reader too.
        } else if (error != EINTR) {
            if (file_) {
                std::ignore = ::ftruncate(fd_.get(), whole_bytes_);
            }
            throw file_error("write to", name_, error);
        }
    }
    whole_bytes_ += written;
}

}  // namespace steadyd::drivers
