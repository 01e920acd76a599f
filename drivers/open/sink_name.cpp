// A file's extension chooses its format; pipes and plain devices get Y4M.
#include "drivers/open/sink_name.h"

#include <filesystem>
#include <stdexcept>

#include "drivers/shm/name.h"
#include "drivers/streams/extension.h"

namespace steadyd::drivers {
namespace {

bool is_regular_output(const std::string& path) {
    std::error_code missing;
    return path != "-" && path != "/dev/stdout" && !std::filesystem::is_other(path, missing);
}

OutputPath parse_output_path(const std::string& path) {
    const std::string extension = lower_case_extension(path);
    const bool regular = is_regular_output(path);
    if (extension == ".mp4" || extension == ".mkv" || extension == ".mov") {
        return {path, OutputPath::Content::Media, regular};
    }
    if (extension == ".y4m" || !regular) {
        return {path, OutputPath::Content::Y4m, regular};
    }
    throw std::invalid_argument(
        "cannot tell what to write to '" + path +
        "'; name a .y4m, .mp4, .mkv or .mov file, - for Y4M on standard "
        "output, pipewire, a v4l2loopback device, an address, shm:NAME or null");
}

}  // namespace

bool SinkName::encoded() const {
    const auto* file = as<OutputPath>();
    return file ? file->content == OutputPath::Content::Media : as<Address>() != nullptr;
}

bool SinkName::recording() const {
    const auto* file = as<OutputPath>();
    return file && file->regular && takes_pictures();
}

bool SinkName::holds_ten_bits() const {
    return as<OutputPath>() != nullptr && takes_pictures();
}

bool SinkName::takes_pictures() const {
    const auto* file = as<OutputPath>();
    return file ? file->content != OutputPath::Content::Trace : as<Nowhere>() == nullptr;
}

SinkName parse_sink_name(const std::string& text) {
    if (text == "null") {
        return {text, Nowhere{}};
    }
    if (text.starts_with(kShmScheme)) {
        return {text, ShmName{shm_name(text)}};
    }
    if (const auto camera = parse_pipewire_name(text)) {
        return {text, *camera};
    }
    if (names_address(text)) {
        return {text, Address(text, Address::Use::Output)};
    }
    if (const auto device = parse_loopback_name(text)) {
        return {text, *device};
    }
    return {text, parse_output_path(text)};
}

SinkName trace_name(const std::string& path) {
    return {path, OutputPath{path, OutputPath::Content::Trace, is_regular_output(path)}};
}

}  // namespace steadyd::drivers
