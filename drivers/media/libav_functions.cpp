#include "drivers/media/libav_functions.h"

#include <dlfcn.h>
#include <spdlog/fmt/fmt.h>

#include <array>
#include <stdexcept>

namespace steadyd::drivers {
namespace {

/// The major version is that of the headers, since the structures change with it.
void* load_library(const char* name, int major_version) {
    void* library = ::dlopen(fmt::format("{}.so.{}", name, major_version).c_str(), RTLD_LAZY);
    if (library == nullptr) {
        throw std::runtime_error(
            fmt::format("media files and network streams need libav, which does not load ({}); "
                        "install the package {}{}",
                        ::dlerror(), name, major_version));
    }
    return library;
}

}  // namespace

void* find_in_libav(const char* name) {
    static const std::array libraries{load_library("libavutil", LIBAVUTIL_VERSION_MAJOR),
                                      load_library("libswscale", LIBSWSCALE_VERSION_MAJOR),
                                      load_library("libavcodec", LIBAVCODEC_VERSION_MAJOR),
                                      load_library("libavformat", LIBAVFORMAT_VERSION_MAJOR)};
    for (void* library : libraries) {
        if (void* address = ::dlsym(library, name)) {
            return address;
        }
    }
    throw std::runtime_error(fmt::format(
        "the installed libav has no {}; update it, or build steadyd against this one", name));
}

}  // namespace steadyd::drivers
