// The gyro readings that travel with a frame.
#pragma once

#include <array>
#include <chrono>
#include <vector>

namespace steadyd {

struct GyroSample {
    std::chrono::nanoseconds time{};  ///< On the frames' clock, but for an offset of up to 200 ms.
    std::array<float, 3> rate{};      ///< Radians a second, about the sensor's own axes.
};

struct GyroWindow {
    /// Readings around the frame's time, oldest first. Windows overlap, so that a dropped frame
    /// loses none.
    std::vector<GyroSample> samples;
};

}  // namespace steadyd
