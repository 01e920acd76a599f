// The samples of the output that every frame had in a hole. They are inpainted.
#pragma once

#include <opencv2/core.hpp>

#include "core/border/border_kernels.h"

namespace steadyd::core {

/// Those of one plane.
class Gaps {
public:
    /// Comes before the first note() of each frame.
    void prepare(Size plane);

    /// Takes what is still open in a finished tile. Threads may note different tiles at once.
    void note(int column, int row, const Composite& tile);

    /// Inpaints all that was noted, and forgets it.
    void close(const cv::Mat& samples);

private:
    cv::Mat1f missing_;  ///< For each sample of whole tiles.
    cv::Mat1b tiles_;    ///< Whether a tile has any missing.
};

}  // namespace steadyd::core
