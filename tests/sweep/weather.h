// Snow or rain that falls between the camera and the scene.
#pragma once

#include <opencv2/core.hpp>
#include <vector>

namespace steadyd::sweep {

class Weather {
public:
    Weather(bool rain, cv::Size size, cv::RNG& random);

    /// Draws it over a picture whose content the camera has moved by `shift`.
    void draw(double seconds, cv::Point2d shift, cv::Mat1f& levels) const;

private:
    struct Drop {
        cv::Point2d start;
        double nearness;  ///< From 1 to 2. A nearer drop is larger, and falls faster.
    };

    bool rain_;
    std::vector<Drop> drops_;
};

}  // namespace steadyd::sweep
