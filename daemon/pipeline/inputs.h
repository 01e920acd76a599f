// The source of frames, and the sources of what is known about their motion.
#pragma once

#include <memory>

#include "config/settings.h"
#include "daemon/pipeline/source_reader.h"
#include "drivers/gyro/gyro.h"
#include "drivers/open/source_name.h"
#include "drivers/text/displacements.h"

namespace steadyd::daemon {

class FirstPass;

struct Inputs {
    std::shared_ptr<SourceReader> reader;
    std::shared_ptr<drivers::Gyro> gyro;                    ///< May be null.
    std::shared_ptr<drivers::Displacements> displacements;  ///< May be null.
    std::shared_ptr<FirstPass> first_pass;                  ///< Null for a job of one pass.
    double gyro_offset_ms = 0;
    bool on_demand = false;

    /// Adds the gyro's readings and the given position. Call it for each frame, in order.
    void add_motion(core::Frame& frame) const;
};

drivers::SourceOptions source_options(const config::Settings& settings);
drivers::GyroOptions gyro_options(const config::Settings& settings);

struct InputStops {
    std::stop_token opening;  ///< Ends the waits of open_inputs(), whose result is then of no use.
    std::stop_token reading;  ///< After it, add_motion() throws Stopped rather than wait.
};

/// Keeps those of `inputs`, opened under `old`, whose settings are the same, and opens the rest. A
/// source that takes over from another is probed. Throws as open_source() does, and
/// std::invalid_argument for what two passes do not allow.
Inputs open_inputs(Inputs inputs, const drivers::SourceName& name, const config::Settings& old,
                   const config::Settings& settings, const InputStops& stops);

}  // namespace steadyd::daemon
