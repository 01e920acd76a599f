#include "drivers/unique_fd.h"

#include <unistd.h>

namespace steadyd {

void UniqueFd::reset(int fd) {
    if (fd_ >= 0) {
        ::close(fd_);
    }
    fd_ = fd;
}

}  // namespace steadyd
