// Plain loops, since OpenCV's pyramids would start threads of their own.
#include "core/image/inpaint.h"

#include <algorithm>
#include <vector>

#include "core/base/grid.h"

namespace steadyd::core {
namespace {

/// Sums over squares of two by two. An odd last row or column counts twice.
cv::Mat1f halved(const cv::Mat1f& fine) {
    cv::Mat1f coarse(pieces(fine.rows, 2), pieces(fine.cols, 2));
    const int pairs = fine.cols / 2;
    for (int y = 0; y < coarse.rows; ++y) {
        const float* upper = fine[2 * y];
        const float* lower = fine[std::min(2 * y + 1, fine.rows - 1)];
        float* sum = coarse[y];
        sum[coarse.cols - 1] = 2 * (upper[fine.cols - 1] + lower[fine.cols - 1]);
        for (int x = 0; x < pairs; ++x) {
            sum[x] = upper[2 * x] + upper[2 * x + 1] + lower[2 * x] + lower[2 * x + 1];
        }
    }
    return coarse;
}

/// Adds `coarse`, enlarged bilinearly, as far as each weight falls short of 1.
void top_up(cv::Mat1f& weighted, const cv::Mat1f& weights, const cv::Mat1f& coarse) {
    std::vector<float> line(coarse.cols + 2);
    std::vector<float> wide(2 * coarse.cols);
    for (int y = 0; y < weighted.rows; ++y) {
        const float* near = coarse[y / 2];
        const float* far = coarse[std::clamp(y / 2 + y % 2 * 2 - 1, 0, coarse.rows - 1)];
        std::transform(near, near + coarse.cols, far, line.begin() + 1,
                       [](float a, float b) { return 0.75F * a + 0.25F * b; });
        line.front() = line[1];
        line.back() = line[coarse.cols];
        for (int x = 0, count = coarse.cols; x < count; ++x) {
            wide[2 * x] = 0.75F * line[x + 1] + 0.25F * line[x];
            wide[2 * x + 1] = 0.75F * line[x + 1] + 0.25F * line[x + 2];
        }
        float* level = weighted[y];
        const float* weight = weights[y];
        for (int x = 0, count = weighted.cols; x < count; ++x) {
            level[x] += (1 - weight[x]) * wide[x];
        }
    }
}

/// Takes `weighted`, the levels times their weights, to the levels. What a weight lacks of 1 comes
/// from the same picture at half the size, in which the gaps are narrower.
void push_pull(cv::Mat1f& weighted, const cv::Mat1f& weights) {
    constexpr float kLeastWeight = 1e-20F;
    if (weighted.total() == 1) {
        weighted(0, 0) /= std::max(weights(0, 0), kLeastWeight);
        return;
    }
    cv::Mat1f coarse = halved(weighted);
    cv::Mat1f coarse_weights = halved(weights);
    // A square that is half known is taken as known, so that the fill meets the edge of its gap.
    float* level = coarse[0];
    float* weight = coarse_weights[0];
    for (std::size_t i = 0, count = coarse.total(); i < count; ++i) {
        const float scale = 1 / std::max(weight[i], 2.0F);
        level[i] *= scale;
        weight[i] *= scale;
    }
    push_pull(coarse, coarse_weights);
    top_up(weighted, weights, coarse);
}

}  // namespace

void inpaint(cv::Mat samples, const cv::Mat1f& missing) {
    const cv::Mat1f weights = 1 - missing;
    cv::Mat1f levels;
    samples.convertTo(levels, CV_32F);
    cv::multiply(levels, weights, levels);
    push_pull(levels, weights);
    levels.convertTo(samples, samples.type());
}

}  // namespace steadyd::core
