// Footage as people have it: with bars, masks and overlays, and with pixels that are not square.
#include <gtest/gtest.h>

#include <map>
#include <opencv2/imgproc.hpp>

#include "core/warp/warp_kernels.h"
#include "tests/core/scene.h"

namespace steadyd::core {
namespace {

/// A hand-held film that `fix` draws on, after the noise.
Frames run_with_fixed_parts(const Film& film, const std::function<void(int, cv::Mat1b&)>& fix,
                            const Tuning& tuning = {}) {
    Engine engine(tuning);
    Frames output;
    const auto keep = [&](const ConstFramePtr& frame) { output.push_back(frame); };
    for (int k = 0; k < film.frames; ++k) {
        const FramePtr frame = film.shoot(k);
        cv::Mat1b luma = as_matrix(frame->planes[0]);
        fix(k, luma);
        engine.process(frame, keep);
    }
    engine.flush(keep);
    return output;
}

void blacken_around(cv::Rect picture, cv::Mat1b& luma) {
    const cv::Mat1b kept = luma(picture).clone();
    luma = 0;
    kept.copyTo(luma(picture));
}

Film carried_film(int frames = 60) {
    return {.path = [](double t) { return tremor(t, 2.5); },
            .frames = frames,
            .sampling = Sampling::Yuv420,
            .world = draw_world(1, 0.3),
            .noise = 2};
}

double jitter_left(const Film& film, const Frames& output) {
    const int first = film.frames - 25;
    return jitter(view_path(film, output), first) / jitter(camera_path(film), first);
}

TEST(Bars, StandStillAroundASteadiedPicture) {
    const Film film = carried_film();
    for (const cv::Rect picture :
         {cv::Rect(0, 24, 320, 132), {104, 0, 112, 180}, {40, 20, 240, 140}}) {
        SCOPED_TRACE(picture);
        const Frames output =
            run_with_fixed_parts(film, [&](int, cv::Mat1b& luma) { blacken_around(picture, luma); },
                                 {.stabilise = {.lookahead = 3}});
        ASSERT_EQ(std::ssize(output), film.frames);
        EXPECT_LT(jitter_left(film, output), 0.1);
        for (const ConstFramePtr& frame : output) {
            const cv::Mat1b lit = as_matrix(frame->planes[0]) > 30;
            ASSERT_EQ(cv::boundingRect(lit), picture);
            ASSERT_EQ(cv::countNonZero(lit), picture.area());
        }
    }
}

TEST(Bars, KeepTheirSubtitlesAndTheirPlaceInASmallerOutput) {
    const Film film = carried_film(30);
    const Frames output = run_with_fixed_parts(film,
                                               [](int k, cv::Mat1b& luma) {
                                                   blacken_around({0, 32, 320, 116}, luma);
                                                   luma(cv::Rect(80, 160, 160, 8)) =
                                                       k >= 10 ? 230 : 0;
                                               },
                                               {.output_width = 160});
    for (int k = 10; k < film.frames; ++k) {
        const cv::Mat1b luma = as_matrix(output[k]->planes[0]);
        ASSERT_EQ(cv::boundingRect(luma.rowRange(0, 78) > 30), cv::Rect(0, 16, 160, 58)) << k;
        ASSERT_EQ(cv::boundingRect(luma.rowRange(78, 90) > 115), cv::Rect(40, 2, 80, 4)) << k;
    }
}

TEST(Bars, AreFoundOnOneSideAndLetGoWhenTheyGo) {
    const Film film = carried_film(130);
    const Frames output = run_with_fixed_parts(film, [](int k, cv::Mat1b& luma) {
        if (k < 60) {
            luma.colRange(0, 50) = 0;
        }
    });
    for (int k = 35; k < 60; ++k) {
        ASSERT_EQ(cv::boundingRect(as_matrix(output[k]->planes[0]) > 30).x, 50) << k;
    }
    const cv::Rect former_bar(10, 20, 30, 140);
    EXPECT_GT(psnr(*output[128], *output[129], 0, former_bar),
              psnr(*film.shoot(128), *film.shoot(129), 0, former_bar) + 6);
}

TEST(Bars, FollowAFadeInAndBecomeNarrower) {
    const Film film = carried_film(70);
    const Frames output = run_with_fixed_parts(film, [](int k, cv::Mat1b& luma) {
        luma *= std::min(1.0, k / 20.0);
        blacken_around(k < 25 ? cv::Rect(0, 44, 320, 92) : cv::Rect(0, 12, 320, 156), luma);
    });
    for (int k = 10; k < 25; ++k) {
        ASSERT_EQ(cv::boundingRect(as_matrix(output[k]->planes[0]) > 15), cv::Rect(0, 44, 320, 92))
            << k;
    }
    const cv::Rect former_bar(20, 18, 280, 22);
    EXPECT_EQ(cv::boundingRect(as_matrix(output[69]->planes[0]) > 15), cv::Rect(0, 12, 320, 156));
    EXPECT_GT(psnr(*output[68], *output[69], 0, former_bar),
              psnr(*film.shoot(68), *film.shoot(69), 0, former_bar) + 6);
}

TEST(Bars, LeaveTheNightSkyOfACameraAtRestToTheDenoiser) {
    Film film{.frames = 45, .noise = 3};
    film.world.rowRange(0, 480) = 4;
    const cv::Rect sky(0, 0, 320, 50);
    const FramePtr clean = film.shoot_clean(44);
    EXPECT_GT(psnr(*run_engine(film, {}).back(), *clean, 0, sky),
              psnr(*film.shoot(44), *clean, 0, sky) + 6);
}

TEST(Bars, AreNotSeenAroundAScreenInADarkRoom) {
    Film film = carried_film();
    const cv::Rect screen(410, 461, 200, 100);
    const cv::Mat1f shown = film.world(screen).clone();
    film.world = 0;
    shown.copyTo(film.world(screen));
    const Frames output = run_engine(film, {});
    EXPECT_GT(psnr(*output[58], *output[59]), psnr(*film.shoot(58), *film.shoot(59)) + 8);
}

TEST(Bars, AreNotSeenInANightSky) {
    Film film = carried_film(90);
    film.world.rowRange(0, 480) = 0;
    EXPECT_LT(hardest_knock(view_path(film, run_engine(film, {})), 20), 0.5);
}

TEST(FixedParts, GetNoVote) {
    const cv::Mat1b dashboard = draw_world(5)(cv::Rect(0, 0, 320, 80));
    const std::map<std::string, std::function<void(int, cv::Mat1b&)>> parts{
        {"round mask",
         [](int, cv::Mat1b& luma) {
             cv::circle(luma, {160, 90}, 185, 0, 200, cv::LINE_AA);
         }},
        {"binoculars",
         [](int, cv::Mat1b& luma) {
             cv::Mat1b mask(luma.size(), 255);
             cv::circle(mask, {105, 90}, 75, 0, cv::FILLED);
             cv::circle(mask, {215, 90}, 75, 0, cv::FILLED);
             luma.setTo(0, mask);
         }},
        {"white frame",
         [](int, cv::Mat1b& luma) {
             cv::rectangle(luma, {0, 0, 320, 180}, 245, 50);
         }},
        {"clock and logo",
         [](int k, cv::Mat1b& luma) {
             cv::putText(luma, "2026-01-31 12:00:" + std::to_string(10 + k / 30), {4, 22},
                         cv::FONT_HERSHEY_SIMPLEX, 0.8, 255, 2);
             cv::putText(luma, "CAMERA 1", {4, 170}, cv::FONT_HERSHEY_SIMPLEX, 1, 255, 2);
             cv::drawMarker(luma, {160, 90}, 255, cv::MARKER_CROSS, 120, 2);
         }},
        {"dashboard", [&](int, cv::Mat1b& luma) { dashboard.copyTo(luma.rowRange(100, 180)); }},
    };
    const Film film = carried_film(75);
    for (const auto& [name, fix] : parts) {
        EXPECT_LT(jitter_left(film, run_with_fixed_parts(film, fix)), 0.25) << name;
    }
}

/// Runs the engine on a film that is stored at another `size`, and said to have pixels of `aspect`.
Frames run_squeezed(const Film& film, Size size, Ratio aspect, const Tuning& tuning) {
    Engine engine(tuning);
    Frames output;
    for (int k = 0; k < film.frames; ++k) {
        const FramePtr shown = film.shoot(k);
        const auto stored = std::make_shared<Frame>(
            FrameFormat{.size = size, .sampling = Sampling::Mono, .pixel_aspect = aspect});
        cv::resize(as_matrix(shown->planes[0]), as_matrix(stored->planes[0]),
                   {size.width, size.height}, 0, 0, cv::INTER_AREA);
        stored->capture = shown->capture;
        engine.process(stored, [&](const ConstFramePtr& out) { output.push_back(out); });
    }
    return output;
}

TEST(PixelAspect, RollsNoFurtherThanTheWarpCan) {
    const Film film{.path = [](double t) { return Pose{.roll = 0.8 * std::sin(1.5 * t)}; },
                    .frames = 40,
                    .size = {320, 240}};
    const Tuning locked{
        .stabilise = {.crop = 0.5, .mode = StabiliseMode::Lock, .zoom = ZoomMode::Fixed}};
    for (const auto& [size, aspect] :
         {std::pair{Size{160, 240}, Ratio{2, 1}}, {Size{320, 120}, Ratio{1, 2}}}) {
        double steepest = 0;  // Of the rows and the columns.
        for (const ConstFramePtr& frame : run_squeezed(film, size, aspect, locked)) {
            const auto& m = frame->report.transform.m;
            steepest = std::max({steepest, std::abs(m[3] / m[0]), std::abs(m[1] / m[4])});
        }
        EXPECT_GT(steepest, 0.3) << size.width;
        EXPECT_LT(steepest, kSteepestRow) << size.width;
    }
}

TEST(PixelAspect, LeavesLittleOfAFaintRoll) {
    for (const int squeeze : {1, 2}) {
        const Film film{.path = [](double t) { return Pose{.roll = tremor(t, 5).roll}; },
                        .frames = 75,
                        .size = {480 / squeeze, 270},
                        .pixel_aspect = {squeeze, 1},
                        .noise = 2};
        // The same place in the picture as it is shown, and the jitter in the world's pixels.
        const Point offset = film.size.centre() * 0.6;
        EXPECT_LT(jitter(view_path(film, run_engine(film, {}), offset), 40),
                  0.2 * jitter(camera_path(film, offset), 40))
            << squeeze;
    }
}

TEST(PixelAspect, RollIsTakenOutAsItIsShown) {
    const Film wide{.path = [](double t) { return Pose{.roll = 0.03 * std::sin(17 * t)}; },
                    .frames = 50,
                    .size = {400, 160}};
    const auto likeness = [&](Ratio aspect) {
        const Frames output =
            run_squeezed(wide, {200, 160}, aspect,
                         {.stabilise = {.rolling_shutter = false, .zoom = ZoomMode::Fixed}});
        return psnr(*output[43], *output[49]);
    };
    EXPECT_GT(likeness({2, 1}), 30);
    EXPECT_LT(likeness({1, 1}), 24);
}

}  // namespace
}  // namespace steadyd::core
