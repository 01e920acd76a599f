// Whatever no driver claims is a path.
#include "drivers/open/source_name.h"

#include <filesystem>
#include <stdexcept>

namespace steadyd::drivers {

SourceName parse_source_name(const std::string& text) {
    if (text == "-") {
        return StandardInput{};
    }
    if (const auto demo = parse_demo_name(text)) {
        return *demo;
    }
    if (names_address(text)) {
        return Address(text, Address::Use::Input);
    }
    if (const auto camera = parse_camera_name(text)) {
        return *camera;
    }
    if (std::error_code missing; !std::filesystem::exists(text, missing) &&
                                 text.find(':') < text.find('@') &&
                                 text.find('@') < text.find('/')) {
        throw std::invalid_argument(
            "the input reads like an address with a password; begin it with rtsp:// or http://");
    }
    return InputPath{text};
}

}  // namespace steadyd::drivers
