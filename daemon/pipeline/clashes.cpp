// Files that exist are compared by inode, which sees through links and redirections.
#include "daemon/pipeline/clashes.h"

#include <spdlog/fmt/fmt.h>
#include <sys/stat.h>

#include <filesystem>
#include <stdexcept>

namespace steadyd::daemon {
namespace {

/// Empty for an input that is not in the file system.
std::string path_of(const drivers::SourceName& source) {
    if (const auto* file = std::get_if<drivers::InputPath>(&source)) {
        return file->path;
    }
    if (const auto* camera = std::get_if<drivers::CameraName>(&source)) {
        return camera->node;
    }
    return std::holds_alternative<drivers::StandardInput>(source) ? "/dev/stdin" : "";
}

/// Empty for an output that is not in the file system.
std::string path_of(const drivers::SinkName& sink) {
    if (const auto* file = sink.as<drivers::OutputPath>()) {
        return file->path == "-" ? "/dev/stdout" : file->path;
    }
    const auto* device = sink.as<drivers::LoopbackName>();
    return device ? device->node : "";
}

bool writes_to_existing(const drivers::SinkName& sink, const std::string& path) {
    struct stat a {};
    struct stat b {};
    if (::stat(path.c_str(), &a) != 0 || ::stat(path_of(sink).c_str(), &b) != 0) {
        return false;
    }
    // /dev/null, a terminal or a socket may well serve twice.
    const bool exclusive =
        S_ISREG(a.st_mode) || S_ISFIFO(a.st_mode) || sink.as<drivers::LoopbackName>();
    return exclusive && a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

std::filesystem::path resolved_path(const std::string& name) {
    std::error_code error;
    const auto path = std::filesystem::weakly_canonical(std::filesystem::absolute(name), error);
    return error ? std::filesystem::path(name) : path;
}

}  // namespace

bool same_place(const drivers::SinkName& a, const drivers::SinkName& b) {
    if (path_of(a).empty() || path_of(b).empty()) {
        return a.place == b.place && !a.as<drivers::Nowhere>();
    }
    return writes_to_existing(a, path_of(b)) ||
           resolved_path(path_of(a)) == resolved_path(path_of(b));
}

void refuse_clashes(const Endpoints& endpoints, const config::Settings& settings) {
    const std::vector<std::string> inputs{path_of(endpoints.source), settings.input.gyro,
                                          settings.input.displacements, settings.lens_profile};
    for (auto sink = endpoints.sinks.begin(); sink != endpoints.sinks.end(); ++sink) {
        for (const std::string& read : inputs) {
            if (writes_to_existing(*sink, read)) {
                throw std::invalid_argument(
                    fmt::format("the output {} is the same file as the input {}, which would be "
                                "lost; choose another name",
                                sink->text, read));
            }
        }
        for (auto earlier = endpoints.sinks.begin(); earlier != sink; ++earlier) {
            if (same_place(*sink, *earlier)) {
                throw std::invalid_argument("the output " + sink->text +
                                            " is named twice; name it once");
            }
        }
    }
}

}  // namespace steadyd::daemon
