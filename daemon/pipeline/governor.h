// Decides how much work a live frame gets, so that work is shed before frames are dropped.
#pragma once

#include <chrono>

#include "core/engine.h"

namespace steadyd {

/// Steps down as soon as frames take most of their interval. Steps up after a calm spell, which
/// doubles each time that the step up proves too much.
class Governor {
public:
    using Seconds = std::chrono::duration<double>;

    /// Takes the time that a frame took, and the time between frames. Returns the next's effort.
    Effort update(Seconds work, Seconds interval);

private:
    static constexpr double kAssumedLoad = 0.5;
    static constexpr Seconds kShortestCalm{2};

    void step(int direction);

    Effort effort_ = Effort::Full;
    double load_ = kAssumedLoad;  ///< Share of the interval that frames take, smoothed.
    Seconds calm_{};
    Seconds calm_needed_ = kShortestCalm;
    Seconds since_step_{};
    bool stepped_up_ = false;
};

}  // namespace steadyd
