#include "tests/sweep/weather.h"

#include <opencv2/imgproc.hpp>

namespace steadyd::sweep {

Weather::Weather(bool rain, cv::Size size, cv::RNG& random)
    : rain_(rain), drops_(size.area() / random.uniform(150, 600)) {
    for (Drop& drop : drops_) {
        drop = {{random.uniform(0.0, 1.0) * size.width, random.uniform(0.0, 1.0) * size.height},
                random.uniform(1.0, 2.0)};
    }
}

void Weather::draw(double seconds, cv::Point2d shift, cv::Mat1f& levels) const {
    constexpr int kFractionBits = 4;
    constexpr double kUnit = 1 << kFractionBits;
    constexpr double kShutterSeconds = 0.02;
    constexpr double kDropLevel = 230;
    const auto wrapped = [](double value, int side) {
        return value - side * std::floor(value / side);
    };
    cv::Mat1b cover(levels.size(), 0);
    for (const auto& [start, nearness] : drops_) {
        const cv::Point2d velocity = cv::Point2d(0.4, 1) * nearness * (rain_ ? 400 : 100);
        const cv::Point2d fallen = start + shift + velocity * seconds;
        const cv::Point2d at(wrapped(fallen.x, levels.cols), wrapped(fallen.y, levels.rows));
        if (rain_) {
            cv::line(cover, at * kUnit, (at + velocity * kShutterSeconds) * kUnit, 110, 1,
                     cv::LINE_AA, kFractionBits);
        } else {
            cv::circle(cover, at * kUnit, cvRound(nearness * kUnit), 255, cv::FILLED, cv::LINE_AA,
                       kFractionBits);
        }
    }
    levels += cv::Mat1f(cover).mul(kDropLevel - levels) / 255;
}

}  // namespace steadyd::sweep
