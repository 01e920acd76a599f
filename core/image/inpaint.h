// Fills gaps in a plane smoothly from what surrounds them, by push-pull interpolation.
#pragma once

#include <opencv2/core.hpp>

namespace steadyd::core {

/// `missing` says for each sample how much of it is to be replaced, from 0 to 1. `samples` may have
/// any depth. If all is missing, it becomes 0.
void inpaint(cv::Mat samples, const cv::Mat1f& missing);

}  // namespace steadyd::core
