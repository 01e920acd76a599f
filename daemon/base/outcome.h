// What a change of settings came to.
#pragma once

#include <functional>
#include <string>

namespace steadyd::daemon {

struct Outcome {
    int status = 0;       ///< As an exit status. Unless it is 0, nothing has changed.
    std::string message;  ///< Why not, or else what the user should know. It holds no secrets.
};

using OnOutcome = std::function<void(const Outcome&)>;

}  // namespace steadyd::daemon
