// How much more one frame is blurred than the one before, and in which direction.
//
// A small blur with the second moments S adds half of S : Hessian to a picture. So patches of the
// two frames are aligned, and their difference is regressed on their second derivatives.
#pragma once

#include <opencv2/core.hpp>
#include <optional>

#include "core/blur/light_curve.h"
#include "core/motion/field.h"

namespace steadyd::core {

/// Second moments of a blur, in squared pixels.
using Moments = cv::Matx22d;

/// `now` and `before` are pyramid levels whose samples are `pixel` of the frame's apart.
/// `to_previous` and the result are in the frame's pixels. Empty if no patch has enough detail.
/// Without a `curve`, light follows the square law.
std::optional<Moments> blur_change(const cv::Mat1f& now, const cv::Mat1f& before, double pixel,
                                   const PointMap& to_previous, const LightCurve* curve);

}  // namespace steadyd::core
