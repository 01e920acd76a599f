// What must hold of the engine's output, whatever the footage.
#pragma once

#include <string>
#include <vector>

#include "tests/sweep/footage.h"

namespace steadyd::sweep {

struct Breach {
    std::string invariant;  ///< As shortfalls.txt names it.
    int shot;               ///< Counted from 1. A trial is shot 0.
    std::string text;       ///< Where, and by how much.
};

/// Runs the engine on the footage, with its defaults.
std::vector<Breach> find_breaches(const Footage& footage);

/// The same for a trial, in which the view must keep to the background.
std::vector<Breach> find_trial_breaches(const Footage& trial);

}  // namespace steadyd::sweep
