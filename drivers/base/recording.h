// How frames are written to a file.
#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "drivers/base/media_file.h"

namespace steadyd::drivers {

struct EncoderOptions {
    std::string name = "auto";      ///< Or as libav knows it.
    std::optional<double> quality;  ///< On the encoder's own scale.
    std::optional<int> bitrate_kbps;
    std::vector<std::string> options;  ///< Each as name=value.
    bool best = false;                 ///< Spend time on quality, unless the output is live.

    bool operator==(const EncoderOptions&) const = default;

    bool has_option(std::string_view start) const {
        return std::ranges::any_of(options,
                                   [&](const std::string& one) { return one.starts_with(start); });
    }

    /// Phones play H.264 only in 8 bits, and HEVC in 10 too. Some options say which one is meant.
    std::string name_at(int depth) const {
        const bool hevc =
            has_option("x265-params=") || (depth > 8 && !has_option("profile=high10"));
        return name != "auto" ? name : hevc ? "libx265" : "libx264";
    }
};

/// What becomes of a file that is there already, when the first frame comes.
enum class IfExists { Replace, Keep };

struct RecordingOptions {
    EncoderOptions encoder;
    IfExists if_exists = IfExists::Replace;
    /// The recording cannot be made again, so it must play however it ends.
    bool live = false;
    MediaFile media_file;      ///< Source::media_file() of the input.
    std::optional<int> depth;  ///< The bits that the user asks for.
};

}  // namespace steadyd::drivers
