// The verdict on each frame, and that the stages obey it.
#include <gtest/gtest.h>

#include <opencv2/imgproc.hpp>

#include "tests/core/scene.h"

namespace steadyd::core {
namespace {

constexpr int kEvent = 20;

/// At 25 frames a second a frame's time is a whole number of nanoseconds.
Film carried(int seed, int frames = 30) {
    return {.path = [=](double t) { return tremor(t + seed, 3); },
            .frames = frames,
            .fps = 25,
            .sampling = Sampling::Yuv420,
            .world = draw_world(seed),
            .noise = 3};
}

Film panned(int seed, int frames = 30) {
    Film film = carried(seed, frames);
    film.path = [](double t) {
        Pose pose = tremor(t, 3);
        pose.x += 130 * t;
        return pose;
    };
    return film;
}

Frames run_shots(const std::vector<Film>& shots, const Tuning& tuning = {}) {
    Engine engine(tuning);
    Frames output;
    const auto keep = [&](const ConstFramePtr& frame) { output.push_back(frame); };
    int count = 0;
    for (const Film& shot : shots) {
        for (int k = 0; k < shot.frames; ++k) {
            const FramePtr frame = shot.shoot(k);
            frame->capture.time = std::chrono::milliseconds(40 * count++);
            engine.process(frame, keep);
            EXPECT_EQ(std::ssize(output), std::max(0, count - tuning.stabilise.lookahead))
                << "the delay must not change at a cut";
        }
    }
    engine.flush(keep);
    return output;
}

std::vector<int> frames_judged(Verdict verdict, const Frames& output) {
    std::vector<int> found;
    for (int k = 1; k < std::ssize(output); ++k) {
        if (output[k]->report.verdict == verdict) {
            found.push_back(k);
        }
    }
    return found;
}

TEST(Verdict, EachShotComesOutAsAClipOfItsOwnWould) {
    Film still = carried(2);
    still.path = [](double) { return Pose{}; };
    Film smeared = carried(3);
    smeared.exposure_seconds = 0.03;
    const std::vector<Film> shots{panned(1), still, smeared, carried(4, 3), carried(5)};
    for (const Tuning& tuning : {Tuning{}, Tuning{.stabilise = {.lookahead = 15}},
                                 Tuning{.stabilise = {.mode = StabiliseMode::Lock}},
                                 Tuning{.denoise = {.method = DenoiseMethod::Popd}}}) {
        const Frames joined = run_shots(shots, tuning);
        std::size_t next = 0;
        for (const Film& shot : shots) {
            for (const ConstFramePtr& alone : run_engine(shot, tuning)) {
                ASSERT_TRUE(same_pixels(*joined.at(next), *alone)) << next;
                ++next;
            }
        }
    }
}

TEST(Verdict, FindsACutBetweenScenesOfTheSameLayout) {
    const auto shot = [](int seed, double contrast, double gain) {
        Film film = carried(seed, kEvent);
        film.world = draw_world(seed, contrast);
        film.retouch = [=](int, cv::Mat1f& luma) {
            for (int y = 0; y < 70; ++y) {
                luma.row(y) = 220 - y;  // A sky, under which any two landscapes correlate.
            }
            luma *= gain;
            cv::putText(luma, "NEWS 24", {190, 25}, cv::FONT_HERSHEY_SIMPLEX, 0.7, 255, 2);
        };
        return film;
    };
    for (const auto& [contrast, gain] : {std::pair{1.0, 1.0}, {0.25, 1.0}, {1.0, 0.2}}) {
        const Frames output = run_shots({shot(1, 1, 1), shot(2, contrast, gain), shot(3, 1, 1)});
        EXPECT_EQ(frames_judged(Verdict::Cut, output), (std::vector{kEvent, 2 * kEvent}))
            << contrast << " " << gain;
    }
}

TEST(Verdict, TheReportedPathGoesOnAcrossACut) {
    const Frames output = run_shots({panned(1, kEvent), carried(2)});
    ASSERT_GT(output[kEvent - 1]->report.measured.x_px, 80);
    EXPECT_EQ(output[kEvent]->report.measured.x_px, output[kEvent - 1]->report.measured.x_px);
}

TEST(Verdict, AWhipPanIsNoCut) {
    for (const double widths : {0.5, 1.0, 2.0}) {
        Film film = carried(1, 40);
        film.exposure_seconds = 0.02;
        film.path = [&](double t) {
            Pose pose = tremor(t, 2);
            pose.x += 160 * widths * std::tanh(8 * (t - 0.8));
            return pose;
        };
        EXPECT_EQ(frames_judged(Verdict::Cut, run_engine(film, {})), std::vector<int>()) << widths;
    }
}

TEST(Verdict, ALeapOfLightIsNoCut) {
    const std::vector<std::function<void(cv::Mat1f&)>> leaps{
        [](cv::Mat1f& luma) { luma = luma * 2 + 40; },
        [](cv::Mat1f& luma) { luma = luma * 0.2 + 200; },
        [](cv::Mat1f& luma) { luma *= 0.1; },
        // A rolling shutter has read the top before the flash.
        [](cv::Mat1f& luma) { luma.rowRange(60, 180) = luma.rowRange(60, 180) * 2 + 40; },
    };
    for (std::size_t i = 0; i < leaps.size(); ++i) {
        for (const int length : {1, 10}) {
            Film film = carried(1, 35);
            film.retouch = [&](int k, cv::Mat1f& luma) {
                if (k >= kEvent && k < kEvent + length) {
                    leaps[i](luma);
                }
            };
            EXPECT_EQ(frames_judged(Verdict::Cut, run_engine(film, {})), std::vector<int>()) << i;
        }
    }
}

TEST(Verdict, ALeapOfLightLetsNoShakeThrough) {
    for (const int length : {1, 10}) {
        Film film = carried(1, 35);
        film.path = [](double t) { return tremor(t, 6); };
        const double unlit = hardest_knock(view_path(film, run_engine(film, {})), kEvent - 2);
        film.retouch = [&](int k, cv::Mat1f& luma) {
            if (k >= kEvent && k < kEvent + length) {
                luma = luma * 1.6 + 30;
            }
        };
        EXPECT_LT(hardest_knock(view_path(film, run_engine(film, {})), kEvent - 2), unlit + 1)
            << length;
    }
}

TEST(Verdict, NoPixelsLeaveAShotOfOneOrTwoFrames) {
    const Frames output = run_shots({carried(1, 2), carried(2, 1), carried(3, 5)});
    EXPECT_EQ(output[2]->report.verdict, Verdict::Cut);
    EXPECT_EQ(output[3]->report.verdict, Verdict::Lost);
}

TEST(Verdict, AFaintShotIsNoFlash) {
    Film faint = carried(2);
    faint.world = draw_world(2, 0.025);
    faint.noise = 1;
    EXPECT_EQ(frames_judged(Verdict::Cut, run_shots({carried(1, kEvent), faint})),
              std::vector{kEvent});
}

TEST(Verdict, NoisyFramesThatComeSeveralTimesAreNoCuts) {
    Film film = carried(1, 16);
    film.world = draw_world(1, 0.06);
    film.noise = 10;
    for (const auto& [copies, frozen_copies, frozen] :
         {std::tuple{2, 2, 8}, {3, 3, 8}, {1, 20, 8}, {1, 20, 0}}) {
        Engine engine({});
        Frames output;
        for (int k = 0; k < film.frames; ++k) {
            for (int copy = 0; copy < (k == frozen ? frozen_copies : copies); ++copy) {
                const FramePtr frame = film.shoot(k);
                frame->capture.time = std::chrono::milliseconds(40 * output.size());
                engine.process(frame, [&](const ConstFramePtr& out) { output.push_back(out); });
            }
        }
        EXPECT_EQ(frames_judged(Verdict::Cut, output), std::vector<int>()) << copies;
    }
}

TEST(Verdict, AKnockOnATripodIsNoCut) {
    Film film{.frames = 30, .exposure_seconds = 0.03};
    film.path = [](double t) { return Pose{0, 9 * std::clamp(30 * t - kEvent + 0.5, 0.0, 1.0)}; };
    EXPECT_EQ(frames_judged(Verdict::Cut, run_engine(film, {})), std::vector<int>());
}

Film whited_out(Film film, int first, int count) {
    film.retouch = [=](int k, cv::Mat1f& luma) {
        luma += k >= first && k < first + count ? 300 : 0;
    };
    return film;
}

TEST(Verdict, AFlashCostsNeitherTheHistoryNorTheView) {
    Film film = whited_out(carried(1), kEvent, 2);
    film.noise = 8;
    const Frames output = run_engine(film, {});
    EXPECT_EQ(frames_judged(Verdict::Flash, output), (std::vector{kEvent, kEvent + 1}));
    EXPECT_EQ(output[kEvent + 2]->report.verdict, Verdict::Continues);
    EXPECT_GT(cv::mean(as_matrix(output[kEvent]->planes[0]))[0], 254) << "nothing shows through";
    const std::vector<Point> view = view_path(film, output);
    EXPECT_LT((view[kEvent + 2] - view[kEvent - 1]).norm(), 1);

    const Frames unsteadied = run_engine(film, {.stabilise = {.enabled = false}});
    const auto quality = [&](int k) { return psnr(*unsteadied[k], *film.shoot_clean(k)); };
    EXPECT_GT(quality(kEvent + 2), quality(kEvent - 1) - 1);
}

TEST(Verdict, FindsACutBehindAFlash) {
    const Film after = carried(2);
    const Frames output = run_shots({whited_out(panned(1, kEvent + 3), kEvent, 3), after});
    EXPECT_EQ(frames_judged(Verdict::Cut, output), std::vector{kEvent + 3});
    EXPECT_TRUE(same_pixels(*output.back(), *run_engine(after, {}).back()));
}

TEST(Verdict, APictureThatStaysBlankBecomesAShot) {
    Film film = whited_out(carried(1, 60), 5, 60);
    film.fps = 10;
    const Frames output = run_engine(film, {});
    const std::vector<int> cuts = frames_judged(Verdict::Cut, output);
    ASSERT_EQ(cuts.size(), 1U);
    EXPECT_NEAR(cuts[0], 55, 1);
    EXPECT_EQ(output.back()->report.crop, 0);
}

TEST(Verdict, NoiseAloneContinues) {
    for (const double noise : {2.0, 30.0}) {
        const Film film{.frames = 40, .world = draw_world(1, 0), .noise = noise};
        for (const bool denoise : {true, false}) {
            const Frames output = run_engine(film, {.denoise = {.enabled = denoise}});
            EXPECT_EQ(frames_judged(Verdict::Continues, output).size(), 39U) << noise;
        }
    }
}

TEST(Verdict, ARepeatLeavesNoTraceInTheDenoiser) {
    Film film = carried(1);
    film.noise = 6;
    const auto last_frame = [&](int copies) {
        Engine engine({.stabilise = {.enabled = false}, .denoise = {.deblur = false}});
        Frames output;
        for (int k = 0; k < 16; ++k) {
            for (int copy = 0; copy < (k >= 8 && k < 15 ? copies : 1); ++copy) {
                const FramePtr frame = film.shoot(k);
                frame->capture.time = std::chrono::milliseconds(20 * output.size());
                engine.process(frame, [&](const ConstFramePtr& out) { output.push_back(out); });
            }
        }
        EXPECT_EQ(std::ssize(frames_judged(Verdict::Repeats, output)), 7 * (copies - 1));
        return output.back();
    };
    const FramePtr clean = film.shoot_clean(15);
    EXPECT_NEAR(psnr(*last_frame(4), *clean), psnr(*last_frame(1), *clean), 0.1);
}

}  // namespace
}  // namespace steadyd::core
