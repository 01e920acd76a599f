// One accepted state of the settings, as the frames that are captured under it carry it along.
#pragma once

#include <cstdint>
#include <memory>

#include "core/tuning/tuning.h"

namespace steadyd::daemon {

/// Each change makes the next one. Capture holds the inputs that go with it, so that a frame in a
/// queue keeps no camera open, and each output knows the numbers of those that it serves.
struct Generation {
    std::uint64_t number = 0;
    std::uint64_t source_number = 0;  ///< Changes when another source takes over.
    bool live = false;
    core::Tuning tuning;
};

using GenerationPtr = std::shared_ptr<const Generation>;

}  // namespace steadyd::daemon
