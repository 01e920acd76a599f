// How frames are written to a file.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "drivers/base/media_file.h"

namespace steadyd::drivers {

struct EncoderOptions {
    std::string name = "libx264";   ///< As libav knows it.
    std::optional<double> quality;  ///< On the encoder's own scale.
    std::optional<int> bitrate_kbps;
    std::vector<std::string> options;  ///< Each as name=value.

    bool operator==(const EncoderOptions&) const = default;
};

/// What becomes of a file that is there already, when the first frame comes.
enum class IfExists { Replace, Keep };

struct RecordingOptions {
    EncoderOptions encoder;
    IfExists if_exists = IfExists::Replace;
    /// The recording cannot be made again, so it must play however it ends.
    bool live = false;
    MediaFile media_file;  ///< Source::media_file() of the input.
};

}  // namespace steadyd::drivers
