// The source of frames, and the sources of what is known about their motion.
#pragma once

#include <memory>

#include "config/settings.h"
#include "drivers/base/source.h"
#include "drivers/gyro/gyro.h"
#include "drivers/open/source_name.h"
#include "drivers/text/displacements.h"

namespace steadyd::daemon {

struct Inputs {
    std::shared_ptr<drivers::Source> source;
    std::shared_ptr<drivers::Gyro> gyro;                    ///< May be null.
    std::shared_ptr<drivers::Displacements> displacements;  ///< May be null.
    double gyro_offset_ms = 0;
    bool on_demand = false;

    /// Adds the gyro's readings and the given position. Call it for each frame, in order.
    void add_motion(core::Frame& frame) const;
};

drivers::SourceOptions source_options(const config::Settings& settings);
drivers::GyroOptions gyro_options(const config::Settings& settings);

/// Keeps those of `inputs`, opened under `old`, whose settings are the same, and opens the rest.
/// Throws as open_source() does. After `stop`, add_motion() throws Stopped rather than wait.
Inputs open_inputs(Inputs inputs, const drivers::SourceName& name, const config::Settings& old,
                   const config::Settings& settings, const std::stop_token& stop);

}  // namespace steadyd::daemon
