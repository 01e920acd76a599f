// The remembered border and the adaptive zoom, from pixels to pixels.
#include <gtest/gtest.h>

#include <numbers>
#include <opencv2/imgproc.hpp>

#include "tests/core/scene.h"

namespace steadyd::core {
namespace {

/// So that the report's transform describes the view, and the crop leaves too little room.
constexpr double kSlimCrop = 0.04;

Tuning slim(int lookahead = 0, bool denoise = true) {
    return {.stabilise = {.crop = kSlimCrop,
                          .lookahead = lookahead,
                          .rolling_shutter = false,
                          .zoom = ZoomMode::Fixed},
            .denoise = {.enabled = denoise}};
}

Film swaying(int frames) {
    return {.path =
                [](double t) {
                    const double phase = 2 * std::numbers::pi * 1.3 * t;
                    return Pose{20 * std::sin(phase), 9 * std::sin(1.5 * phase)};
                },
            .frames = frames};
}

/// 255 where the output lies beyond the sensor.
cv::Mat1b beyond_sensor(const Frame& out, Size sensor) {
    cv::Mat1b mask(out.format.size.height, out.format.size.width);
    mask.forEach([&](std::uint8_t& value, const int* at) {
        const Point p = out.report.transform({1.0 * at[1], 1.0 * at[0]});
        const bool inside = p.x > -1 && p.y > -1 && p.x < sensor.width && p.y < sensor.height;
        value = inside ? 0 : 255;
    });
    return mask;
}

/// The output less what a larger sensor would have shown there, at `gain`.
cv::Mat1f error_of(const Film& film, const Frame& out, double gain = 1) {
    const cv::Mat1b shown = as_matrix(out.planes[0]);
    cv::Mat2f map(shown.size());
    map.forEach([&](cv::Vec2f& place, const int* at) {
        const Point p = film.world_point(static_cast<int>(out.capture.sequence),
                                         out.report.transform({1.0 * at[1], 1.0 * at[0]}));
        place = cv::Vec2d(p.x + film.world.cols / 2.0, p.y + film.world.rows / 2.0);
    });
    cv::Mat1f truth;
    cv::remap(film.world, truth, map, {}, cv::INTER_CUBIC, cv::BORDER_REFLECT);
    return cv::Mat1f(shown) - truth * gain;
}

struct BorderScore {
    double share = 0;   ///< Of the picture that lies beyond the sensor, on average.
    double within = 0;  ///< The mean absolute error within the sensor.
    double beyond = 0;
    double worst_frame = 0;  ///< The same, where a hundredth or more lies beyond it.
};

BorderScore score(
    const Film& film, const Frames& output,
    const std::function<double(int)>& gain = [](int) { return 1; }) {
    BorderScore result;
    double pixels = 0;
    for (int k = 0; k < film.frames; ++k) {
        const cv::Mat1b mask = beyond_sensor(*output[k], film.size);
        const cv::Mat1f error = cv::abs(error_of(film, *output[k], gain(k)));
        const double share = cv::mean(mask)[0] / 255;
        const double beyond = cv::mean(error, mask)[0];
        EXPECT_NEAR(output[k]->report.remembered, share, 0.03) << "the feather counts too; " << k;
        result.within += cv::mean(error, ~mask)[0] / film.frames;
        result.beyond += beyond * share;
        result.worst_frame = std::max(result.worst_frame, share > 0.01 ? beyond : 0);
        pixels += share;
    }
    result.share = pixels / film.frames;
    result.beyond /= std::max(pixels, 1e-9);
    return result;
}

TEST(Border, ShowsWhatWasThere) {
    const Film film = swaying(60);
    Tuning smaller = slim();
    smaller.output_width = 240;
    for (const Tuning& tuning : {slim(), slim(0, false), slim(10), smaller}) {
        const BorderScore result = score(film, run_engine(film, tuning));
        EXPECT_GT(result.share, 0.015);
        EXPECT_LT(result.beyond, result.within + 1);
        EXPECT_LT(result.worst_frame, 3.5);
    }
}

TEST(Border, IsSteadierThanTheSameCropWithout) {
    const Film film = swaying(90);
    Tuning inside = slim();
    inside.stabilise.border = BorderMode::Inside;
    const Frames strict = run_engine(film, inside);
    for (const ConstFramePtr& frame : strict) {
        ASSERT_EQ(frame->report.remembered, 0);
        ASSERT_EQ(cv::countNonZero(beyond_sensor(*frame, film.size)), 0);
    }
    EXPECT_LT(jitter(view_path(film, run_engine(film, slim())), 45),
              0.3 * jitter(view_path(film, strict), 45));
}

TEST(Border, IsAsBrightAndAsNoisyAsTheRest) {
    Film film = swaying(60);
    const auto gain = [](int k) { return 1 - 0.008 * k; };
    film.retouch = [&](int k, cv::Mat1f& luma) { luma *= gain(k); };
    film.noise = 6;
    const BorderScore raw = score(film, run_engine(film, slim(0, false)), gain);
    EXPECT_GT(raw.share, 0.015);
    EXPECT_NEAR(raw.beyond / raw.within, 1, 0.2);
    const BorderScore clean = score(film, run_engine(film, slim()), gain);
    EXPECT_LT(clean.beyond, 1.5 * clean.within);
}

TEST(Border, ShowsNothingOlderThanASecond) {
    // The camera turns away for good, and a lock would like to stay.
    for (const double fps : {30.0, 0.5}) {
        Film film{.frames = fps > 1 ? 60 : 12, .fps = fps};
        film.path = [&](double t) {
            Pose pose = tremor(t, 0.5);
            pose.x += std::clamp(t * fps - 5, 0.0, 4.0) * 5;
            return pose;
        };
        Tuning tuning = slim();
        tuning.stabilise.mode = StabiliseMode::Lock;
        const Frames output = run_engine(film, tuning);
        EXPECT_EQ(output[9]->report.remembered > 0.01, fps > 1);
        for (int k = 0; k < film.frames; ++k) {
            if (film.time(k) > film.time(9) + 1 || fps < 1) {
                ASSERT_LT(output[k]->report.remembered, fps < 1 ? 1e-9 : 0.012) << k;
            }
        }
    }
}

TEST(Border, NeverReachesFurtherThanAFifthOfThePicture) {
    Film film = swaying(50);
    film.path = [](double t) { return Pose{90 * std::sin(14 * t)}; };
    double furthest = 0;
    for (const ConstFramePtr& frame : run_engine(film, slim())) {
        furthest = std::max(furthest, -frame->report.transform({0, 90}).x / film.size.width);
    }
    EXPECT_GT(furthest, 0.1);
    EXPECT_LT(furthest, 0.201);
}

TEST(Border, IsForgottenAtACut) {
    Film film = swaying(70);
    Film after = film;
    after.world = draw_world(4);
    const int cut = 52;
    film.retouch = [&](int k, cv::Mat1f& luma) {
        if (k >= cut) {
            as_matrix(after.shoot_clean(k)->planes[0]).convertTo(luma, CV_32F);
        }
    };
    for (const int lookahead : {0, 10}) {
        const Frames output = run_engine(film, slim(lookahead));
        EXPECT_GT(output[cut - 1]->report.remembered, 0.01);
        for (int k = cut - 8; k < film.frames; ++k) {
            const cv::Mat1f error = cv::abs(error_of(k < cut ? film : after, *output[k]));
            ASSERT_LT(cv::countNonZero(error > 40), 30) << k << ", look-ahead " << lookahead;
        }
    }
}

TEST(Border, ClosesInWhereSomeoneMovesAtTheEdge) {
    const auto furthest_left = [](const Film& film) {
        double furthest = 0;
        for (const ConstFramePtr& frame : run_engine(film, slim())) {
            if (frame->capture.sequence >= 45) {
                furthest = std::max(furthest, -frame->report.transform({0, 90}).x);
            }
        }
        return furthest;
    };
    Film film = swaying(90);
    const double free = furthest_left(film);
    film.retouch = [person = draw_world(7)](int k, cv::Mat1f& luma) {
        person(cv::Rect(9 * k, 7 * (k % 5), 50, 150)).copyTo(luma(cv::Rect(0, 30, 50, 150)));
    };
    EXPECT_GT(free, 10);
    EXPECT_LT(furthest_left(film), 0.6 * free);
}

TEST(Border, StaysTrueWhileTheCameraBacksAway) {
    Film film = swaying(70);
    film.path = [sway = film.path](double t) {
        Pose pose = sway(t);
        pose.zoom = 2 * std::exp(-0.35 * t);
        return pose;
    };
    EXPECT_LT(score(film, run_engine(film, slim())).worst_frame, 3.5);
}

Film shaking_until(double seconds, double pixels, int frames) {
    return {.path = [=](double t) { return tremor(std::min(t, seconds), pixels); },
            .frames = frames,
            .fps = 15,
            .size = {160, 120},
            .noise = 2};
}

TEST(AdaptiveZoom, LeavesACameraAtRestUntouched) {
    for (const StabiliseMode mode : {StabiliseMode::Follow, StabiliseMode::Lock}) {
        const Film film{.world = draw_world(1, 0.15), .noise = 6};
        for (const ConstFramePtr& frame :
             run_engine(film, {.stabilise = {.mode = mode}, .denoise = {.enabled = false}})) {
            const FramePtr input = film.shoot(static_cast<int>(frame->capture.sequence));
            ASSERT_EQ(
                cv::norm(as_matrix(frame->planes[0]), as_matrix(input->planes[0]), cv::NORM_INF),
                0);
        }
    }
}

TEST(AdaptiveZoom, TakesAKnockOnADeskForNoPan) {
    const auto knock = [](double t) {
        return t < 1 ? Pose{} : Pose{0, 2 * std::exp(5 - 5 * t) * std::sin(50 * (t - 1))};
    };
    const Film film{.path = knock, .frames = 150, .noise = 2};
    const Frames output = run_engine(film, {});
    EXPECT_LT(wander(view_path(film, output)), 1.5);
    EXPECT_LT(output.back()->report.crop, 0.04);
}

TEST(AdaptiveZoom, CropsWhatTheShakeNeedsAndNoMoreThanIsAllowed) {
    const auto crop_for = [](double pixels, BorderMode border) {
        return run_engine(shaking_until(9, pixels, 45), {.stabilise = {.border = border}})
            .back()
            ->report.crop;
    };
    EXPECT_GT(crop_for(0.5, BorderMode::Inside), 0.005);
    EXPECT_LT(crop_for(0.5, BorderMode::Inside), 0.04);
    EXPECT_NEAR(crop_for(6, BorderMode::Inside), 0.149, 0.001);
    EXPECT_LT(crop_for(3, BorderMode::Remember), 0.85 * crop_for(3, BorderMode::Inside));
}

TEST(AdaptiveZoom, OpensUnseenAndEndsWithTheWholePicture) {
    const Film film = shaking_until(2, 2, 15 * 40);
    const Frames output = run_engine(film, {.denoise = {.enabled = false}});
    EXPECT_GT(output[30]->report.crop, 0.04);
    for (int k = 31; k < film.frames; ++k) {
        ASSERT_LT((output[k - 1]->report.crop - output[k]->report.crop) * film.fps, 0.005) << k;
    }
    const FramePtr last = film.shoot(film.frames - 1);
    EXPECT_EQ(
        cv::norm(as_matrix(output.back()->planes[0]), as_matrix(last->planes[0]), cv::NORM_INF), 0);
}

}  // namespace
}  // namespace steadyd::core
