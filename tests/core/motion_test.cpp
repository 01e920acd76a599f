// The motion estimate, against the truth of drawn scenes.
#include <gtest/gtest.h>

#include <opencv2/imgproc.hpp>

#include "core/base/statistics.h"
#include "core/motion/tracker.h"
#include "core/verdict/classifier.h"
#include "tests/core/scene.h"

namespace steadyd::core {
namespace {

struct Tracking {
    double error = 0;  ///< The mean over frames of the worst of five places, in pixels.
    std::vector<double> confidence;
};

Tracking track_film(const Film& film, const StabiliseTuning& tuning = {}, int first = 1) {
    const FieldBasis basis(film.size,
                           1.0 * film.pixel_aspect.numerator / film.pixel_aspect.denominator);
    Workers workers;
    const PyramidLevels levels(film.size, tuning.precise);
    Pyramid picture(film.size, levels);
    Pyramid reference(film.size, levels);
    MotionEstimator estimator(basis, levels, workers);
    FrameClassifier classifier;
    Tracker tracker(basis, levels, workers);
    Tracking result;
    for (int k = 0; k < film.frames; ++k) {
        const FramePtr frame = film.shoot(k);
        const double seconds = 1 / film.fps;
        picture.build(frame->planes[0].view(), frame->format.black(), workers);
        const MotionEstimate estimate = estimator.measure(
            picture, reference, {}, tracker.expectation(), tuning.ignore, seconds);
        const CameraMotion motion = tracker.follow(
            estimate, classifier.classify(estimate, frame->capture, seconds), tuning.mode, seconds);
        std::swap(picture, reference);
        result.confidence.push_back(motion.confidence);
        double worst = 0;
        for (const Point share : {Point{1, 1}, {0.4, 0.4}, {1.6, 0.4}, {0.4, 1.6}, {1.6, 1.6}}) {
            const Point at{film.size.centre().x * share.x, film.size.centre().y * share.y};
            const Point before =
                film.world_point(std::max(0, k - 1), basis.moved(motion.to_reference, at));
            worst = std::max(worst, (before - film.world_point(k, at)).norm());
        }
        result.error += k < first ? 0 : worst / (film.frames - first);
    }
    return result;
}

Film shaky_film() {
    return {.path = [](double t) { return tremor(t, 3); }, .frames = 20};
}

/// Pastes a picture of something else into `area` of the frame; it travels with the area.
void paste_subject(cv::Mat1f& luma, cv::Rect area) {
    static const cv::Mat1f subject = draw_world(7);
    const cv::Rect seen = area & cv::Rect({}, luma.size());
    if (!seen.empty()) {
        subject(seen - area.tl()).copyTo(luma(seen));
    }
}

TEST(Motion, IsNotDraggedByASubjectThatSways) {
    const cv::Mat1f subject = draw_world(7);
    Film film{.world = draw_world(1, 0.3), .noise = 4};
    film.retouch = [&](int k, cv::Mat1f& luma) {
        const auto sway = static_cast<float>(std::sin(k / 5.0));
        cv::Mat1f part = luma(cv::Rect(100, 30, 120, 150));
        cv::getRectSubPix(subject, part.size(), {200 + sway, 200 + sway / 2}, part);
    };
    EXPECT_LT(track_film(film).error, 0.01);

    // A vibration of a tenth of a pixel is not taken for rest.
    film.path = [](double t) { return Pose{0.1 * std::sin(60 * t), 0.1 * std::cos(50 * t)}; };
    film.retouch = {};
    film.noise = 1;
    EXPECT_LT(track_film(film).error, 0.06);
}

TEST(Motion, CoversRollZoomAndPerspective) {
    Film film = shaky_film();
    film.path = [](double t) {
        Pose pose = tremor(t, 3);
        pose.roll += 0.04 * std::sin(9 * t);
        pose.zoom = 1 + 0.03 * std::sin(11 * t);
        pose.keystone = 0.015 * std::sin(13 * t);
        return pose;
    };
    EXPECT_LT(track_film(film).error, 0.1);
}

TEST(Motion, IsMeasuredAtHalfTheSizeWhenItNeedNotBePrecise) {
    // With the side of a pixel of the level that is then measured.
    for (const auto& [size, pixel] : {std::pair{Size{481, 271}, 2}, {{1025, 577}, 8}}) {
        Film film = shaky_film();
        film.size = size;
        film.frames = 6;
        film.noise = 8;
        const double precise = track_film(film).error;
        const double rough = track_film(film, {.precise = false}).error;
        EXPECT_GT(rough, precise) << size.width;
        EXPECT_LT(rough, 0.08 * pixel) << size.width;
    }
}

TEST(Motion, HoldsUnderNoise) {
    Film film = shaky_film();
    film.noise = 25;
    EXPECT_LT(track_film(film).error, 0.4);
}

TEST(Motion, HoldsUnderChangingBlur) {
    Film film = shaky_film();
    film.retouch = [](int k, cv::Mat1f& luma) {
        cv::blur(luma, luma, {1 + 2 * (k * 3 % 7), 1 + 2 * (k % 3)});
    };
    EXPECT_LT(track_film(film).error, 0.3);
}

TEST(Motion, HoldsUnderExposureSteps) {
    Film film = shaky_film();
    film.retouch = [](int k, cv::Mat1f& luma) { luma *= k % 4 < 2 ? 1.1 : 0.5; };
    EXPECT_LT(track_film(film).error, 0.1);
}

TEST(Motion, HoldsUnderFlicker) {
    for (const auto& [depth, contrast] : {std::pair{0.1, 1.0}, {0.25, 1.0}, {0.1, 0.15}}) {
        Film film = shaky_film();
        film.world = draw_world(1, contrast);
        film.noise = 2;
        const double unlit = track_film(film).error;
        film.retouch = [depth = depth](int k, cv::Mat1f& luma) { add_flicker(k, depth, luma); };
        EXPECT_LT(track_film(film).error, 2 * unlit + 0.1) << depth << " " << contrast;
    }
}

TEST(Motion, HoldsAtDusk) {
    Film film = shaky_film();
    film.world = draw_world(2, 0.08) - 100;
    film.noise = 2;
    const Tracking tracking = track_film(film);
    EXPECT_LT(tracking.error, 0.4);
    EXPECT_GT(tracking.confidence.back(), 0.9);
}

TEST(Motion, FindsJumpsOfAFifthOfTheWidth) {
    for (const Size size : {Size{320, 180}, {180, 320}, {960, 540}}) {
        const Film film{.path =
                            [&](double t) {
                                const double on = std::lround(t * 30) % 2 == 0 ? 0 : size.width;
                                return Pose{0.2 * on, -0.05 * on};
                            },
                        .frames = 4,
                        .size = size};
        EXPECT_LT(track_film(film).error, 0.1) << size.width;
    }
}

TEST(Motion, FollowsTheFarLayerUnderParallax) {
    Film film = shaky_film();
    film.retouch = [](int k, cv::Mat1f& luma) { paste_subject(luma, {-3 * k, 125, 500, 55}); };
    EXPECT_LT(track_film(film).error, 0.25);
}

TEST(Motion, KeepsToTheBackgroundWhileASubjectFillsMostOfThePicture) {
    Film film = shaky_film();
    film.frames = 60;
    film.retouch = [](int k, cv::Mat1f& luma) { paste_subject(luma, {7 * k - 600, 50, 600, 130}); };
    EXPECT_LT(track_film(film).error, 0.5);
}

TEST(Motion, IsNotHeldByAFaintPatternThatStandsStill) {
    Film film = shaky_film();
    const cv::Mat1f sky = draw_world(8, 0.03)(cv::Rect(0, 0, 320, 110));
    film.retouch = [&](int, cv::Mat1f& luma) { sky.copyTo(luma(cv::Rect({}, sky.size()))); };
    // The upper corners are extrapolated from the bottom rows. Held still, it would be off by four.
    EXPECT_LT(track_film(film).error, 1.5);
}

/// Paints all of frame `k` with `around`, but for a disc that moves with the scene.
void keep_disc(const Film& film, int k, double radius, const cv::Mat1f& around, cv::Mat1f& luma) {
    const Point middle = film.world_point(0, film.size.centre());
    for (int y = 0; y < luma.rows; ++y) {
        for (int x = 0; x < luma.cols; ++x) {
            const double outside =
                (film.world_point(k, {1.0 * x, 1.0 * y}) - middle).norm() - radius;
            luma(y, x) = std::lerp(luma(y, x), around(y, x), std::clamp<float>(outside, 0, 1));
        }
    }
}

Film film_without_roll() {
    return {.path = [](double t) { return Pose{tremor(t, 3).x, tremor(t, 3).y}; }, .frames = 30};
}

TEST(Motion, IsNotHeldByWhatACodecCopiesFromTheLastFrame) {
    Film film = film_without_roll();
    const cv::Mat1f wall = draw_world(8, 0.06);
    film.retouch = [&](int k, cv::Mat1f& luma) {
        if (k >= 20) {
            keep_disc(film, k, 60, wall, luma);
        }
    };
    EXPECT_LT(track_film(film, {}, 21).error, 0.3);
}

TEST(Motion, KeepsToAFaintWallBehindAPersonWhileTheCameraIsMounted) {
    Film film{.frames = 30, .world = draw_world(8, 0.08)};
    film.retouch = [](int k, cv::Mat1f& luma) { paste_subject(luma, {70 + k, 40, 140, 140}); };
    EXPECT_LT(track_film(film).error, 0.05);
}

TEST(Motion, FollowsASmallSubjectInAnEmptySky) {
    for (const auto& [radius, noise] : {std::pair{20, 2}, {10, 5}}) {
        Film film = film_without_roll();
        film.noise = noise;
        const cv::Mat1f sky(film.size.height, film.size.width, 25.0F);
        film.retouch = [&, radius = radius](int k, cv::Mat1f& luma) {
            keep_disc(film, k, radius, sky, luma);
        };
        // So small a thing says little of the roll, which shows far from it.
        EXPECT_LT(track_film(film).error, 0.6) << radius;
    }
}

TEST(Motion, FindsNoLeapsInANoisySky) {
    Film film{.frames = 30, .noise = 8};
    film.retouch = [](int, cv::Mat1f& luma) {
        for (int y = 0; y < luma.rows; ++y) {
            luma.row(y) = 100 + 0.03 * y;
        }
    };
    EXPECT_LT(track_film(film).error, 0.3);
}

/// A dim scene under a blank sky, with drops that fall by `speed` to twice that in a frame.
double error_in_weather(int seed, int drops, double speed,
                        const std::function<void(cv::Point, cv::RNG&, cv::Mat1f&)>& draw) {
    Film film = shaky_film();
    film.size = {480, 270};
    film.world = draw_world(seed, 0.4) - 60;
    film.noise = 3;
    film.retouch = [&](int k, cv::Mat1f& luma) {
        luma.rowRange(0, 110) = 60;
        const Pose shake = film.path(film.time(k));
        cv::RNG random(seed);
        for (int drop = 0; drop < drops; ++drop) {
            const double fall = k * random.uniform(speed, 2 * speed);
            const int x = cvRound(random.uniform(0, 480) + shake.x + 0.4 * fall) % 480;
            const int y = cvRound(random.uniform(0, 270) + shake.y + fall) % 270;
            draw({x, y}, random, luma);
        }
    };
    return track_film(film).error;
}

TEST(Motion, HoldsInFallingSnow) {
    const auto flake = [](cv::Point at, cv::RNG& random, cv::Mat1f& luma) {
        cv::circle(luma, at, random.uniform(1, 3), 230, cv::FILLED);
    };
    for (const int seed : {1, 2, 3}) {
        EXPECT_LT(error_in_weather(seed, 150, 4, flake), 0.15) << seed;
        EXPECT_LT(error_in_weather(seed, 1000, 4, flake), 0.3) << seed;
    }
}

TEST(Motion, HoldsInRain) {
    const auto streak = [](cv::Point at, cv::RNG& /*random*/, cv::Mat1f& luma) {
        cv::line(luma, at, at + cv::Point(6, 15), 150);
    };
    EXPECT_LT(error_in_weather(1, 700, 15, streak), 0.3);
}

TEST(Motion, HoldsInsideAMask) {
    for (const double softness : {1, 4, 12, 30}) {
        Film film = shaky_film();
        film.world = draw_world(1, 0.2);
        film.noise = 2;
        film.retouch = [&](int, cv::Mat1f& luma) {
            for (int y = 0; y < luma.rows; ++y) {
                for (int x = 0; x < luma.cols; ++x) {
                    luma(y, x) *= static_cast<float>(smoothstep(
                        std::hypot(x - 160, y - 90), 80 + softness / 2, 80 - softness / 2));
                }
            }
        };
        EXPECT_LT(track_film(film).error, 0.3) << softness;
    }
}

/// Puts a head and shoulders in front of frame `k`, `aside` pixels from their place in the scene.
void paste_sitter(const Film& film, int k, double aside, cv::Mat1f& luma) {
    static const cv::Mat1f subject = draw_world(7);
    cv::Mat2f map(luma.size());
    cv::Mat1b covered(luma.size());
    for (int y = 0; y < luma.rows; ++y) {
        for (int x = 0; x < luma.cols; ++x) {
            const Point at = film.world_point(k, {1.0 * x, 1.0 * y}) - Point{aside, 30};
            map(y, x) = cv::Vec2d(at.x + 500, at.y + 500);
            covered(y, x) = std::hypot(at.x / 85, at.y / 100) < 1 ? 1 : 0;
        }
    }
    cv::Mat1f front;
    cv::remap(subject, front, map, {}, cv::INTER_CUBIC);
    front.copyTo(luma, covered);
}

TEST(Motion, IsNotDraggedByALargeSubjectThatMovesSlowly) {
    Film film = shaky_film();
    film.noise = 2;
    film.retouch = [&](int k, cv::Mat1f& luma) { paste_sitter(film, k, 0.8 * (k - 10), luma); };
    EXPECT_LT(track_film(film).error, 0.15);
}

TEST(Motion, KeepsToABackgroundThatIsOutOfFocusWhileTheCameraIsMounted) {
    Film film{.frames = 30, .world = draw_world(1, 0.5), .noise = 2};
    cv::GaussianBlur(film.world, film.world, {}, 5);
    film.retouch = [&](int k, cv::Mat1f& luma) {
        paste_sitter(film, k, 8 * std::sin(k / 6.0), luma);
    };
    EXPECT_LT(track_film(film).error, 0.05);
}

TEST(Motion, CoversRollInPixelsThatAreNotSquare) {
    const Film film{.path = [](double t) { return Pose{.roll = 0.03 * std::sin(17 * t)}; },
                    .frames = 20,
                    .size = {160, 180},
                    .pixel_aspect = {2, 1}};
    EXPECT_LT(track_film(film).error, 0.1);
}

TEST(Motion, BelievesARoughFitOfAJolt) {
    Film film{.path = [](double t) { return Pose{std::lround(t * 30) % 2 == 0 ? 0.0 : 60.0}; },
              .frames = 6};
    const cv::Mat1f sky(film.size.height, film.size.width, 25.0F);
    film.retouch = [&](int k, cv::Mat1f& luma) { keep_disc(film, k, 18, sky, luma); };
    EXPECT_GT(track_film(film).confidence.back(), 0.9);
}

TEST(Motion, KeepsToTheBackgroundAroundAPersonWhoIsThereFromTheStart) {
    Film film = shaky_film();
    film.world = draw_world(1, 0.4);
    film.retouch = [](int k, cv::Mat1f& luma) { paste_subject(luma, {40 + 2 * k, 25, 200, 155}); };
    EXPECT_LT(track_film(film).error, 0.3);
}

TEST(Motion, LetsGoOfASubjectThatFillsHalfThePictureFromTheStart) {
    const std::array<std::function<cv::Rect(int)>, 5> subjects{
        [](int k) { return cv::Rect(-100 + 3 * k / 2, 0, 270, 180); },
        [](int k) { return cv::Rect(110 + 2 * k, 0, 400, 180); },
        [](int k) { return cv::Rect(-30, cvRound(-50 + 20 * std::sin(k / 5.0)), 400, 165); },
        [](int k) { return cv::Rect(cvRound(-60 + 25 * std::sin(k / 5.0)), -10, 250, 200); },
        [](int k) { return cv::Rect(cvRound(50 + 20 * std::sin(k / 4.0)), 0, 220, 180); },
    };
    for (const double shake : {0.0, 3.0}) {
        for (const auto& subject : subjects) {
            Film film{.path = [&](double t) { return tremor(t, shake); }, .frames = 36, .noise = 3};
            film.world = draw_world(1, 0.5);
            film.retouch = [&](int k, cv::Mat1f& luma) { paste_subject(luma, subject(k)); };
            EXPECT_LT(track_film(film, {}, 24).error, 0.7) << subject(0) << ", shake " << shake;
        }
    }
}

TEST(Motion, LeavesOutTheIgnoredRegions) {
    Film film = shaky_film();
    film.retouch = [](int, cv::Mat1f& luma) { paste_subject(luma, {0, 72, 320, 108}); };
    film.frames = 4;
    EXPECT_GT(track_film(film).error, 1) << "the dashboard should win without the mask";
    EXPECT_LT(track_film(film, {.ignore = {{0, 0.4, 1, 0.6}}}).error, 0.5);
}

TEST(Motion, HasNoConfidenceAtACutOrBehindACoveredLens) {
    Film film = shaky_film();
    film.noise = 3;
    const cv::Mat1f other = draw_world(3);
    film.retouch = [&](int k, cv::Mat1f& luma) {
        if (k >= 12) {
            luma = 10;
        } else if (k >= 6) {
            other(cv::Rect({}, luma.size())).copyTo(luma);
        }
    };
    const std::vector<double> confidence = track_film(film).confidence;
    for (int k = 1; k < film.frames; ++k) {
        EXPECT_NEAR(confidence[k], k == 6 || k >= 12 ? 0 : 1, 0.1) << k;
    }
}

TEST(Field, ProjectsAMapOntoTheModesThatMadeIt) {
    const FieldBasis basis({640, 360});
    Modes modes{};
    for (int mode = 0; mode < kModeCount; ++mode) {
        modes[mode] = 3 - 0.5 * mode;
    }
    const Modes found = basis.project([&](Point at) { return basis.moved(modes, at); });
    for (int mode = 0; mode < kModeCount; ++mode) {
        EXPECT_NEAR(found[mode], modes[mode], 1e-9);
    }
    EXPECT_LT((basis.origin(modes, basis.moved(modes, {500, 40})) - Point{500, 40}).norm(), 1e-4);
}

}  // namespace
}  // namespace steadyd::core
