#include "core/border/gaps.h"

#include <opencv2/imgproc.hpp>

#include "core/base/grid.h"
#include "core/image/inpaint.h"

namespace steadyd::core {

void Gaps::prepare(Size plane) {
    const cv::Size tiles(pieces(plane.width, kMeshStepX), pieces(plane.height, kMeshStepY));
    if (tiles != tiles_.size()) {
        tiles_ = cv::Mat1b::zeros(tiles);
        missing_ = cv::Mat1f::zeros(tiles.height * kMeshStepY, tiles.width * kMeshStepX);
    }
}

void Gaps::note(int column, int row, const Composite& tile) {
    for (int y = 0; y < tile.rows; ++y) {
        if (std::ranges::max(tile.open[y]) > kFaintestLayer) {
            std::ranges::copy(tile.open[y], &missing_(row * kMeshStepY + y, column * kMeshStepX));
            tiles_(row, column) = 1;
        }
    }
}

void Gaps::close(const cv::Mat& samples) {
    // A gap may end where its tiles do, and needs something around it.
    constexpr int kSurround = 4;
    std::vector<std::vector<cv::Point>> outlines;
    cv::findContours(tiles_, outlines, cv::RETR_EXTERNAL, cv::CHAIN_APPROX_SIMPLE);
    for (const std::vector<cv::Point>& outline : outlines) {
        const cv::Rect tiles = cv::boundingRect(outline);
        const cv::Rect part =
            cv::Rect(tiles.x * kMeshStepX - kSurround, tiles.y * kMeshStepY - kSurround,
                     tiles.width * kMeshStepX + 2 * kSurround,
                     tiles.height * kMeshStepY + 2 * kSurround) &
            cv::Rect({}, samples.size());
        inpaint(samples(part), missing_(part));
        missing_(part) = 0;
    }
    tiles_ = 0;
}

}  // namespace steadyd::core
