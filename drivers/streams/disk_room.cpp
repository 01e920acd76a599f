#include "drivers/streams/disk_room.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>

namespace steadyd::drivers {

int DiskRoom::grow_to(std::int64_t length) {
    // An attempt that failed may have got part of the way.
    struct stat status {};
    if (::fstat(file_.get(), &status) == 0 && S_ISREG(status.st_mode) && status.st_size < length) {
        const int error = ::posix_fallocate(file_.get(), status.st_size, length - status.st_size);
        if (error == ENOSPC || error == EDQUOT || error == EFBIG) {
            return error;
        }
    }
    length_ = length;
    return 0;
}

int DiskRoom::claim(std::int64_t bytes) {
    // Larger steps mean fewer calls, but take room that another output could have used.
    constexpr std::int64_t kStepBytes = 1 << 18;
    claimed_ += bytes;
    return claimed_ <= length_ || grow_to(claimed_ + kStepBytes) == 0 ? 0 : grow_to(claimed_);
}

int DiskRoom::release(std::int64_t length) {
    // A device has no length, and says so with EINVAL.
    return ::ftruncate(file_.get(), length) == 0 || errno == EINVAL ? 0 : errno;
}

}  // namespace steadyd::drivers
