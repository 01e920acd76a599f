#include "tests/core/scene.h"

#include <numbers>
#include <opencv2/imgproc.hpp>

namespace steadyd::core {
namespace {

constexpr int kWorldSide = 1024;

cv::Mat1f look(const Film& film, int k) {
    const auto [width, height] = film.size;
    cv::Mat2f map(height, width);
    for (int y = 0; y < height; ++y) {
        // Without a keystone a row is a straight, even line.
        const Point first = film.world_point(k, {0, 1.0 * y});
        const Point step = film.world_point(k, {1, 1.0 * y}) - first;
        const bool even = film.path(film.time(k)).keystone == 0;
        for (int x = 0; x < width; ++x) {
            const Point at = even ? first + step * x : film.world_point(k, {1.0 * x, 1.0 * y});
            map(y, x) = cv::Vec2d(at.x + kWorldSide / 2.0, at.y + kWorldSide / 2.0);
        }
    }
    cv::Mat1f luma;
    cv::remap(film.world, luma, map, {}, cv::INTER_CUBIC, cv::BORDER_REFLECT);
    return luma;
}

/// The mean of the light over the exposure, under a gamma of 2.2.
cv::Mat1f look_smeared(const Film& film, int k) {
    constexpr int kInstants = 9;
    cv::Mat1f sum(film.size.height, film.size.width, 0.0F);
    for (int i = 0; i < kInstants; ++i) {
        Film instant = film;
        instant.clock = [&](int) {
            return film.time(k) + film.exposure_seconds * ((i + 0.5) / kInstants - 0.5);
        };
        cv::Mat1f light;
        cv::pow(cv::max(look(instant, k), 0), 2.2, light);
        sum += light / kInstants;
    }
    cv::pow(sum, 1 / 2.2, sum);
    return sum;
}

FramePtr expose(const Film& film, int k, double noise, bool smeared) {
    cv::Mat1f luma = smeared ? look_smeared(film, k) : look(film, k);
    if (film.retouch) {
        film.retouch(k, luma);
    }

    auto frame = std::make_shared<Frame>(FrameFormat{.size = film.size,
                                                     .sampling = film.sampling,
                                                     .range = ColourRange::Full,
                                                     .rate = {cvRound(film.fps * 10), 10},
                                                     .pixel_aspect = film.pixel_aspect});
    frame->capture.time = std::chrono::nanoseconds(std::llround(film.time(k) * 1e9));
    frame->capture.sequence = k;
    if (film.exposure) {
        frame->capture.exposure = film.exposure(k);
    }
    cv::RNG random(k + 1);
    for (int plane = 0; plane < frame->format.plane_count(); ++plane) {
        cv::Mat1b out = as_matrix(frame->planes[plane]);
        cv::Mat1f levels = luma;
        if (plane > 0) {
            cv::resize(luma, levels = cv::Mat1f(), out.size(), 0, 0, cv::INTER_AREA);
            levels = (levels - 128) * (plane == 1 ? 0.3 : -0.2) + 128;
        }
        cv::Mat1f grain(levels.size(), 0.0F);
        if (noise > 0) {
            random.fill(grain, cv::RNG::NORMAL, 0, noise);
        }
        cv::Mat1f(levels + grain).convertTo(out, CV_8U);
    }
    return frame;
}

std::vector<double> second_differences(const std::vector<Point>& path, int first) {
    std::vector<double> sizes;
    for (std::size_t k = first + 2; k < path.size(); ++k) {
        sizes.push_back((path[k] - path[k - 1] * 2 + path[k - 2]).norm());
    }
    return sizes;
}

}  // namespace

cv::Mat1f draw_world(int seed, double contrast) {
    cv::RNG random(seed);
    cv::Mat1f world(kWorldSide, kWorldSide, 128.0F);
    for (int side = 200; side >= 3; side = side * 2 / 3) {
        for (int i = 0; i < 150000 / (side * side) + 2000 / side; ++i) {
            const cv::Point at(random.uniform(0, kWorldSide), random.uniform(0, kWorldSide));
            const cv::Size axes(random.uniform(side / 3, side), random.uniform(side / 3, side));
            const double angle = random.uniform(0, 180);
            cv::ellipse(world, at, axes, angle, 0, 360, 128 + contrast * random.uniform(-85, 85),
                        cv::FILLED);
        }
    }
    cv::GaussianBlur(world, world, {}, 0.9);
    return world;
}

Pose tremor(double seconds, double pixels) {
    const auto wave = [&](double hz, double phase) {
        return std::sin(2 * std::numbers::pi * hz * seconds + phase);
    };
    return {pixels * (wave(1.7, 0) + 0.8 * wave(2.9, 1) + 0.4 * wave(4.3, 2)),
            pixels * (wave(1.5, 3) + 0.7 * wave(3.3, 4) + 0.4 * wave(4.7, 5)) * 0.7,
            pixels * 0.002 * (wave(2.1, 2) + 0.5 * wave(3.7, 1))};
}

Point Film::world_point(int k, Point pixel) const {
    const Pose pose = path(time(k) + readout_seconds * (pixel.y / (size.height - 1) - 0.5));
    Point at = pixel - size.centre();
    at.x = at.x * pixel_aspect.numerator / pixel_aspect.denominator;
    at = at - Point{pose.x, pose.y};
    at = at * (1 / (pose.zoom * (1 - pose.keystone * 2 * at.x / size.width)));
    const double cosine = std::cos(pose.roll);
    const double sine = std::sin(pose.roll);
    return {cosine * at.x + sine * at.y, cosine * at.y - sine * at.x};
}

FramePtr Film::shoot(int k) const {
    return expose(*this, k, noise, exposure_seconds > 0);
}

FramePtr Film::shoot_clean(int k) const {
    return expose(*this, k, 0, false);
}

WholePlan first_pass(const Film& film, const Tuning& tuning) {
    Engine engine(tuning);
    for (int k = 0; k < film.frames; ++k) {
        engine.measure(film.shoot(k));
    }
    return engine.finish_plan();
}

Frames run_engine(const Film& film, const Tuning& tuning) {
    Engine engine(tuning);
    if (tuning.stabilise.takes_two_passes()) {
        engine.follow(first_pass(film, tuning));
    }
    Frames output;
    const auto keep = [&](const ConstFramePtr& frame) { output.push_back(frame); };
    for (int k = 0; k < film.frames; ++k) {
        engine.process(film.shoot(k), keep);
    }
    engine.flush(keep);
    return output;
}

std::vector<Point> view_path(const Film& film, const Frames& output, Point offset) {
    std::vector<Point> path;
    for (const ConstFramePtr& frame : output) {
        path.push_back(
            film.world_point(static_cast<int>(frame->capture.sequence),
                             frame->report.transform(frame->format.size.centre() + offset)));
    }
    return path;
}

std::vector<Point> camera_path(const Film& film, Point offset) {
    std::vector<Point> path;
    path.reserve(film.frames);
    for (int k = 0; k < film.frames; ++k) {
        path.push_back(film.world_point(k, film.size.centre() + offset));
    }
    return path;
}

double jitter(const std::vector<Point>& path, int first) {
    return cv::mean(second_differences(path, first))[0];
}

double hardest_knock(const std::vector<Point>& path, int first) {
    return cv::norm(second_differences(path, first), cv::NORM_INF);
}

double wander(const std::vector<Point>& path, int first) {
    double furthest = 0;
    for (std::size_t k = first; k < path.size(); ++k) {
        furthest = std::max(furthest, (path[k] - path[first]).norm());
    }
    return furthest;
}

void add_flicker(int k, double depth, cv::Mat1f& luma) {
    for (int y = 0; y < luma.rows; ++y) {
        luma.row(y) *=
            1 - depth + depth * std::sin(2 * std::numbers::pi * (3.0 * y / luma.rows + k / 3.0));
    }
}

bool same_pixels(const Frame& a, const Frame& b) {
    for (int plane = 0; plane < a.format.plane_count(); ++plane) {
        if (cv::norm(as_matrix(a.planes[plane]), as_matrix(b.planes[plane]), cv::NORM_INF) != 0) {
            return false;
        }
    }
    return true;
}

double psnr(const Frame& a, const Frame& b, int plane, cv::Rect part) {
    const cv::Mat1b first = as_matrix(a.planes[plane]);
    part = part.empty() ? cv::Rect({}, first.size()) : part;
    return cv::PSNR(first(part), as_matrix(b.planes[plane])(part));
}

}  // namespace steadyd::core
