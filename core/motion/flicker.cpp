#include "core/motion/flicker.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>
#include <span>

#include "core/base/grid.h"
#include "core/base/statistics.h"
#include "core/motion/parameters.h"

namespace steadyd::core {
namespace {

/// Places that are compared in each half of a row.
constexpr int kRowSamples = 16;

/// Of the first `count`; the rest are infinite. It takes the mean of the two middle values, since
/// either alone would be biased. Counting ranks has no branches, and is several times as fast as a
/// selection.
float median_of(const std::array<float, kRowSamples>& values, int count) {
    std::array<int, kRowSamples> ranks{};
    for (const float other : values) {
        for (int i = 0; i < kRowSamples; ++i) {
            ranks[i] += other < values[i] ? 1 : 0;
        }
    }
    // Equal values have the same rank, so each fills the places up to the next value's.
    std::array<float, kRowSamples> sorted{};
    for (int i = 0; i < count; ++i) {
        sorted[ranks[i]] = values[i];
    }
    const auto largest_through = [&](int rank) {
        return std::ranges::max(std::span(sorted).first(rank + 1));
    };
    return (largest_through((count - 1) / 2) + largest_through(count / 2)) / 2;
}

/// The median ratio of row `y` between two columns, less 1. It is 0 where nothing can be compared.
float excess_along(const Plane<float>& current, const Plane<float>& reference, int y, int begin,
                   int end, Point flow_at_begin, Point flow_at_end, float gain) {
    std::array<float, kRowSamples> ratios;
    ratios.fill(HUGE_VALF);
    int count = 0;
    for (int x = begin; x < end; x += pieces(end - begin, kRowSamples)) {
        const Point from = Point{1.0 * x, 1.0 * y} + flow_at_begin +
                           (flow_at_end - flow_at_begin) * (1.0 * (x - begin) / (end - begin));
        if (from.x < 0 || from.y < 0 || from.x > reference.width() - 1 ||
            from.y > reference.height() - 1) {
            continue;
        }
        const auto left = static_cast<int>(from.x);
        const auto top = static_cast<int>(from.y);
        const auto across = [&](int row) {
            const float first = reference.at(left, row);
            return first +
                   (reference.at(left + 1, row) - first) * static_cast<float>(from.x - left);
        };
        const float before = gain * (across(top) + (across(top + 1) - across(top)) *
                                                       static_cast<float>(from.y - top));
        const float now = current.at(x, y);
        if (std::min(now, before) > kFlow.darkest_level &&
            std::max(now, before) < kFlicker.brightest_level) {
            // The edge of a mask, moved with the camera, would look like a band.
            const float unmoved = gain * reference.at(x, y);
            const bool fixed =
                std::abs(now - unmoved) < kFlicker.fixed_share * std::abs(now - before);
            ratios[count++] = now / (fixed ? unmoved : before);
        }
    }
    return count > 0 ? median_of(ratios, count) - 1 : 0;
}

}  // namespace

RowGains::RowGains(const Plane<float>& current, const Plane<float>& reference, double pixel,
                   const PointMap& to_previous, float gain)
    : pixel_(pixel) {
    const int height = current.height();
    const std::array columns{0, current.width() / 2, current.width()};
    const auto flow = [&](int x, int y) {
        const Point at = Point{1.0 * x, 1.0 * y} * pixel;
        return (to_previous(at) - at) * (1 / pixel);
    };
    rise_ = flow(columns[1], height / 2).y * pixel;
    // The map is smooth and dear, so it is taken at every few rows and interpolated.
    constexpr int kStep = 16;
    cv::Mat1f halves(height, 2);
    for (int top = 0; top < height; top += kStep) {
        const std::array above{flow(columns[0], top), flow(columns[1], top), flow(columns[2], top)};
        const std::array below{flow(columns[0], top + kStep), flow(columns[1], top + kStep),
                               flow(columns[2], top + kStep)};
        for (int y = top; y < std::min(top + kStep, height); ++y) {
            const auto between = [&](int i) {
                return above[i] + (below[i] - above[i]) * (1.0 * (y - top) / kStep);
            };
            for (const int half : {0, 1}) {
                halves(y, half) =
                    excess_along(current, reference, y, columns[half], columns[half + 1],
                                 between(half), between(half + 1), gain);
            }
        }
    }
    cv::GaussianBlur(halves, halves, {1, 0}, 0, kFlicker.smoothing_share * height + 0.1,
                     cv::BORDER_REPLICATE);

    const double common = halves.col(0).dot(halves.col(1));
    if (common > height * square(kFlicker.least_depth) &&
        2 * common > kFlicker.least_agreement * halves.dot(halves)) {
        for (int y = 0; y < height; ++y) {
            gains_.push_back(std::clamp(1 + (halves(y, 0) + halves(y, 1)) / 2, 0.25F, 4.0F));
        }
    }
}

float RowGains::depth() const {
    std::vector<float> sizes(gains_.size());
    std::ranges::transform(gains_, sizes.begin(), [](float gain) { return std::abs(gain - 1); });
    return sizes.empty() ? 0 : quantile(sizes, 0.5);
}

RowGains RowGains::inverse() const {
    RowGains result = *this;
    std::ranges::transform(gains_, result.gains_.begin(), [](float gain) { return 1 / gain; });
    return result;
}

RowGains& RowGains::operator*=(const RowGains& other) {
    if (gains_.empty()) {
        return *this = other;
    }
    // Both were applied to the reference, so these move with the newer estimate of the motion.
    std::vector<float> product = other.gains_;
    for (std::size_t row = 0; row < product.size(); ++row) {
        product[row] *= at((static_cast<double>(row) + 0.5) * pixel_ - 0.5 + other.rise_ - rise_);
    }
    gains_ = std::move(product);
    rise_ = other.rise_;
    return *this;
}

}  // namespace steadyd::core
