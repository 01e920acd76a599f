// Steadying from pixels to pixels, through the engine.
#include <gtest/gtest.h>

#include <numbers>
#include <opencv2/imgproc.hpp>

#include "core/warp/warp_kernels.h"
#include "tests/core/scene.h"

namespace steadyd::core {
namespace {

constexpr Point kNearCorner{110, 60};

Film hand_held(int frames) {
    return {.path = [](double t) { return tremor(t, 3); }, .frames = frames, .noise = 3};
}

TEST(Stabilise, StillsTheMiddleAndTheCorners) {
    const Film film = hand_held(90);
    const Frames output = run_engine(film, {});
    for (const Point offset : {Point{}, kNearCorner}) {
        EXPECT_LT(jitter(view_path(film, output, offset), 30),
                  0.1 * jitter(camera_path(film, offset), 30));
    }
    // The pixels went where the report says.
    EXPECT_GT(psnr(*output[80], *output[81]), 35);
    EXPECT_LT(psnr(*film.shoot(80), *film.shoot(81)), 27);
}

TEST(Stabilise, TakesOutRollingShutterWobble) {
    Film film = hand_held(60);
    film.path = [](double t) {
        return Pose{2.5 * std::sin(2 * std::numbers::pi * 9 * t),
                    1.5 * std::sin(2 * std::numbers::pi * 7 * t)};
    };
    film.readout_seconds = 0.028;
    const auto likeness = [&](bool rolling_shutter) {
        const Frames output = run_engine(
            film, {.stabilise = {.rolling_shutter = rolling_shutter, .zoom = ZoomMode::Fixed}});
        double sum = 0;
        for (int k = 40; k < 60; ++k) {
            sum += psnr(*output[k], *output[k - 1]) / 20;
        }
        return sum;
    };
    EXPECT_GT(likeness(true), likeness(false) + 8);
}

TEST(Stabilise, LeavesAFixedCameraFixedWhateverCrossesIt) {
    const cv::Mat1f lorry = draw_world(5);
    for (const int top : {60, 0}) {  // The second covers the whole picture for a while.
        const Film film{.frames = 110, .noise = 2, .retouch = [&](int k, cv::Mat1f& luma) {
                            const cv::Rect area(9 * k - 560, top, 460, 180);
                            const cv::Rect seen = area & cv::Rect({}, luma.size());
                            if (!seen.empty()) {
                                lorry(seen - area.tl()).copyTo(luma(seen));
                            }
                        }};
        EXPECT_LT(wander(view_path(film, run_engine(film, {}), kNearCorner)), 0.3) << top;
    }
}

TEST(Stabilise, LockDoesNotDriftInTenMinutes) {
    Film film = hand_held(6000);
    film.fps = 10;
    film.size = {128, 96};
    film.path = [](double t) { return tremor(t, 1); };
    Engine engine({.stabilise = {.mode = StabiliseMode::Lock, .zoom = ZoomMode::Fixed},
                   .denoise = {.enabled = false}});
    std::vector<Point> path;
    for (int k = 0; k < film.frames; ++k) {
        engine.process(film.shoot(k), [&](const ConstFramePtr& frame) {
            path.push_back(view_path(film, {frame}, {30, 20})[0]);
        });
    }
    EXPECT_LT(wander(path), 0.5);
}

double longest_step(const std::vector<Point>& path) {
    double longest = 0;
    for (std::size_t k = 1; k < path.size(); ++k) {
        longest = std::max(longest, (path[k] - path[k - 1]).norm());
    }
    return longest;
}

/// The view must move no faster than the shake in and after the `length` frames from 45 on, and be
/// steady a second later.
void expect_recovery(const Film& film, int length) {
    const Frames output = run_engine(film, {});
    ASSERT_EQ(std::ssize(output), film.frames);
    const std::vector<Point> camera = camera_path(film);
    const std::vector<Point> view = view_path(film, output);
    const auto window = [&](int k) { return output[k]->report.transform(film.size.centre()); };
    for (int k = 1; k < film.frames; ++k) {
        // When the scene is back, the window may catch up with it, and show what it showed before.
        const double step = (window(k) - window(k - 1)).norm();
        EXPECT_LT(k == 45 + length ? std::min(step, (view[k] - view[44]).norm()) : step,
                  1.2 * longest_step(camera))
            << k;
    }
    const int recovered = 45 + length + 30;
    EXPECT_LT(jitter(view_path(film, output), recovered), 0.1 * jitter(camera, recovered));
}

TEST(Stabilise, RecoversFromACoveredLensBlackFramesAndFlashes) {
    for (const auto& [length, gain, level] :
         {std::tuple{20, 0.01, 12.0}, {3, 0.0, 0.0}, {1, 3.0, 60.0}}) {
        SCOPED_TRACE(length);
        Film film = hand_held(115);
        film.retouch = [length = length, gain = gain, level = level](int k, cv::Mat1f& luma) {
            if (k >= 45 && k < 45 + length) {
                luma = luma * gain + level;
            }
        };
        expect_recovery(film, length);
    }
}

TEST(Stabilise, DoesNotSnapBackAtAFlashWhileOffCentre) {
    Film film = hand_held(70);
    film.path = [](double t) {
        Pose pose = tremor(t, 2);
        pose.x += t > 1.55 ? 12 : 0;
        return pose;
    };
    film.retouch = [](int k, cv::Mat1f& luma) { luma += k == 50 ? 255 : 0; };
    const Frames output = run_engine(film, {.stabilise = {.zoom = ZoomMode::Fixed}});
    ASSERT_EQ(output[50]->report.confidence, 0);
    ASSERT_GT(output[49]->report.margin_used, 0.3);
    const std::vector<Point> path = view_path(film, output);
    for (int k = 53; k < film.frames; ++k) {
        EXPECT_LT((path[k] - path[k - 1]).norm(), 1.5) << k;
    }
}

TEST(Stabilise, LockComesBackToItsViewAfterTheLensWasCovered) {
    Film film = hand_held(200);
    film.retouch = [](int k, cv::Mat1f& luma) { luma *= k >= 40 && k < 70 ? 0.01 : 1; };
    const std::vector<Point> path =
        view_path(film, run_engine(film, {.stabilise = {.mode = StabiliseMode::Lock}}));
    EXPECT_LT((path.back() - path[30]).norm(), 0.3);
}

TEST(Stabilise, RollsNoFurtherThanTheWarpCan) {
    const Film film{.path = [](double t) { return Pose{.roll = 0.8 * std::sin(1.5 * t)}; },
                    .frames = 40,
                    .size = {240, 180}};
    double steepest = 0;
    for (const ConstFramePtr& frame : run_engine(
             film,
             {.stabilise = {.crop = 0.5, .mode = StabiliseMode::Lock, .zoom = ZoomMode::Fixed}})) {
        const auto& m = frame->report.transform.m;
        steepest = std::max(steepest, std::abs(m[3] / m[0]));
    }
    EXPECT_GT(steepest, 0.3);
    EXPECT_LT(steepest, kSteepestRow);
}

TEST(Stabilise, RecoversFromACut) {
    Film film = hand_held(100);
    film.retouch = [other = hand_held(100), world = draw_world(4)](int k, cv::Mat1f& luma) mutable {
        if (k >= 45) {
            other.world = world;
            as_matrix(other.shoot_clean(k)->planes[0]).convertTo(luma, CV_32F);
        }
    };
    expect_recovery(film, 1);
}

TEST(Stabilise, SteadiesAnyFrameRate) {
    for (const double fps : {0.1, 1.0, 2.0, 5.0, 240.0}) {
        // A time-lapse is knocked anew for each frame.
        const double speed = fps < 10 ? fps / 11 : 1;
        const Film film{.path = [&](double t) { return tremor(t * speed, 2); },
                        .frames = fps < 10 ? 40 : 200,
                        .fps = fps,
                        .size = {160, 120}};
        const auto as_played = [&](const std::vector<Point>& path) {
            std::vector<Point> shown;
            for (int k = film.frames / 2; k < film.frames; k += fps < 10 ? 1 : 8) {
                shown.push_back(path[k]);
            }
            return jitter(shown);
        };
        EXPECT_LT(as_played(view_path(film, run_engine(film, {}))),
                  0.25 * as_played(camera_path(film)))
            << fps;
    }
}

TEST(Stabilise, DoesNotOvershootAnOpticalZoom) {
    Film film = hand_held(100);
    film.path = [](double t) {
        Pose pose = tremor(t, 2);
        pose.zoom = std::pow(2.5, std::clamp(t - 1, 0.0, 1.0));
        return pose;
    };
    for (const int lookahead : {0, 15}) {
        const Frames output = run_engine(film, {.stabilise = {.lookahead = lookahead}});
        const std::vector<Point> left = view_path(film, output, {-100, 0});
        const std::vector<Point> right = view_path(film, output, {100, 0});
        for (int k = 0; k < film.frames; ++k) {
            ASSERT_GT((right[k] - left[k]).norm(), 0.98 * (right.back() - left.back()).norm()) << k;
        }
    }
}

TEST(Stabilise, HoldsTheViewAcrossDroppedFrames) {
    Film film = hand_held(80);
    film.clock = [](int k) { return (k < 50 ? k : k + 4) / 30.0; };
    const std::vector<Point> path = view_path(film, run_engine(film, {}));
    EXPECT_GT((camera_path(film)[50] - camera_path(film)[49]).norm(), 2);
    EXPECT_LT((path[50] - path[49]).norm(), 0.5);
}

TEST(Stabilise, RepeatsTheCorrectionForARepeatedFrame) {
    Film film = hand_held(60);
    film.path = [](double t) {
        Pose pose = tremor(t, 2);
        pose.x += 90 * t;
        return pose;
    };
    Engine engine({});
    Frames output;
    for (int k = 0; k < film.frames; ++k) {
        const FramePtr frame = film.shoot(k % 6 == 5 ? k - 1 : k);
        if (k % 12 == 5) {  // As a codec would leave it.
            as_matrix(frame->planes[0])(cv::Rect(16, 16, 160, 64)) += 1;
        }
        frame->capture.time = film.shoot(k)->capture.time;
        engine.process(frame, [&](const ConstFramePtr& out) { output.push_back(out); });
    }
    for (int k = 11; k < film.frames; k += 6) {
        EXPECT_EQ(output[k]->report.transform.m, output[k - 1]->report.transform.m) << k;
        EXPECT_NE(output[k - 1]->report.transform.m, output[k - 2]->report.transform.m) << k;
    }
}

}  // namespace
}  // namespace steadyd::core
