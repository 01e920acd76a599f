// The painting is 1100 by 680 units. The camera sees the middle 960 by 540, and shakes in the rest.
#include "drivers/demo/demo_scene.h"

#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>
#include <vector>

#include "core/blur/smear.h"
#include "core/image/border.h"

namespace steadyd::drivers {
namespace {

constexpr double kPaintingWidth = 1100;
constexpr double kPaintingHeight = 680;
constexpr double kSeenWidth = 960;
constexpr double kSeenHeight = 540;
constexpr double kQuayY = 430;

using Rgb = cv::Vec3d;

Rgb blend(const Rgb& a, const Rgb& b, double share) {
    return a + (b - a) * std::clamp(share, 0.0, 1.0);
}

/// Paints on Y, Cb and Cr planes, in the painting's units and to a fraction of a pixel.
class Brush {
public:
    Brush(std::array<cv::Mat, 3>& planes, double scale) : planes_(planes), scale_(scale) {}

    void polygon(const std::vector<cv::Point2d>& corners, const Rgb& colour) {
        constexpr int kFractionBits = 6;
        const cv::Matx33d bt601(65.5, 128.6, 25.0, -37.8, -74.2, 112, 112, -93.8, -18.2);
        const cv::Vec3d levels = bt601 * colour / 255 + cv::Vec3d(16, 128, 128);
        for (int i = 0; i < 3; ++i) {
            std::vector<cv::Point> fixed;
            for (const cv::Point2d& corner : corners) {
                const cv::Point2d pixel = corner * (i == 0 ? scale_ : scale_ / 2);
                fixed.emplace_back((pixel - cv::Point2d(0.5, 0.5)) * (1 << kFractionBits));
            }
            cv::fillPoly(planes_[i], std::vector<decltype(fixed)>{fixed}, levels[i], cv::LINE_AA,
                         kFractionBits);
        }
    }

    void box(double x, double y, double width, double height, const Rgb& colour) {
        polygon({{x, y}, {x + width, y}, {x + width, y + height}, {x, y + height}}, colour);
    }

    void oval(double x, double y, double across, double up, const Rgb& colour) {
        constexpr int kCorners = 40;
        std::vector<cv::Point2d> corners;
        for (int i = 0; i < kCorners; ++i) {
            const double angle = 2 * CV_PI * i / kCorners;
            corners.emplace_back(x + across * std::cos(angle), y + up * std::sin(angle));
        }
        polygon(corners, colour);
    }

private:
    std::array<cv::Mat, 3>& planes_;
    double scale_;
};

Rgb sky_colour(double y) {
    return blend(blend({38, 58, 128}, {214, 122, 140}, (y - 40) / 170), {255, 204, 128},
                 (y - 190) / 110);
}

void paint_sky(Brush& brush, cv::RNG& random) {
    for (int y = 0; y < kQuayY; y += 2) {
        brush.box(0, y, kPaintingWidth, 3, sky_colour(y));
    }
    brush.oval(700, 238, 44, 44, {255, 242, 200});
    for (int cloud = 0; cloud < 9; ++cloud) {
        const double x = 30 + 125 * cloud;
        const double y = random.uniform(105, 200);
        for (int puff = 0; puff < 6; ++puff) {
            const double shift = random.uniform(-34.0, 34.0);
            brush.oval(x + shift, y + 2.5 * puff, 48 - std::abs(shift) / 2, 5,
                       blend(sky_colour(y), {255, 214, 186}, 0.3 + 0.08 * puff));
        }
    }
}

void paint_hills(Brush& brush, cv::RNG& random) {
    for (int range = 0; range < 3; ++range) {
        std::vector<cv::Point2d> outline{{kPaintingWidth, kQuayY}, {0, kQuayY}};
        for (int x = 0; x <= kPaintingWidth; x += 10) {
            const double ridge = 26 * std::sin(x / (95.0 + 30 * range) + 0.4 + 2.2 * range) +
                                 9 * std::sin(x / 31.0 + range) + random.uniform(-3.0, 3.0);
            outline.emplace_back(x, 248 + 32 * range + ridge);
        }
        brush.polygon(outline, blend({150, 104, 146}, {44, 58, 92}, range / 2.0));
    }
}

/// Returns the house's width.
double paint_house(Brush& brush, cv::RNG& random, double x, const Rgb& wall) {
    const int columns = random.uniform(2, 5);
    const int storeys = random.uniform(2, 5);
    const double width = 17 * columns + 10;
    const double top = kQuayY - 23 * storeys - 14;
    const Rgb trim(244, 234, 218);
    brush.box(x + 8, top - 27, 6, 24, {92, 60, 58});
    brush.polygon({{x - 3, top}, {x + width / 2, top - 16 - 3 * columns}, {x + width + 3, top}},
                  blend({150, 62, 50}, {56, 50, 70}, random.uniform(0.0, 1.0)));
    brush.box(x, top, width, kQuayY - top, wall);
    brush.box(x + width - 3, top, 3, kQuayY - top, wall * 0.7);
    for (int storey = 0; storey < storeys; ++storey) {
        for (int column = 0; column < columns; ++column) {
            const cv::Point2d at(x + 8 + 17 * column, top + 9 + 23 * storey);
            const bool lit = random.uniform(0, 5) < 2;
            brush.box(at.x - 1, at.y - 1, 11, 15, trim);
            brush.box(at.x + 1, at.y + 1, 7, 11, lit ? Rgb(255, 206, 96) : Rgb(40, 48, 76));
        }
    }
    return width;
}

void paint_town(Brush& brush, cv::RNG& random) {
    const std::array<Rgb, 7> walls{{{204, 76, 62},
                                    {232, 178, 74},
                                    {70, 124, 168},
                                    {226, 204, 176},
                                    {76, 142, 118},
                                    {222, 126, 72},
                                    {146, 96, 140}}};
    std::size_t house = 0;
    for (double x = 0; x < 790;) {
        x += paint_house(brush, random, x, walls[house++ % walls.size()]) + 2;
    }

    constexpr double kTowerX = 905;
    constexpr double kTowerTop = 230;
    for (int band = 0; band < 5; ++band) {
        const double y = kTowerTop + 40 * band;
        const double half = 14 + 2.5 * band;
        brush.polygon({{kTowerX - half, y},
                       {kTowerX + half, y},
                       {kTowerX + half + 2.5, y + 40},
                       {kTowerX - half - 2.5, y + 40}},
                      band % 2 == 0 ? Rgb(242, 232, 220) : Rgb(200, 54, 52));
        brush.box(kTowerX - 2, y + 14, 4, 10, {40, 44, 66});
    }
    brush.box(kTowerX - 10, kTowerTop - 22, 20, 20, {255, 236, 150});
    brush.box(kTowerX - 20, kTowerTop - 3, 40, 4, {44, 42, 60});
    brush.polygon(
        {{kTowerX - 15, kTowerTop - 22}, {kTowerX, kTowerTop - 38}, {kTowerX + 15, kTowerTop - 22}},
        {44, 42, 60});

    brush.box(0, kQuayY, kPaintingWidth, 20, {48, 44, 56});
    for (int course = 0; course < 2; ++course) {
        for (int x = -11 * course; x < kPaintingWidth; x += 22) {
            brush.box(x, kQuayY + 1 + 9 * course, 19, 6,
                      Rgb(128, 116, 118) * random.uniform(0.7, 1.15));
        }
    }
}

/// Mirrors what stands above the water line, darker and broken up by ripples.
void paint_water(std::array<cv::Mat, 3>& planes, double scale, cv::RNG& random) {
    constexpr double kWaterY = kQuayY + 19;
    const std::array<double, 3> deep{46, 152, 112};
    for (int i = 0; i < 3; ++i) {
        cv::Mat& plane = planes[i];
        const double pixels = i == 0 ? scale : scale / 2;
        const int line = static_cast<int>(kWaterY * pixels);
        for (int y = line; y < plane.rows; ++y) {
            const double depth = (y - line) / pixels;
            const int mirrored = std::max(0, line - 1 - (y - line) * 3 / 2);
            for (int x = 0; x < plane.cols; ++x) {
                const double ripple =
                    std::sin(9 * std::sqrt(depth) + 2 * std::sin(x / pixels / 47));
                const int from =
                    std::clamp<int>(x + ripple * (2 + depth / 22) * pixels, 0, plane.cols - 1);
                plane.at<std::uint8_t>(y, x) = std::lerp(plane.at<std::uint8_t>(mirrored, from),
                                                         deep[i], 0.48 + 0.04 * ripple);
            }
        }
    }
    Brush brush(planes, scale);
    for (int glint = 0; glint < 90; ++glint) {
        const double x = random.uniform(0.0, kPaintingWidth);
        const double y = random.uniform(kWaterY + 6, kPaintingHeight);
        brush.oval(x, y, 4 + (y - kWaterY) / 14, 0.3, {176, 156, 170});
    }
}

void paint_boat(Brush& brush, double seconds) {
    constexpr double kUnitsPerSecond = 38;
    const double x = std::fmod(330 + kUnitsPerSecond * seconds, kPaintingWidth + 160) - 80;
    const double y = 532 + 2 * std::sin(2.1 * seconds);
    brush.oval(x - 4, y + 17, 62, 4, {30, 38, 70});
    brush.box(x - 1, y - 128, 2, 128, {60, 44, 44});
    brush.polygon({{x - 4, y - 122}, {x - 4, y - 10}, {x - 54, y - 10}}, {250, 242, 226});
    brush.polygon({{x + 4, y - 108}, {x + 52, y - 7}, {x + 4, y - 12}}, {244, 138, 66});
    brush.polygon({{x, y - 129}, {x, y - 121}, {x - 16, y - 125}}, {214, 52, 56});
    brush.polygon({{x - 56, y}, {x + 62, y - 3}, {x + 42, y + 16}, {x - 48, y + 16}},
                  {176, 44, 48});
    brush.polygon({{x - 56, y}, {x + 62, y - 3}, {x + 59, y}, {x - 55, y + 2}}, {244, 234, 218});
}

}  // namespace

DemoScene::DemoScene(core::Size size)
    : size_(size),
      scale_(std::max(size.width / kSeenWidth, size.height / kSeenHeight)),
      sharp_(size.width, size.height),
      smeared_(size.width, 1) {
    // A very tall or wide frame would ask for a huge painting, of which it sees little.
    constexpr double kLargestScale = 4;
    scale_ = std::min(scale_, kLargestScale);
    const cv::Size chroma(std::ceil(kPaintingWidth * scale_ / 2),
                          std::ceil(kPaintingHeight * scale_ / 2));
    for (int i = 0; i < 3; ++i) {
        town_[i] = cv::Mat::zeros(i == 0 ? chroma * 2 : chroma, CV_8U);
    }
    cv::RNG random(11);
    Brush brush(town_, scale_);
    paint_sky(brush, random);
    paint_hills(brush, random);
    paint_town(brush, random);
    paint_water(town_, scale_, random);
}

/// The filter takes levels for light, which is near enough at this contrast.
void DemoScene::smear_luma(core::Point line, core::Plane<std::uint8_t>& luma) {
    constexpr int kUnits = 64;
    using Filter = core::SmearFilter;
    const auto matrix = [&](auto& plane, int type) {
        return cv::Mat(size_.height, size_.width, type, plane.row(0),
                       plane.stride() * sizeof(*plane.row(0)));
    };
    matrix(luma, CV_8U).convertTo(matrix(sharp_, CV_16S), CV_16S, kUnits);
    for (int y = 0; y < size_.height; ++y) {
        core::extend_row(sharp_.row(y), size_.width, Filter::kReach);
    }
    const Filter filter(core::FieldBasis(size_), {line.x, line.y}, size_, 1);
    for (int y = 0; y < size_.height; ++y) {
        filter.apply([&](int row) { return sharp_.row(row); }, y, smeared_.row(0));
        cv::Mat(1, size_.width, CV_16S, smeared_.row(0))
            .convertTo(matrix(luma, CV_8U).row(y), CV_8U, 1.0 / kUnits);
    }
}

void DemoScene::film(const DemoPose& pose, const DemoPose& smear, double seconds,
                     core::Frame& frame) {
    for (int i = 0; i < 3; ++i) {
        town_[i].copyTo(canvas_[i]);
    }
    Brush brush(canvas_, scale_);
    paint_boat(brush, seconds);

    const double zoom = scale_ / std::max(size_.width / kSeenWidth, size_.height / kSeenHeight);
    const double cos = zoom * std::cos(pose.roll_deg * CV_PI / 180);
    const double sin = zoom * std::sin(pose.roll_deg * CV_PI / 180);
    for (int i = 0; i < 3; ++i) {
        core::Plane<std::uint8_t>& plane = frame.planes[i];
        const core::Point centre = core::Size{plane.width(), plane.height()}.centre();
        const core::Point aim = core::Size{canvas_[i].cols, canvas_[i].rows}.centre() +
                                core::Point{pose.right, pose.down} * (zoom * plane.width());
        const cv::Matx23d to_canvas(cos, -sin, aim.x - cos * centre.x + sin * centre.y,  //
                                    sin, cos, aim.y - sin * centre.x - cos * centre.y);
        cv::Mat pixels(plane.height(), plane.width(), CV_8U, plane.row(0), plane.stride());
        cv::warpAffine(canvas_[i], pixels, to_canvas, pixels.size(),
                       cv::INTER_LINEAR | cv::WARP_INVERSE_MAP, cv::BORDER_REPLICATE);
    }
    smear_luma({smear.right * size_.width, smear.down * size_.width}, frame.planes[0]);
}

}  // namespace steadyd::drivers
