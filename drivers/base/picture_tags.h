// What a media file says about its pictures beyond their format.
#pragma once

#include <cstdint>
#include <vector>

namespace steadyd::drivers {

/// Each holds the bytes of libav's structure for it, or is empty.
struct PictureTags {
    std::vector<std::uint8_t> mastering_display;
    std::vector<std::uint8_t> light_levels;
    std::vector<std::uint8_t> projection;
    std::vector<std::uint8_t> stereo_layout;  ///< Only beside a projection.

    bool has_hdr_data() const { return !mastering_display.empty() || !light_levels.empty(); }
    /// Whether the picture is a 360-degree one, which a flat warp would tear.
    bool spherical() const { return !projection.empty(); }
};

}  // namespace steadyd::drivers
