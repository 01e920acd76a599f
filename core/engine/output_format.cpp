#include "core/engine/output_format.h"

#include <algorithm>
#include <cmath>

namespace steadyd::core {

FrameFormat output_format(const FrameFormat& input, const Tuning& tuning) {
    // Encoders and packed formats want even sides.
    const auto in_proportion = [](int given, int other, int along) {
        const double side = std::round(0.5 * given * other / along) * 2;
        const auto longest = std::min<std::int64_t>(kMaxSide, kMaxPixels / given / 2 * 2);
        return static_cast<int>(std::clamp(side, 2.0, static_cast<double>(longest)));
    };
    const auto [width, height] = input.size;
    FrameFormat format = input;
    format.shrunk_by = 1;
    if (tuning.output_width) {
        format.size = {*tuning.output_width, tuning.output_height.value_or(in_proportion(
                                                 *tuning.output_width, height, width))};
    } else if (tuning.output_height) {
        format.size = {in_proportion(*tuning.output_height, width, height), *tuning.output_height};
    }
    return format;
}

}  // namespace steadyd::core
