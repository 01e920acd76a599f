// An output file that is known to be writable, but keeps its old content until there is new.
#pragma once

#include <ctime>
#include <string>

#include "drivers/base/recording.h"
#include "drivers/base/unique_fd.h"

namespace steadyd::drivers {

class ReservedFile {
public:
    /// Throws std::runtime_error if the file can be neither opened nor created.
    ReservedFile(std::string path, IfExists if_exists);
    ReservedFile(const ReservedFile&) = delete;
    ReservedFile& operator=(const ReservedFile&) = delete;
    /// Removes a file that it created and that nobody took.
    ~ReservedFile();

    /// Hands over an empty file. One that is to be kept gets the date of its last change in its
    /// name. Call it once.
    UniqueFd take();

private:
    void open();
    void set_aside(std::time_t changed);

    std::string path_;
    IfExists if_exists_;
    UniqueFd fd_;
    bool created_ = false;
};

}  // namespace steadyd::drivers
