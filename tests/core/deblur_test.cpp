// Undoing the smear of shake, through the engine, against the sharp scene.
#include <gtest/gtest.h>

#include <numbers>
#include <opencv2/imgproc.hpp>

#include "core/base/statistics.h"
#include "core/blur/smear.h"
#include "tests/core/scene.h"
#include "tests/support/targets.h"

namespace steadyd::core {
namespace {

constexpr double kInterval = 1.0 / 30;

Film smeared_film(double share_of_interval, int frames = 45) {
    return {.path = [](double t) { return tremor(t, 6); },
            .frames = frames,
            .size = {240, 160},
            .exposure_seconds = share_of_interval * kInterval,
            .noise = 3};
}

/// The same frames, through the engine with and without deblurring.
struct Comparison {
    Frames input;
    Frames sharp;
    Frames on;
    Frames off;

    explicit Comparison(const Film& film, const std::function<void(int, Frame&)>& change = {}) {
        Engine with({.stabilise = {.enabled = false}});
        Engine without({.stabilise = {.enabled = false}, .denoise = {.deblur = false}});
        for (int k = 0; k < film.frames; ++k) {
            const FramePtr frame = film.shoot(k);
            if (change) {
                change(k, *frame);
            }
            input.push_back(frame);
            sharp.push_back(film.shoot_clean(k));
            with.process(frame, [&](const ConstFramePtr& out) { on.push_back(out); });
            without.process(frame, [&](const ConstFramePtr& out) { off.push_back(out); });
        }
    }

    /// The mean over the frames from `first` on.
    double gain_db(int first = 25, const std::function<cv::Rect(int)>& part = {}) const {
        double sum = 0;
        for (int k = first; k < std::ssize(on); ++k) {
            const cv::Rect area = part ? part(k) : cv::Rect();
            sum += psnr(*on[k], *sharp[k], 0, area) - psnr(*off[k], *sharp[k], 0, area);
        }
        return sum / static_cast<double>(std::ssize(on) - first);
    }

    /// The pixels that are clearly darker or brighter than both the scene and the frame. Undoing a
    /// part of the smear makes none; rings and streaks do.
    int stray_pixels() const {
        constexpr int kClearLevels = 12;
        int count = 0;
        for (std::size_t k = 0; k < on.size(); ++k) {
            const cv::Mat1b frame = as_matrix(input[k]->planes[0]);
            const cv::Mat1b scene = as_matrix(sharp[k]->planes[0]);
            const cv::Mat1b shown = as_matrix(on[k]->planes[0]);
            count += cv::countNonZero(shown < cv::min(frame, scene) - kClearLevels) +
                     cv::countNonZero(shown > cv::max(frame, scene) + kClearLevels);
        }
        return count;
    }

    double exposure_share(int k) const {
        return on[k]->report.exposure_seconds.value_or(-1) / kInterval;
    }
};

TEST(Deblur, FindsTheExposureAndUndoesTheSmear) {
    for (const auto& [share, least_gain] : {std::pair{0.8, 3.0}, {0.4, 1.0}}) {
        const Comparison result(smeared_film(share));
        EXPECT_FALSE(result.on[2]->report.exposure_seconds);
        EXPECT_NEAR(result.exposure_share(44), share, 0.15 * share);
        EXPECT_GT(result.gain_db(), least_gain) << share;
    }
}

TEST(Deblur, NeedsNoNoise) {
    Film film = smeared_film(0.8);
    film.noise = 0;
    EXPECT_GT(Comparison(film).gain_db(), 3);
}

TEST(Deblur, FollowsRoll) {
    Film film = smeared_film(0.8);
    film.path = [](double t) {
        return Pose{.roll = 0.1 * std::sin(2 * std::numbers::pi * 2.3 * t)};
    };
    EXPECT_GT(Comparison(film).gain_db(), 1.5);
}

TEST(Deblur, TakesAReportedExposureAtOnce) {
    const Comparison result(smeared_film(0.8, 14), [](int, Frame& frame) {
        frame.capture.exposure_seconds = 0.8 * kInterval;
    });
    EXPECT_NEAR(result.exposure_share(0), 0.8, 1e-9);
    EXPECT_GT(result.gain_db(3), 1);
}

TEST(Deblur, DoesNoHarmWhereThereIsNoSmear) {
    const Film film = smeared_film(0);
    EXPECT_GT(Comparison(film).gain_db(0), -0.01);
    const auto wrong_report = [](int, Frame& frame) { frame.capture.exposure_seconds = kInterval; };
    EXPECT_GT(Comparison(film, wrong_report).gain_db(0), -0.3);
}

TEST(Deblur, FollowsTheExposureAsItChanges) {
    const Film dim = smeared_film(0.8);
    const Comparison result(smeared_film(0, 200), [&](int k, Frame& frame) {
        if (k >= 40 && k < 100) {
            copy_plane(dim.shoot(k)->planes[0], frame.planes[0]);
        }
    });
    EXPECT_LT(result.exposure_share(39), 0.1);
    EXPECT_GT(result.exposure_share(99), 0.6);
    EXPECT_LT(result.exposure_share(199), 0.25);
}

TEST(Deblur, LeavesASubjectAloneThatIsFollowedOrMovesByItself) {
    const cv::Mat1f face = draw_world(9)(cv::Rect(0, 0, 64, 64));
    for (const int speed : {0, 3}) {
        const auto place = [&](int k) { return cv::Rect(20 + speed * k, 48, 64, 64); };
        Film film = smeared_film(0.8);
        film.retouch = [&](int k, cv::Mat1f& luma) { face.copyTo(luma(place(k))); };
        const Comparison result(film);
        EXPECT_GT(result.gain_db(), 1.5) << speed;
        const auto inner = [&](int k) { return place(k) + cv::Point(8, 8) - cv::Size(16, 16); };
        EXPECT_GT(result.gain_db(25, inner), -1) << speed;
    }
}

TEST(Deblur, LeavesNoRingsAroundLampsThatAreBrighterThanWhite) {
    Film film = smeared_film(0.8);
    film.path = [](double t) { return tremor(t, 10); };
    film.noise = 1;
    film.world *= 0.4;
    cv::RNG random(1);
    for (int lamp = 0; lamp < 500; ++lamp) {
        const cv::Point at(random.uniform(0, film.world.cols), random.uniform(0, film.world.rows));
        cv::circle(film.world, at, 1 + lamp % 4, 300 + 100 * (lamp % 5), cv::FILLED);
    }
    cv::GaussianBlur(film.world, film.world, {}, 0.8);
    const Comparison result(film);
    EXPECT_LT(result.stray_pixels(), 120);
    EXPECT_GT(result.gain_db(), 0.1);
}

TEST(Deblur, LeavesNoStreaksInAJoltWhoseSmearIsNoLine) {
    Film film = smeared_film(0.8);
    film.noise = 1;
    // The camera goes round a hook within each exposure of the jolt.
    film.path = [](double t) {
        const double frame = t / kInterval;
        const double radius = 7 * std::exp(-square((frame - 32) / 3));
        Pose pose = tremor(t, 6);
        pose.x += radius * std::cos(4 * frame);
        pose.y += radius * std::sin(4 * frame);
        return pose;
    };
    const Comparison result(film);
    EXPECT_LT(result.stray_pixels(), 100);
    EXPECT_GT(result.gain_db(40), 0.8) << "deblurring resumes";
}

TEST(Deblur, IsTheFirstWorkThatIsShed) {
    const Film film = smeared_film(0.8, 8);
    const auto smear_at = [&](Effort effort) {
        Engine engine({});
        engine.set_effort(effort);
        double longest = 0;
        for (int k = 0; k < film.frames; ++k) {
            const FramePtr frame = film.shoot(k);
            frame->capture.exposure_seconds = film.exposure_seconds;
            engine.process(frame, [&](const ConstFramePtr& out) {
                longest = std::max(longest, out->report.smear_px);
            });
        }
        return longest;
    };
    EXPECT_GT(smear_at(Effort::Full), 1);
    EXPECT_EQ(smear_at(Effort::NoDeblurring), 0);
}

TEST(SmearFilter, IsTheMeanOfTheLightAlongTheLine) {
    const Size size{150, 90};
    const FieldBasis basis(size);
    cv::Mat1f world;
    cv::GaussianBlur(draw_world(2)(cv::Rect(0, 0, size.width, size.height)), world, {}, 1);
    const cv::Mat1f light = cv::Mat1f(world + kToeLevels).mul(world + kToeLevels);
    for (const Point line : {Point{0, 0}, {1.5, 0.4}, {-3, 7}, {0, -12}, {30, 21}}) {
        constexpr int kInstants = 64;
        cv::Mat1f expected(light.size(), 0.0F);
        for (int i = 0; i < kInstants; ++i) {
            const Point by = line * ((i + 0.5) / kInstants - 0.5);
            cv::Mat1f moved;
            cv::warpAffine(light, moved, cv::Matx23d(1, 0, by.x, 0, 1, by.y), light.size(),
                           cv::INTER_LANCZOS4, cv::BORDER_REPLICATE);
            expected += moved / kInstants;
        }
        cv::sqrt(expected, expected);
        on_every_target([&] {
            const Pyramid sharp(size, {size, true});
            world.copyTo(as_matrix(sharp[0]));
            Workers workers;
            PyramidSmear smear(basis, workers);
            const cv::Mat1f smeared = as_matrix(smear.apply({line.x, line.y}, sharp)[0]);
            EXPECT_LT(cv::norm(smeared + kToeLevels, expected, cv::NORM_INF), 2) << line.x;
        });
    }
}

}  // namespace
}  // namespace steadyd::core
