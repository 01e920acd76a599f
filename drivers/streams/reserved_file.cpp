// A job that fails before its first frame leaves the disk as it was.
#include "drivers/streams/reserved_file.h"

#include <fcntl.h>
#include <spdlog/spdlog.h>
#include <sys/stat.h>
#include <unistd.h>

#include "drivers/streams/dated_path.h"
#include "drivers/streams/file_error.h"

namespace steadyd::drivers {

ReservedFile::ReservedFile(std::string path, IfExists if_exists)
    : path_(std::move(path)), if_exists_(if_exists) {
    open();
}

void ReservedFile::open() {
    constexpr int kFlags = O_WRONLY | O_CREAT | O_NOCTTY | O_NONBLOCK | O_CLOEXEC;
    fd_.reset(::open(path_.c_str(), kFlags | O_EXCL, 0666));
    created_ = static_cast<bool>(fd_);
    if (!fd_ && errno == EEXIST) {
        fd_.reset(::open(path_.c_str(), kFlags, 0666));
    }
    if (!fd_) {
        throw file_error("write to", path_, errno);
    }
}

ReservedFile::~ReservedFile() {
    // The output before this one may have written to it meanwhile.
    if (fd_ && created_ && ::lseek(fd_.get(), 0, SEEK_END) == 0) {
        ::unlink(path_.c_str());
    }
}

void ReservedFile::set_aside(std::time_t changed) {
    const std::filesystem::path file = std::filesystem::canonical(path_);
    std::filesystem::path kept = dated_path(file, changed);
    for (int copy = 2; std::filesystem::exists(std::filesystem::symlink_status(kept)); ++copy) {
        kept = dated_path(file, changed, copy);
    }
    if (::rename(file.c_str(), kept.c_str()) != 0) {
        throw file_error("keep the earlier", path_, errno);
    }
    spdlog::info("the earlier {} is kept as {}", path_, kept.string());
    open();
}

UniqueFd ReservedFile::take() {
    if (if_exists_ == IfExists::Keep) {
        open();  // The output before this one may have moved or removed the file since.
    }
    // /dev/stdout may lead to a file, which the shell has opened and others write to as well.
    if (struct stat status{}; if_exists_ == IfExists::Keep && path_ != "/dev/stdout" &&
                              ::fstat(fd_.get(), &status) == 0 && S_ISREG(status.st_mode) &&
                              status.st_size > 0) {
        set_aside(status.st_mtime);
    }
    // A device has no length, and says so with EINVAL.
    if (::ftruncate(fd_.get(), 0) != 0 && errno != EINVAL) {
        throw file_error("write to", path_, errno);
    }
    return std::move(fd_);
}

}  // namespace steadyd::drivers
