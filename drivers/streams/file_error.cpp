// The remedies for the errors that users meet.
#include "drivers/streams/file_error.h"

#include <cerrno>
#include <system_error>

namespace steadyd::drivers {

std::runtime_error file_error(const char* action, const std::string& name, int error) {
    const char* remedy = "";
    switch (error) {
        case ENOENT:
        case ENOTDIR:
        case EISDIR:
            remedy = "; check the path";
            break;
        case EACCES:
        case EPERM:
        case EROFS:
            remedy = "; check the permissions, or choose another place";
            break;
        case ENOSPC:
        case EDQUOT:
            remedy = "; the disk is full, so free some space or write elsewhere";
            break;
        case EFBIG:
            remedy = "; raise the limit on file size, or write elsewhere";
            break;
        case EPIPE:
            remedy = "; the program that reads it has closed the pipe (to end early, use --frames)";
            break;
        default:
            break;
    }
    return std::runtime_error(std::string("cannot ") + action + " " + name + ": " +
                              std::generic_category().message(error) + remedy);
}

std::runtime_error cut_off_error(const std::string& name, std::uint64_t frames) {
    return std::runtime_error(name + " is cut off after " + std::to_string(frames) +
                              " frames, which are kept; for the rest, get a complete copy");
}

std::runtime_error incomplete_error(const std::string& name) {
    return std::runtime_error(name +
                              " is cut off or damaged; get a complete copy, or save what is left "
                              "of it in a job of its own");
}

}  // namespace steadyd::drivers
