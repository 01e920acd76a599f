// Room on the disk that a file takes before it needs it, so that it can always be completed.
#pragma once

#include <cstdint>

#include "drivers/base/unique_fd.h"

namespace steadyd::drivers {

/// It does nothing for a device, or on a file system that cannot set room aside.
class DiskRoom {
public:
    explicit DiskRoom(UniqueFd file) : file_(std::move(file)) {}

    /// Makes sure of `bytes` more, by lengthening the file with zeros. Returns 0, or the errno
    /// value if the disk or a limit leaves no room.
    int claim(std::int64_t bytes);

    /// Cuts the file to its real length. Returns 0 or the errno value.
    int release(std::int64_t length);

private:
    int grow_to(std::int64_t length);

    UniqueFd file_;
    std::int64_t claimed_ = 0;
    std::int64_t length_ = 0;
};

}  // namespace steadyd::drivers
