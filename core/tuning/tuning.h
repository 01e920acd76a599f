// All that steers the engine. ranges.h has their limits, and config/ their names and help.
#pragma once

#include <optional>
#include <vector>

#include "core/base/geometry.h"
#include "core/tuning/gyro.h"
#include "core/tuning/interpolation.h"
#include "core/tuning/paper.h"

namespace steadyd::core {

inline constexpr int kLongestLookahead = 60;

enum class StabiliseMode { Follow, Lock };

/// Whether the view may reach into what has lately left the sensor.
enum class BorderMode { Remember, Inside };

enum class ZoomMode { Adaptive, Fixed };

struct StabiliseTuning {
    bool enabled = true;
    double crop = 0.15;  ///< Share of the width and of the height given up.
    int lookahead = 0;   ///< Frames of delay.
    StabiliseMode mode = StabiliseMode::Follow;
    double smoothness = 1;         ///< Scales the virtual camera's time constants.
    bool rolling_shutter = true;   ///< Also take out the wobble of a rolling shutter.
    std::vector<Region> ignore;    ///< Parts of the picture that say nothing about the camera.
    std::vector<Region> overlays;  ///< Parts that stay in their place, with the input's pixels.
    BorderMode border = BorderMode::Remember;
    ZoomMode zoom = ZoomMode::Adaptive;  ///< Adaptive takes `crop` as the most to give up.
    bool level = false;                  ///< Hold the horizon level, by the accelerometer.
    bool precise = true;                 ///< Without it, motion is measured at half the size.

    /// Plan over the whole file, in two passes, in place of `lookahead`.
    bool whole_file = false;

    bool takes_two_passes() const { return enabled && whole_file; }

    bool operator==(const StabiliseTuning&) const = default;
};

enum class DenoiseMethod { Adaptive, Popd, Pofb };

struct DenoiseTuning {
    bool enabled = true;
    DenoiseMethod method = DenoiseMethod::Adaptive;
    int memory = 24;           ///< Most frames that a pixel averages.
    int lookahead = 0;         ///< Later frames that the adaptive method may use.
    double strength = 1;       ///< Scales the measured noise.
    bool local_motion = true;  ///< Follow things that move by themselves, not only the camera.
    bool deblur = true;        ///< Undo the blur of the camera's own motion.
    bool spatial = true;       ///< Also smooth within the frame, not only average over time.
    bool chroma = true;        ///< Denoise the colour too.

    bool adapts() const { return enabled && method == DenoiseMethod::Adaptive; }
    bool follows_paper() const { return enabled && method != DenoiseMethod::Adaptive; }
    bool deblurs() const { return adapts() && deblur && strength > 0; }

    bool operator==(const DenoiseTuning&) const = default;
};

struct Tuning {
    StabiliseTuning stabilise;
    DenoiseTuning denoise;
    PaperTuning paper;
    LensTuning lens;
    GyroTuning gyro;
    std::optional<int> output_width;  ///< With only one of the two, the other keeps the aspect.
    std::optional<int> output_height;
    Interpolation interpolation = Interpolation::Cubic;
    /// Row bands worked on at once; else as Engine::set_threads() says. The output is
    /// the same for any.
    std::optional<int> threads;

    bool operator==(const Tuning&) const = default;
};

}  // namespace steadyd::core
