// Clocks, logos and masks that are fixed to the sensor.
#include <gtest/gtest.h>

#include <opencv2/imgproc.hpp>

#include "core/image/area.h"
#include "core/image/inpaint.h"
#include "tests/core/scene.h"

namespace steadyd::core {
namespace {

/// The scene stays below this level, and the clock is above it.
constexpr int kInk = 205;
const cv::Rect kClock(192, 126, 96, 18);
constexpr Region kClockRegion{0.6, 0.7, 0.3, 0.1};

void draw_clock(int k, cv::Point corner, cv::Mat1f& luma) {
    cv::putText(luma, "12:34:5" + std::to_string(k / 10 % 10), corner + cv::Point(6, 14),
                cv::FONT_HERSHEY_SIMPLEX, 0.5, 255, 2);
}

Film film_without_clock() {
    return {.path = [](double t) { return tremor(t, 4); }, .world = draw_world(1, 0.6)};
}

Film film_with_clock(cv::Point corner = kClock.tl()) {
    Film film = film_without_clock();
    film.retouch = [=](int k, cv::Mat1f& luma) { draw_clock(k, corner, luma); };
    return film;
}

cv::Mat1b ink_of(const Frame& frame) {
    return as_matrix(frame.planes[0]) > kInk;
}

/// Whether `part` is as in the input, in all planes, and there is no ink outside it.
bool shows_once(const Frame& in, const Frame& out, cv::Rect part) {
    for (int plane = 0; plane < in.format.plane_count(); ++plane) {
        const cv::Rect samples = plane == 0 ? part : cv::Rect(part.tl() / 2, part.size() / 2);
        if (cv::norm(as_matrix(in.planes[plane])(samples), as_matrix(out.planes[plane])(samples)) >
            0) {
            return false;
        }
    }
    return cv::countNonZero(ink_of(out)) == cv::countNonZero(ink_of(out)(part));
}

/// The mean error of the output against the world itself, over the pixels that `counts` takes.
double scene_error(const Film& film, const Frames& output,
                   const std::function<bool(Point out, Point in)>& counts) {
    Film bare = film;
    bare.retouch = nullptr;
    bare.size = {2 * film.size.width, 2 * film.size.height};
    double sum = 0;
    int count = 0;
    for (int k = 20; k < film.frames; k += 3) {
        const cv::Mat1b truth = as_matrix(bare.shoot_clean(k)->planes[0]).clone();
        const Frame& frame = *output[k];
        for (int y = 0; y < film.size.height; ++y) {
            for (int x = 0; x < film.size.width; ++x) {
                const Point in = frame.report.transform({1.0 * x, 1.0 * y});
                if (counts({1.0 * x, 1.0 * y}, in)) {
                    sum += std::abs(frame.planes[0].at(x, y) -
                                    truth(cvRound(in.y) + film.size.height / 2,
                                          cvRound(in.x) + film.size.width / 2));
                    ++count;
                }
            }
        }
    }
    EXPECT_GT(count, 500);
    return sum / count;
}

TEST(Inpaint, ContinuesASlopeAndLeavesTheRestAlone) {
    cv::Mat1b slope(21, 63);
    slope.forEach([](std::uint8_t& level, const int* at) { level = 40 + 2 * at[1]; });
    const cv::Rect gap(10, 6, 40, 9);
    cv::Mat1f missing = cv::Mat1f::zeros(slope.size());
    missing(gap) = 1;
    cv::Mat1b filled = slope.clone();
    filled(gap) = 255;
    inpaint(filled, missing);
    EXPECT_LE(cv::norm(filled, slope, cv::NORM_INF), 8);
    EXPECT_EQ(cv::norm(filled, slope, cv::NORM_INF, missing == 0), 0);
}

TEST(Overlays, TakeWholeChromaSamplesWithinThePicture) {
    const std::vector<Region> regions{kClockRegion, {0.005, 0.5, 0.995, 0.5}, {0, -0.5, 1, 0.4}};
    EXPECT_EQ(areas_of(regions, {320, 180}),
              (std::vector<Area>{{192, 126, {96, 18}}, {0, 90, {320, 90}}}));
    EXPECT_EQ(areas_of(regions, {33, 19})[1], (Area{0, 8, {33, 11}}));
}

TEST(Overlays, MustLieWithinThePicture) {
    EXPECT_THROW(Engine({.stabilise = {.overlays = {{0.5, 0, 0.6, 1}}}}), std::invalid_argument);
}

TEST(Overlays, ShowOnceAndInPlaceUnderAnySettings) {
    Film film = film_with_clock();
    film.sampling = Sampling::Yuv420;
    film.noise = 4;
    film.frames = 40;
    Film bare = film;
    bare.retouch = nullptr;
    for (Tuning tuning :
         std::vector<Tuning>{{},
                             {.stabilise = {.lookahead = 8}, .denoise = {.lookahead = 4}},
                             {.stabilise = {.border = BorderMode::Inside}},
                             {.stabilise = {.enabled = false}},
                             {.denoise = {.enabled = false}},
                             {.denoise = {.method = DenoiseMethod::Pofb}}}) {
        const double usual = jitter(view_path(bare, run_engine(bare, tuning)), 15);
        tuning.stabilise.overlays = {kClockRegion};
        const Frames output = run_engine(film, tuning);
        ASSERT_EQ(std::ssize(output), film.frames);
        for (int k = 0; k < film.frames; ++k) {
            ASSERT_TRUE(shows_once(*film.shoot(k), *output[k], kClock)) << k;
            ASSERT_TRUE(output[k]->report.unnamed_overlays.empty()) << k;
        }
        EXPECT_LT(jitter(view_path(film, output), 15), 1.1 * usual + 0.02);
    }
}

TEST(Overlays, MayTouchTheEdgeAndEachOtherAndGiveTheSameOnAnyThreads) {
    const Film film = film_with_clock({0, 0});
    Tuning tuning{.stabilise = {.overlays = {{0, 0, 0.15, 0.1}, {0.125, 0, 0.175, 0.1}}}};
    const Frames output = run_engine(film, tuning);
    tuning.threads = 3;
    const Frames threaded = run_engine(film, tuning);
    for (int k = 0; k < film.frames; ++k) {
        ASSERT_TRUE(shows_once(*film.shoot(k), *output[k], {{}, kClock.size()})) << k;
        ASSERT_TRUE(same_pixels(*output[k], *threaded[k])) << k;
    }
}

TEST(Overlays, MayCoverEverythingOrNextToNothing) {
    Film film = film_with_clock();
    film.size = {65, 37};
    film.sampling = Sampling::Yuv420;
    film.frames = 10;
    const Frames output = run_engine(film, {.stabilise = {.overlays = {{0, 0, 1, 1}}}});
    EXPECT_TRUE(same_pixels(*output[9], *film.shoot(9)));
    for (const int width : {2, 31, 200}) {
        const Tuning tuning{
            .stabilise = {.overlays = {{0.999, 0.999, 0.001, 0.001}, {0, 0, 1, 0.3}}},
            .output_width = width,
            .output_height = 51};
        EXPECT_EQ(run_engine(film, tuning)[9]->format.size, (Size{width, 51}));
    }
}

TEST(Overlays, AreCoveredWithTheSceneThatOtherFramesSaw) {
    const Film film = film_with_clock();
    const Area area{kClock.x, kClock.y, {kClock.width, kClock.height}};
    const auto error = [&](BorderMode border) {
        return scene_error(
            film, run_engine(film, {.stabilise = {.overlays = {kClockRegion}, .border = border}}),
            [&](Point out, Point in) {
                return distance_outside(area, in) < 0 && distance_outside(area, out) > 0;
            });
    };
    const double inpainted = error(BorderMode::Inside);
    EXPECT_LT(inpainted, 18);
    EXPECT_LT(error(BorderMode::Remember), 0.6 * inpainted);
}

TEST(Overlays, LeaveTheDenoisedSceneAsItWouldBeWithoutThem) {
    Film film = film_without_clock();
    film.noise = 8;
    const Tuning tuning{.stabilise = {.enabled = false, .overlays = {{0, 0.7, 1, 0.3}}}};
    const Frames bare = run_engine(film, {.stabilise = {.enabled = false}});
    const Frames named = run_engine(film, tuning);
    EXPECT_NEAR(named.back()->report.noise, 8, 0.8);
    const cv::Rect above(0, 0, 320, 126);
    const FramePtr truth = film.shoot_clean(film.frames - 1);
    EXPECT_GT(psnr(*named.back(), *truth, 0, above), psnr(*bare.back(), *truth, 0, above) - 0.5);

    film.retouch = [](int k, cv::Mat1f& luma) { draw_clock(k, kClock.tl(), luma); };
    EXPECT_EQ(cv::norm(as_matrix(run_engine(film, tuning).back()->planes[0])(above),
                       as_matrix(named.back()->planes[0])(above)),
              0);
}

TEST(Overlays, LeaveACameraAtRestUntouched) {
    Film film = film_with_clock();
    film.path = [](double) { return Pose{}; };
    film.frames = 25;
    const Frames output = run_engine(film, {.stabilise = {.overlays = {kClockRegion}}});
    for (int k = 0; k < film.frames; ++k) {
        ASSERT_TRUE(same_pixels(*output[k], *film.shoot(k))) << k;
    }
}

TEST(Overlays, AreScaledWithTheOutputAndMoveIntoOneOfAnotherShape) {
    Film film = film_with_clock();
    film.sampling = Sampling::Yuv420;
    film.frames = 25;
    const cv::Rect ink = cv::boundingRect(ink_of(*film.shoot(24)));
    // The square output shows the input from column 70 to 250, and the overlay ends at 288.
    for (const auto& [size, scale, shift] : {std::tuple{Size{160, 90}, 0.5, 0},
                                             {Size{640, 360}, 2.0, 0},
                                             {Size{180, 180}, 1.0, -108}}) {
        const Frames output = run_engine(film, {.stabilise = {.overlays = {kClockRegion}},
                                                .output_width = size.width,
                                                .output_height = size.height});
        const cv::Rect shown = cv::boundingRect(ink_of(*output[24]));
        EXPECT_NEAR(shown.x, ink.x * scale + shift, 1);
        EXPECT_NEAR(shown.y, ink.y * scale, 1);
        EXPECT_NEAR(shown.width, ink.width * scale, 2);
        EXPECT_NEAR(shown.height, ink.height * scale, 2);
    }
}

TEST(Overlays, MayReachIntoBlackBarsAndAreReportedInSharesOfTheWholeInput) {
    Film film = film_without_clock();
    film.retouch = [](int k, cv::Mat1f& luma) {
        luma.rowRange(0, 24) = 0;
        luma.rowRange(156, 180) = 0;
        draw_clock(k, kClock.tl(), luma);
    };
    const Frames output = run_engine(film, {.stabilise = {.overlays = {{0.6, 0.7, 0.3, 0.2}}}});
    for (int k = 0; k < film.frames; ++k) {
        ASSERT_TRUE(shows_once(*film.shoot(k), *output[k], {192, 126, 96, 36})) << k;
    }
    const std::vector<Region> found = run_engine(film, {}).back()->report.unnamed_overlays;
    ASSERT_EQ(found.size(), 1);
    EXPECT_NEAR(found[0].top + found[0].height / 2, 0.75, 0.02);
}

TEST(Overlays, TakeEffectFromTheFrameAtWhichTheyAreSet) {
    const Film film = film_with_clock();
    Tuning tuning{.stabilise = {.lookahead = 5}};
    Engine engine(tuning);
    Frames output;
    for (int k = 0; k < film.frames; ++k) {
        tuning.stabilise.overlays.assign(k >= 20 && k < 40 ? 1 : 0, kClockRegion);
        engine.configure(tuning);
        engine.process(film.shoot(k), [&](const ConstFramePtr& out) { output.push_back(out); });
    }
    for (int k = 15; k < 45; ++k) {
        EXPECT_EQ(shows_once(*film.shoot(k), *output[k], kClock), k >= 20 && k < 40) << k;
    }
}

TEST(Overlays, AndIgnoredPartsNeverFillTheBorder) {
    Film film = film_with_clock({0, 126});
    film.frames = 70;
    // The pan sets in suddenly, so the view lags behind it and looks beyond the left edge.
    film.path = [](double t) {
        Pose pose = tremor(t, 4);
        pose.x -= 120 * std::max(0.0, t - 0.8);
        return pose;
    };
    for (const Tuning& tuning : {Tuning{}, {.stabilise = {.ignore = {{0, 0.7, 0.3, 0.1}}}}}) {
        double most_remembered = 0;
        for (const ConstFramePtr& frame : run_engine(film, tuning)) {
            most_remembered = std::max(most_remembered, frame->report.remembered);
            const cv::Rect ink = cv::boundingRect(ink_of(*frame));
            // The clock's first stroke is 7 pixels from the edge.
            ASSERT_TRUE(ink.empty() || frame->report.transform({1.0 * ink.x, 1.0 * ink.y}).x > 3)
                << frame->capture.sequence;
        }
        EXPECT_GT(most_remembered, 0.03);
    }
}

TEST(Overlays, TheViewDoesNotGoWhereOnlyAnIgnoredPartCouldFillIt) {
    const Film film{.path = [](double t) { return tremor(t, 8); }};
    for (const bool whole_file : {false, true}) {
        const Tuning tuning{.stabilise = {.crop = 0.04,
                                          .rolling_shutter = false,
                                          .ignore = {{0.2, 0.7, 0.6, 0.3}},
                                          .zoom = ZoomMode::Fixed,
                                          .whole_file = whole_file}};
        double lowest = 0;
        double highest = 0;
        for (const ConstFramePtr& frame : run_engine(film, tuning)) {
            lowest = std::max(lowest, frame->report.transform({160, 179}).y);
            highest = std::min(highest, frame->report.transform({160, 0}).y);
        }
        EXPECT_LT(lowest, 179 + 1);
        EXPECT_LT(highest, -3) << "the other sides stay open";
    }
}

TEST(OverlayFinder, NamesARectangleThatHoldsAllOfAClock) {
    Film film = film_with_clock();
    film.noise = 5;
    const Frames output = run_engine(film, {});
    EXPECT_TRUE(output[20]->report.unnamed_overlays.empty());
    const std::vector<Area> found = areas_of(output[59]->report.unnamed_overlays, film.size);
    ASSERT_EQ(found.size(), 1);
    const cv::Rect named(found[0].left, found[0].top, found[0].size.width, found[0].size.height);
    const cv::Rect ink = cv::boundingRect(ink_of(*film.shoot_clean(59)));
    EXPECT_EQ(named & ink, ink);
    EXPECT_LT(named.area(), 3 * ink.area());
}

TEST(OverlayFinder, ForgetsAnOverlayThatHasGone) {
    Film film = film_without_clock();
    film.frames = 120;
    film.retouch = [](int k, cv::Mat1f& luma) {
        if (k < 50) {
            draw_clock(0, kClock.tl(), luma);
        }
    };
    const Frames output = run_engine(film, {});
    EXPECT_EQ(output[49]->report.unnamed_overlays.size(), 1);
    EXPECT_TRUE(output.back()->report.unnamed_overlays.empty());
}

TEST(OverlayFinder, TakesNothingElseForAnOverlay) {
    std::vector<Film> films(5, {.path = [](double t) { return tremor(t, 4); }, .noise = 3});
    films[0].noise = 30;
    // A subject that the camera follows to within a pixel or two.
    films[1].retouch = [](int k, cv::Mat1f& luma) {
        const Pose sway = tremor(k / 30.0 + 5, 1);
        draw_clock(0, kClock.tl() + cv::Point(cvRound(sway.x), cvRound(sway.y)), luma);
    };
    // A straight edge.
    films[2].retouch = [](int, cv::Mat1f& luma) { luma.rowRange(170, 180) = 250; };
    // Rails and a fence along a pan.
    films[3].path = [](double t) { return Pose{.x = 120 * t}; };
    films[3].retouch = [](int, cv::Mat1f& luma) {
        luma.rowRange(100, 103) = 250;
        for (int x = 100; x < 200; x += 4) {
            luma(cv::Rect(x, 104, 2, 12)) = 250;
        }
    };
    // A tripod, with much of the picture moving past.
    films[4].retouch = [still = draw_world(2, 1.4)](int, cv::Mat1f& luma) {
        still(cv::Rect(0, 0, 110, 180)).copyTo(luma.colRange(0, 110));
    };
    for (std::size_t i = 0; i < films.size(); ++i) {
        for (const ConstFramePtr& frame : run_engine(films[i], {})) {
            ASSERT_TRUE(frame->report.unnamed_overlays.empty()) << i;
        }
    }
}

/// How far from the middle of a film of the usual size.
double radius_of(Point at) {
    return (at - Size{320, 180}.centre()).norm();
}

/// Multiplies the picture by `transmittance`, which takes the distance from the middle.
void shade(cv::Mat1f& luma, const std::function<double(double)>& transmittance) {
    for (int y = 0; y < luma.rows; ++y) {
        for (int x = 0; x < luma.cols; ++x) {
            luma(y, x) *= static_cast<float>(transmittance(radius_of({1.0 * x, 1.0 * y})));
        }
    }
}

Film film_through_circle(double radius, int until = 1000) {
    Film film = film_without_clock();
    film.noise = 2;
    film.retouch = [=](int k, cv::Mat1f& luma) {
        shade(luma, [&](double r) {
            return k < until ? std::clamp(0.5 + (radius - r) / 2, 0.0, 1.0) : 1;
        });
    };
    return film;
}

int pixels_lit_otherwise(const cv::Mat1b& a, const cv::Mat1b& b) {
    return cv::countNonZero((a > 60) & (b < 15)) + cv::countNonZero((a < 15) & (b > 60));
}

TEST(RoundMask, StandsStillAroundASteadiedPicture) {
    for (const auto& [radius, border] : {std::pair{84.0, BorderMode::Remember},
                                         {84.0, BorderMode::Inside},
                                         {130.0, BorderMode::Remember}}) {
        Film film = film_through_circle(radius);
        film.sampling = Sampling::Yuv420;
        const Frames output = run_engine(film, {.stabilise = {.border = border}});
        for (int k = 20; k < film.frames; ++k) {
            ASSERT_EQ(pixels_lit_otherwise(as_matrix(output[k]->planes[0]),
                                           as_matrix(film.shoot(k)->planes[0])),
                      0)
                << radius << ", frame " << k;
            ASSERT_TRUE(output[k]->report.unnamed_overlays.empty());
        }
        EXPECT_LT(jitter(view_path(film, output), 20), 0.15 * jitter(camera_path(film), 20));
        EXPECT_LT(
            scene_error(film, output,
                        [inner = radius - 5](Point out, Point) { return radius_of(out) < inner; }),
            3);
    }
}

TEST(RoundMask, StandsStillFromTheFirstFrameInTwoPasses) {
    const Film film = film_through_circle(84);
    const Frames output = run_engine(film, {.stabilise = {.whole_file = true}});
    for (int k = 0; k < film.frames; ++k) {
        ASSERT_EQ(pixels_lit_otherwise(as_matrix(output[k]->planes[0]),
                                       as_matrix(film.shoot(k)->planes[0])),
                  0)
            << k;
    }
}

TEST(RoundMask, KeepsItsPlaceInASmallerOutput) {
    const Film film = film_through_circle(84);
    const Frames output = run_engine(film, {.output_width = 240});
    for (int k = 20; k < film.frames; ++k) {
        const cv::Rect lit = cv::boundingRect(as_matrix(output[k]->planes[0]) > 50);
        ASSERT_NEAR(lit.x, 57, 1) << k;
        ASSERT_NEAR(lit.width, 126, 2) << k;
    }
}

TEST(RoundMask, IsLetGoAtOnceAndIsNoVignetteNorALightInTheDark) {
    std::vector<Film> films{film_through_circle(84, 20), film_without_clock(),
                            film_without_clock()};
    films[1].retouch = [](int, cv::Mat1f& luma) {
        shade(luma, [](double r) { return std::clamp((110 - r) / 50, 0.0, 1.0); });
    };
    cv::Mat1f lit = cv::Mat1f::zeros(films[2].world.size());
    cv::circle(lit, cv::Point(lit.size() / 2), 80, 1, cv::FILLED);
    films[2].world = films[2].world.mul(lit);
    // Lines of text around such a light, as a camera with a lamp has them at night.
    Film& stamped = films.emplace_back(Film(films[2]));
    stamped.retouch = [](int, cv::Mat1f& luma) {
        for (const cv::Point corner : {cv::Point(112, 0), cv::Point(112, 14)}) {
            draw_clock(0, corner, luma);
        }
    };
    for (const Film& film : films) {
        // Without the border and the denoiser, a steadied frame is its input under one warp.
        const Frames output =
            run_engine(film, {.stabilise = {.rolling_shutter = false, .border = BorderMode::Inside},
                              .denoise = {.enabled = false}});
        for (int k = 20; k < film.frames; k += 4) {
            cv::Mat1b expected;
            cv::warpPerspective(as_matrix(film.shoot(k)->planes[0]), expected,
                                cv::Matx33d(output[k]->report.transform.m.data()), {320, 180},
                                cv::INTER_CUBIC | cv::WARP_INVERSE_MAP, cv::BORDER_REPLICATE);
            ASSERT_LT(
                cv::norm(expected, as_matrix(output[k]->planes[0]), cv::NORM_L1) / (320 * 180), 1)
                << &film - films.data() << ", frame " << k;
        }
    }
}

}  // namespace
}  // namespace steadyd::core
