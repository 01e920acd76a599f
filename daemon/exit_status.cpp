// Sorts failures into the caller's and the rest.
#include "daemon/exit_status.h"

#include "config/error.h"

namespace steadyd {

int exit_status(const std::exception& error) {
    const bool wrong_call = dynamic_cast<const ConfigError*>(&error) != nullptr ||
                            dynamic_cast<const std::invalid_argument*>(&error) != nullptr;
    return wrong_call ? kExitWrongCall : kExitFailure;
}

}  // namespace steadyd
