// Drawn worlds, from an empty sky to foliage as fine as a pixel.
#pragma once

#include <array>
#include <opencv2/core.hpp>
#include <string_view>

namespace steadyd::sweep {

enum class Texture { Sky, Moon, Clouds, Shapes, Bricks, Gravel, Foliage };

inline constexpr std::array<std::string_view, 7> kTextureNames{
    "sky", "moon", "clouds", "shapes", "bricks", "gravel", "foliage"};

/// Values lie mostly between -1 and 1. `frame_side` is the longer side of the picture that will
/// show a part of it.
cv::Mat1f draw_texture(Texture texture, cv::Size size, int frame_side, cv::RNG& random);

/// 1 within the largest circle that fits, and 0 outside it, with an edge that is `edge_px` wide.
cv::Mat1f draw_round_mask(cv::Size size, double edge_px);

/// Gaussian noise with a deviation of 1, whose grains are blurred by `grain` pixels.
cv::Mat1f draw_noise(cv::Size size, double grain, cv::RNG& random);

}  // namespace steadyd::sweep
