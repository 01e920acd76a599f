// Drawn scenes, filmed by a camera whose motion is known.
#pragma once

#include <functional>
#include <opencv2/core.hpp>
#include <vector>

#include "core/engine/engine.h"
#include "core/image/matrix.h"

namespace steadyd::core {

/// Detail at every scale, as in a photograph, with levels mostly between 40 and 215.
cv::Mat1f draw_world(int seed, double contrast = 1);

/// Where the camera looks. The content moves by (x, y) pixels, and turns and grows about the
/// middle.
struct Pose {
    double x = 0;
    double y = 0;
    double roll = 0;
    double zoom = 1;
    double keystone = 0;  ///< The left edge is this much larger than the middle.
};

using PosePath = std::function<Pose(double seconds)>;

/// A hand's tremor between 1.5 and 6 Hz, with about this deviation in pixels.
Pose tremor(double seconds, double pixels);

struct Film {
    PosePath path = [](double) { return Pose{}; };
    int frames = 60;
    double fps = 30;
    Size size{320, 180};
    Ratio pixel_aspect{1, 1};  ///< The poses and the world are in pixels as high as the frame's.
    Sampling sampling = Sampling::Mono;
    cv::Mat1f world = draw_world(1);
    double readout_seconds = 0;
    double exposure_seconds = 0;  ///< Smears the frames, but not the clean ones.
    double noise = 0;
    /// Changes frame `k`'s luma before the noise is added.
    std::function<void(int k, cv::Mat1f& luma)> retouch;
    /// When frame `k` is taken, if not at k / fps.
    std::function<double(int k)> clock;
    /// The exposure that the camera reports for frame `k`.
    std::function<double(int k)> exposure;

    double time(int k) const { return clock ? clock(k) : k / fps; }

    /// The point of the world that frame `k` shows at `pixel`.
    Point world_point(int k, Point pixel) const;

    FramePtr shoot(int k) const;
    FramePtr shoot_clean(int k) const;
};

using Frames = std::vector<ConstFramePtr>;

WholePlan first_pass(const Film& film, const Tuning& tuning);

/// In two passes, if the tuning says so.
Frames run_engine(const Film& film, const Tuning& tuning);

/// The point of the world at the middle of each output frame, or at `offset` from it.
std::vector<Point> view_path(const Film& film, const Frames& output, Point offset = {});

/// The same for the input.
std::vector<Point> camera_path(const Film& film, Point offset = {});

/// The mean and the largest second difference from frame `first` on, in pixels.
double jitter(const std::vector<Point>& path, int first = 0);
double hardest_knock(const std::vector<Point>& path, int first = 0);

/// The largest distance from point `first` among those after it.
double wander(const std::vector<Point>& path, int first = 0);

/// Bands that roll through the picture, as 100 Hz lighting makes them at 30 frames a second.
void add_flicker(int k, double depth, cv::Mat1f& luma);

bool same_pixels(const Frame& a, const Frame& b);
double psnr(const Frame& a, const Frame& b, int plane = 0, cv::Rect part = {});

}  // namespace steadyd::core
