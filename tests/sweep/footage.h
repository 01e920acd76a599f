// A clip of one or more shots, all of whose traits are drawn from one seed.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "tests/core/scene.h"
#include "tests/sweep/texture.h"

namespace steadyd::sweep {

enum class Motion { Tripod, HandHeld, Walk, Pan, WhipPan, Zoom };
enum class Foreground { None, NearGround, Crossing, Large, Snow, Rain };
enum class Light { Steady, Ramp, Step, Flicker, Flash };
enum class Blur { None, Shutter, Refocus };

struct ShotTraits {
    Texture texture;
    Motion motion;
    Foreground foreground;
    Light light;
    Blur blur;
    double brightness;  ///< The mean level.
    double contrast;    ///< Levels for a texture's value of 1.
    double shake;       ///< Its deviation, as a share of the longer side.
    double noise;       ///< Its deviation at the mean level.
    double grain;       ///< Pixels by which the noise is blurred.
    int frames;
    /// The width of the edge of a round mask, as a share of the longer side, if there is one.
    std::optional<double> mask_edge;
    int pixel_width = 1;  ///< In pixel heights.

    std::string describe() const;
};

struct Shot {
    ShotTraits traits;
    /// The frames' flat Cb and Cr, less 128. Each shot has a hue of its own, which tells where an
    /// output pixel came from.
    cv::Point tint;
    core::Film film;  ///< Only its size, rate and path count.
    core::Frames frames;
    std::vector<cv::Mat1f> truth;  ///< The luma, without noise and without the shutter's blur.
};

struct Footage {
    core::Size size;
    int lookahead;
    std::vector<Shot> shots;

    std::string describe() const;
};

Footage draw_footage(int seed);

/// Every fifth seed also has a trial: one shot in which most of the picture is not background, or
/// the pixels are not square. The camera can be measured in it, so its shake must go.
std::optional<Footage> draw_trial(int seed);

}  // namespace steadyd::sweep
