// The first line of a YUV4MPEG2 stream.
#pragma once

#include <cstdint>
#include <string_view>

#include "core/image/frame.h"

namespace steadyd::drivers {

inline constexpr std::string_view kY4mMagic = "YUV4MPEG2";

struct Y4mHeader {
    core::FrameFormat format;  ///< Of the frames made from the stream, which are mono or 4:2:0.
    core::Size chroma;         ///< Of a chroma plane in the stream; empty for mono.
    int bits = 8;              ///< Deeper samples take two bytes, the low one first.
    bool alpha = false;
    bool interlaced = false;

    std::uint64_t frame_bytes() const;
};

/// Parses the tags that follow the magic. Throws std::runtime_error for any that make no sense.
Y4mHeader parse_y4m_tags(std::string_view tags);

}  // namespace steadyd::drivers
