// Whether a file ends in the middle of one of its own parts, for formats where libav does not say.
#pragma once

#include "drivers/media/libav.h"

namespace steadyd::drivers {

/// False for any other format, and where the input cannot seek. It moves the read position.
bool ends_in_mid_part(const AVFormatContext& container, std::int64_t last_packet_at);

}  // namespace steadyd::drivers
