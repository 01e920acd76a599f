// The source of frames, and the sources of what is known about their motion.
#pragma once

#include <memory>

#include "drivers/camera/camera.h"
#include "drivers/imu/imu.h"
#include "drivers/sources/source.h"

namespace steadyd {

class Displacements;
struct Settings;

struct Inputs {
    std::shared_ptr<Source> source;
    std::shared_ptr<Imu> imu;                      ///< May be null.
    std::shared_ptr<Displacements> displacements;  ///< May be null.
    bool on_demand = false;

    /// Adds the gyro's readings and the given position. Call it for each frame, in order.
    void add_motion(Frame& frame) const;
};

CameraRequest source_request(const Settings& settings);
ImuOptions imu_options(const Settings& settings);

/// Keeps those of `inputs`, opened under `old`, whose settings are the same, and opens the rest.
/// Throws as open_source() does. After `stop`, add_motion() throws Stopped rather than wait.
Inputs open_inputs(Inputs inputs, const Settings& old, const Settings& settings,
                   const std::stop_token& stop);

}  // namespace steadyd
