// The adaptive denoiser, through the engine, against the clean scene.
#include <gtest/gtest.h>

#include <opencv2/imgproc.hpp>

#include "core/engine/denoiser.h"
#include "core/motion/block_flow.h"
#include "tests/core/scene.h"

namespace steadyd::core {
namespace {

Frames denoised(const Film& film, const DenoiseTuning& tuning = {}) {
    return run_engine(film, {.stabilise = {.enabled = false}, .denoise = tuning});
}

Film noisy_film(double noise, int frames = 30) {
    return {.path = [](double t) { return tremor(t, 2); }, .frames = frames, .noise = noise};
}

/// How much nearer to the clean scene frame `k` has come, in decibels.
double gain_db(const Film& film, const Frames& output, int k, int plane = 0, cv::Rect part = {}) {
    const FramePtr clean = film.shoot_clean(k);
    return psnr(*output[k], *clean, plane, part) - psnr(*film.shoot(k), *clean, plane, part);
}

/// Noise that is drawn into the scene: `deviation` of each level, blurred by `blotch` pixels.
Film with_own_noise(Film film, double blotch, const std::function<float(float, int)>& deviation) {
    film.retouch = [=](int k, cv::Mat1f& luma) {
        cv::Mat1f grain(luma.size());
        cv::RNG(k + 1).fill(grain, cv::RNG::NORMAL, 0, 1);
        if (blotch > 0) {
            cv::GaussianBlur(grain, grain, {}, blotch);
            grain /= std::sqrt(cv::mean(grain.mul(grain))[0]);
        }
        std::transform(luma.begin(), luma.end(), grain.begin(), luma.begin(),
                       [&](float level, float unit) { return level + unit * deviation(level, k); });
    };
    return film;
}

TEST(Denoise, CleansLumaAndChromaAndMeasuresTheNoise) {
    for (const double noise : {5.0, 10.0, 25.0}) {
        Film film = noisy_film(noise);
        film.sampling = Sampling::Yuv420;
        const Frames output = denoised(film);
        EXPECT_GT(gain_db(film, output, 29), 7.5) << noise;
        EXPECT_GT(gain_db(film, output, 29, 1), 8) << noise;
        EXPECT_GT(gain_db(film, output, 29, 2), 8) << noise;
        EXPECT_NEAR(output[29]->report.noise, noise, 0.08 * noise + 0.3);
    }
}

TEST(Denoise, CleansFaintNoiseInADarkPicture) {
    Film film = noisy_film(1.5);
    film.world = draw_world(1, 0.08) - 100;
    EXPECT_GT(gain_db(film, denoised(film), 29), 7);
}

TEST(Denoise, DoesNotFadeIn) {
    const Film film = noisy_film(15, 3);
    const Frames output = denoised(film);
    EXPECT_GT(gain_db(film, output, 0), 3);
    EXPECT_GT(gain_db(film, output, 2), 6);
}

TEST(Denoise, LeavesCleanFootageAlone) {
    const Film film = noisy_film(0);
    const Frames output = denoised(film);
    for (int k = 0; k < film.frames; ++k) {
        EXPECT_TRUE(same_pixels(*output[k], *film.shoot(k))) << k;
    }
}

TEST(Denoise, TakesNoTextureForNoise) {
    // Each part moves its own way, as in fast action, so the prediction misses most of the texture.
    const cv::Mat1f world = draw_world(3);
    const auto jumbled = [&](double noise) {
        return Film{.frames = 12, .noise = noise, .retouch = [&](int k, cv::Mat1f& luma) {
                        cv::RNG random(k + 1);
                        cv::Mat2f shifts(12, 20);
                        random.fill(shifts, cv::RNG::NORMAL, 0, 2);
                        cv::resize(shifts, shifts, luma.size(), 0, 0, cv::INTER_CUBIC);
                        for (int y = 0; y < luma.rows; ++y) {
                            for (int x = 0; x < luma.cols; ++x) {
                                shifts(y, x) += cv::Vec2f(cv::Vec2i(x + 100, y + 100));
                            }
                        }
                        cv::remap(world, luma, shifts, {}, cv::INTER_CUBIC);
                    }};
    };
    const Film clean = jumbled(0);
    const Film faint = jumbled(3);
    const Frames untouched = denoised(clean);
    const Frames cleaned = denoised(faint);
    for (int k = 0; k < clean.frames; ++k) {
        EXPECT_TRUE(same_pixels(*untouched[k], *clean.shoot(k))) << k;
        EXPECT_GT(gain_db(faint, cleaned, k), -0.1) << k;
    }
}

TEST(Denoise, TakesNoFoliageForNoiseInAFirstFrame) {
    // No part is flat, and the finest leaves are little more than a pixel.
    Film film{.frames = 1};
    film.retouch = [](int, cv::Mat1f& luma) {
        cv::RNG(1).fill(luma, cv::RNG::NORMAL, 120, 50);
        cv::GaussianBlur(luma, luma, {}, 0.6);
    };
    EXPECT_TRUE(same_pixels(*denoised(film)[0], *film.shoot(0)));
}

TEST(Denoise, RestsOnCleanFootageUntilNoiseSetsIn) {
    constexpr int kOnset = 41;
    const Film scene{.frames = 60};
    const Film film = with_own_noise(scene, 0, [](float, int k) { return k < kOnset ? 0 : 6.0F; });
    const FieldBasis basis(film.size);
    Workers workers;
    BlockFlow flow(film.size, PyramidLevels(film.size, true), workers);
    const BlockMotion& still = flow.follow_camera({&basis});
    Denoiser denoiser(basis, workers);
    int looks = 0;
    for (int k = 0; k < film.frames; ++k) {
        const FramePtr frame = film.shoot(k);
        const Verdict verdict = k == 0 ? Verdict::Cut : Verdict::Continues;
        looks += k < kOnset && denoiser.needs_block_flow(verdict, false, {}) ? 1 : 0;
        const Denoised result =
            denoiser.step(frame, {verdict, still, {}, 1 / film.fps}, {}, {}, {});
        if (k < kOnset) {
            EXPECT_EQ(result.picture, frame) << k;
        } else if (k >= kOnset + 10) {
            const FramePtr truth = scene.shoot(k);
            EXPECT_GT(psnr(*result.picture, *truth), psnr(*frame, *truth) + 4) << k;
        }
    }
    EXPECT_LE(looks, kOnset / 4);
}

TEST(Denoise, FindsNoiseThatSetsInWhereEveryFrameComesTwice) {
    // Whichever of the two frames a look at the noise falls on.
    for (const int single : {8, 9, 40}) {
        const Film scene = noisy_film(0, 36);
        const Film film = with_own_noise(scene, 0, [](float, int k) { return k < 20 ? 0 : 8.0F; });
        Engine engine({.stabilise = {.enabled = false}});
        ConstFramePtr last;
        int sent = 0;
        for (int k = 0; k < film.frames; ++k) {
            for (int copy = k == single ? 1 : 0; copy < 2; ++copy) {
                const FramePtr frame = film.shoot(k);
                frame->capture = scene.shoot(sent++)->capture;
                engine.process(frame, [&](const ConstFramePtr& out) { last = out; });
            }
        }
        EXPECT_EQ(last->report.verdict, Verdict::Repeats) << single;
        EXPECT_NEAR(last->report.noise, 8, 1.5) << single;
    }
}

TEST(Denoise, TakesNoChangeOfFocusForNoise) {
    Film film{.frames = 40, .noise = 4};
    film.retouch = [](int k, cv::Mat1f& luma) {
        if (k > 15 && k < 35) {
            cv::GaussianBlur(luma, luma, {},
                             0.3 + 3 * std::pow(std::sin((k - 15) * CV_PI / 20), 2));
        }
    };
    const Frames output = denoised(film);
    for (int k = 15; k < film.frames; ++k) {
        EXPECT_GT(gain_db(film, output, k), 0) << k;
        EXPECT_LT(output[k]->report.noise, 6) << k;
    }
}

TEST(Denoise, LeavesNoTrailAndFollowsWhatMoves) {
    Film film = noisy_film(12);
    const cv::Mat1f ball = draw_world(9)(cv::Rect(0, 0, 70, 70)) + 30;
    film.retouch = [&](int k, cv::Mat1f& luma) {
        ball.copyTo(luma(cv::Rect(20 + 6 * k, 50, 70, 70)));
    };
    const cv::Rect inside(20 + 6 * 29 + 8, 58, 54, 54);
    const cv::Rect wake(20 + 6 * 26, 50, 18, 70);
    const Frames local = denoised(film);
    const Frames global = denoised(film, {.local_motion = false});
    EXPECT_GT(gain_db(film, local, 29, 0, wake), 4);
    EXPECT_GT(gain_db(film, global, 29, 0, wake), 4);
    EXPECT_GT(gain_db(film, local, 29, 0, inside), gain_db(film, global, 29, 0, inside) + 3);
}

TEST(Denoise, CleansALargePictureNearlyAsWellAsASmallOne) {
    // The middle of both shows the same, with a small thing that moves quickly.
    const cv::Mat1f ball = draw_world(9)(cv::Rect(0, 0, 24, 24)) + 30;
    const auto gains = [&](Size size) {
        Film film = noisy_film(8, 16);
        film.size = size;
        film.sampling = Sampling::Yuv420;
        const cv::Point corner(size.width / 2 - 144, size.height / 2 - 80);
        film.retouch = [&](int k, cv::Mat1f& luma) {
            ball.copyTo(luma(cv::Rect(corner + cv::Point(20 + 9 * k, 50), ball.size())));
        };
        const Frames output = denoised(film);
        const cv::Rect wake(corner + cv::Point(20 + 9 * 13, 50), cv::Size(18, 24));
        return std::array{gain_db(film, output, 15, 0, {corner, cv::Size(288, 160)}),
                          gain_db(film, output, 15, 0, wake), gain_db(film, output, 15, 1)};
    };
    const auto [small, small_wake, small_chroma] = gains({320, 192});
    const auto [large, large_wake, large_chroma] = gains({1088, 576});
    EXPECT_GT(large, small - 0.8);
    EXPECT_GT(large_wake, small_wake - 1);
    EXPECT_GT(large_chroma, small_chroma - 0.3);
}

TEST(Denoise, StillFollowsWhatMovesWhenMotionNeedNotBePrecise) {
    const cv::Mat1f subject = draw_world(9)(cv::Rect(0, 0, 200, 160));
    for (const Size size : {Size{480, 270}, {1088, 576}}) {
        Film film = noisy_film(8, 10);
        film.size = size;
        const auto place = [&](int k) { return cv::Rect({60 + 3 * k, 50}, subject.size()); };
        film.retouch = [&](int k, cv::Mat1f& luma) { subject.copyTo(luma(place(k))); };
        const auto gain = [&](bool local) {
            const Frames output =
                run_engine(film, {.stabilise = {.enabled = false, .precise = false},
                                  .denoise = {.local_motion = local}});
            return gain_db(film, output, 9, 0, place(9));
        };
        EXPECT_GT(gain(true), gain(false) + 1) << size.width;
    }
}

TEST(Denoise, CanAverageLumaOverTimeAlone) {
    Film film = noisy_film(10);
    film.sampling = Sampling::Yuv420;
    const Frames output = denoised(film, {.spatial = false, .chroma = false});
    EXPECT_NEAR(gain_db(film, output, 0), 0, 0.01);
    EXPECT_GT(gain_db(film, output, 29), 6);
    EXPECT_EQ(gain_db(film, output, 29, 1), 0);
}

TEST(Denoise, DoesNotSmearNewBorders) {
    Film film = noisy_film(10);
    film.path = [](double t) { return Pose{300 * t}; };
    EXPECT_GT(gain_db(film, denoised(film), 29, 0, {0, 0, 10, 180}), 2);
}

TEST(Denoise, StartsCleanAfterACut) {
    Film film = noisy_film(10, 22);
    Film second = film;
    second.world = draw_world(6, 0.3);
    film.retouch = [&](int k, cv::Mat1f& luma) {
        if (k >= 20) {
            as_matrix(second.shoot_clean(k)->planes[0]).convertTo(luma, CV_32F);
        }
    };
    second.frames = 1;
    EXPECT_GT(gain_db(film, denoised(film), 20), gain_db(second, denoised(second), 0) - 1);
}

TEST(Denoise, KeepsItsHistoryWhenTheExposureChanges) {
    Film film = noisy_film(10);
    film.retouch = [](int k, cv::Mat1f& luma) { luma *= k < 29 ? 1 : 0.7; };
    const Frames output = denoised(film);
    EXPECT_GT(gain_db(film, output, 29), gain_db(film, output, 28) - 0.5);
}

TEST(Denoise, KeepsItsHistoryUnderFlicker) {
    for (const double noise : {3.0, 10.0}) {
        Film film = noisy_film(noise);
        film.sampling = Sampling::Yuv420;
        const double steady_light = gain_db(film, denoised(film), 29);
        film.retouch = [](int k, cv::Mat1f& luma) { add_flicker(k, 0.1, luma); };
        EXPECT_GT(gain_db(film, denoised(film), 29), steady_light - 2) << noise;
    }
}

TEST(Denoise, BringsOutFaintSmallThingsThatStandStill) {
    constexpr double kContrast = 6;
    Film film{.frames = 90, .noise = 10};
    cv::Mat1b spots(180, 320, std::uint8_t{0});
    for (int i = 0; i < 100; ++i) {
        spots(cv::Rect(10 + 16 * (i % 10), 10 + 16 * (i / 10), 3, 3)) = 255;
    }
    const cv::Rect wall(0, 0, 180, 180);
    film.retouch = [&](int, cv::Mat1f& luma) {
        luma(wall) = 100;
        luma.setTo(100 + kContrast, spots);
    };
    const auto kept = [&](int memory) {
        return (cv::mean(as_matrix(denoised(film, {.memory = memory}).back()->planes[0]),
                         spots)[0] -
                100) /
               kContrast;
    };
    EXPECT_GT(kept(24), 0.6);
    EXPECT_GT(kept(100), 0.75);
}

TEST(Denoise, StartsAfreshWhenTheReportedExposureLeaps) {
    // The picture stays as it is, so only the report can make a difference.
    const auto gain_after = [](double ratio) {
        Film film = noisy_film(10);
        film.exposure = [=](int k) { return k < 29 ? 1000 : 1000 * ratio; };
        return gain_db(film, denoised(film), 29);
    };
    const double unchanged = gain_after(1);
    for (const double ratio : {3.0, 1 / 3.0}) {
        EXPECT_EQ(gain_after(ratio), unchanged) << ratio;
    }
    for (const double ratio : {5.0, 1 / 5.0}) {
        EXPECT_LT(gain_after(ratio), unchanged - 2) << ratio;
    }
}

TEST(Denoise, CleansChromaAsFromTheStartWhenLumaOnlyEffortEnds) {
    constexpr int kResumed = 30;
    Film film = noisy_film(10, kResumed + 6);
    film.sampling = Sampling::Yuv420;
    const auto run = [&](int first, Effort at_first) {
        Engine engine({.stabilise = {.enabled = false}});
        Frames output(first);
        for (int k = first; k < film.frames; ++k) {
            engine.set_effort(k < kResumed ? at_first : Effort::Full);
            engine.process(film.shoot(k), [&](const ConstFramePtr& out) { output.push_back(out); });
        }
        return output;
    };
    const Frames resumed = run(0, Effort::LumaOnly);
    const Frames started = run(kResumed, Effort::Full);
    const Frames unbroken = run(0, Effort::Full);
    for (int k = kResumed; k < film.frames; ++k) {
        EXPECT_GT(gain_db(film, resumed, k, 1), gain_db(film, started, k, 1) - 0.7) << k;
        EXPECT_GT(gain_db(film, resumed, k), gain_db(film, unbroken, k) - 0.5) << k;
    }
}

TEST(Denoise, FollowsTheNoiseAsTheGainChanges) {
    const Frames output = denoised(with_own_noise(
        noisy_film(0, 60), 0, [](float, int k) { return k >= 20 && k < 40 ? 16.0F : 4.0F; }));
    EXPECT_NEAR(output[19]->report.noise, 4, 0.6);
    EXPECT_NEAR(output[23]->report.noise, 16, 2);
    EXPECT_NEAR(output[50]->report.noise, 4, 1);
}

TEST(Denoise, CleansBlotchyNoise) {
    const Film scene = noisy_film(0);
    const Film film = with_own_noise(scene, 1.2, [](float, int) { return 7.0F; });
    const FramePtr clean = scene.shoot(29);
    EXPECT_GT(psnr(*denoised(film)[29], *clean), psnr(*film.shoot(29), *clean) + 6);
}

TEST(Denoise, CleansNoiseThatGrowsWithBrightness) {
    Film scene = noisy_film(0);
    scene.world = draw_world(1, 0.3) - 85;
    scene.world(cv::Rect(512, 0, 512, 1024)) += 140;
    const Film film = with_own_noise(scene, 0, [](float level, int) { return 1 + level / 13; });
    const Frames output = denoised(film);
    const FramePtr clean = scene.shoot(29);
    for (const cv::Rect half : {cv::Rect(0, 0, 150, 180), cv::Rect(170, 0, 150, 180)}) {
        EXPECT_GT(psnr(*output[29], *clean, 0, half), psnr(*film.shoot(29), *clean, 0, half) + 7.5);
    }
}

TEST(Denoise, GoesFromNothingToMoreWithStrength) {
    const Film film = noisy_film(10, 20);
    const auto change = [&](double strength) {
        return psnr(*denoised(film, {.strength = strength})[19], *film.shoot(19));
    };
    EXPECT_GT(change(0), 60);
    EXPECT_GT(change(0.4), change(1) + 1);
    EXPECT_GT(change(1), change(3) + 0.2);
}

TEST(Denoise, GainsFromALongMemoryInHeavyNoise) {
    Film film = noisy_film(30, 150);
    film.size = {192, 128};
    film.world = draw_world(1, 0.4);
    EXPECT_GT(gain_db(film, denoised(film, {.memory = 100}), 149),
              gain_db(film, denoised(film), 149) + 1);
}

TEST(Denoise, ShowsNoGridOfBlocks) {
    // Steps between neighbours are no larger at the blocks' edges than elsewhere.
    for (const Size size : {Size{320, 192}, {1088, 576}}) {
        Film film = noisy_film(10, 12);
        film.size = size;
        film.world = draw_world(1, 0.15);
        for (const int lookahead : {0, 4}) {
            cv::Mat1f luma;
            as_matrix(denoised(film, {.lookahead = lookahead})[7]->planes[0])
                .convertTo(luma, CV_32F);
            for (const cv::Mat1f& picture : {luma, cv::Mat1f(luma.t())}) {
                std::array<double, 8> steps{};
                for (int x = 8; x < picture.cols; ++x) {
                    steps[x % 8] += cv::norm(picture.col(x), picture.col(x - 1), cv::NORM_L1);
                }
                EXPECT_LT(steps[0], 1.1 * cv::mean(steps)[0]) << size.width << ' ' << lookahead;
            }
        }
    }
}

TEST(DenoiseLookahead, CleansEveryFrameBetterAndTheFirstMost) {
    for (const Size size : {Size{320, 180}, {1088, 576}}) {
        Film film = noisy_film(10, 16);
        film.size = size;
        film.sampling = Sampling::Yuv420;
        const Frames live = denoised(film);
        const Frames ahead = denoised(film, {.lookahead = 8});
        ASSERT_EQ(std::ssize(ahead), film.frames);
        for (const int plane : {0, 1}) {
            EXPECT_GT(gain_db(film, ahead, 0, plane), gain_db(film, live, 0, plane) + 1) << plane;
            for (int k = 1; k < film.frames - 4; ++k) {
                EXPECT_GT(gain_db(film, ahead, k, plane), gain_db(film, live, k, plane) + 0.3)
                    << k << ' ' << plane;
            }
        }
        EXPECT_TRUE(same_pixels(*ahead.back(), *live.back()));
    }
}

TEST(DenoiseLookahead, ShowsNothingBeforeItAppears) {
    const Film scene = noisy_film(8, 20);
    Film film = scene;
    const cv::Rect sign(100, 60, 40, 40);
    film.retouch = [&](int k, cv::Mat1f& luma) { luma(sign) += k >= 12 ? 60 : 0; };
    const Frames output = denoised(film, {.lookahead = 8});
    const Frames live = denoised(film);
    const auto level = [&](const Frame& frame) {
        return cv::mean(as_matrix(frame.planes[0])(sign))[0];
    };
    for (int k = 8; k < 14; ++k) {
        EXPECT_NEAR(level(*output[k]), level(*film.shoot_clean(k)), 1) << k;
        EXPECT_GT(gain_db(film, output, k, 0, sign), gain_db(film, live, k, 0, sign) - 0.2) << k;
    }
}

TEST(DenoiseLookahead, StopsAtACut) {
    const Film first = noisy_film(10, 11);
    Film second = first;
    second.world = draw_world(6);
    const Tuning tuning{.stabilise = {.lookahead = 3}, .denoise = {.lookahead = 8}};
    Engine engine(tuning);
    Frames joined;
    const auto keep = [&](const ConstFramePtr& out) { joined.push_back(out); };
    for (int k = 0; k < 2 * first.frames; ++k) {
        const FramePtr frame = (k < first.frames ? first : second).shoot(k % first.frames);
        frame->capture = first.shoot(k)->capture;
        engine.process(frame, keep);
    }
    engine.flush(keep);
    const Frames before = run_engine(first, tuning);
    const Frames after = run_engine(second, tuning);
    ASSERT_EQ(joined.size(), before.size() + after.size());
    for (int k = 0; k < first.frames; ++k) {
        EXPECT_TRUE(same_pixels(*joined[k], *before[k])) << k;
        EXPECT_GT(psnr(*joined[first.frames + k], *after[k]), 60) << k;
    }
}

TEST(DenoiseLookahead, DelaysByTheLargerOfTheTwoAndLosesNoFrameWhenChanged) {
    const Film film = noisy_film(10, 40);
    const Frames live = denoised(film);
    Engine engine({.stabilise = {.lookahead = 3}, .denoise = {.lookahead = 6}});
    int emitted = 0;
    for (int k = 0; k < 10; ++k) {
        engine.process(film.shoot(k), [&](const ConstFramePtr&) { ++emitted; });
    }
    EXPECT_EQ(emitted, 10 - 6);

    Engine changing({.stabilise = {.enabled = false}});
    Frames output;
    std::vector<double> when_emitted;
    const auto keep = [&](const ConstFramePtr& out) {
        output.push_back(out);
        when_emitted.push_back(gain_db(film, output, static_cast<int>(output.size()) - 1));
    };
    for (int k = 0; k < film.frames; ++k) {
        const std::array lookaheads{8, 1, 0, 5};
        changing.configure(
            {.stabilise = {.enabled = false}, .denoise = {.lookahead = lookaheads[k / 10]}});
        changing.process(film.shoot(k), keep);
    }
    changing.flush(keep);
    ASSERT_EQ(std::ssize(output), film.frames);
    for (int k = 0; k < film.frames; ++k) {
        EXPECT_EQ(gain_db(film, output, k), when_emitted[k]) << k;
        EXPECT_GE(when_emitted[k], gain_db(film, live, k)) << k;
    }
}

TEST(DenoiseLookahead, GoesOnOverRepeatsAndFlashes) {
    const Film film = noisy_film(10, 18);
    const auto run = [&](int lookahead) {
        Engine engine({.stabilise = {.enabled = false}, .denoise = {.lookahead = lookahead}});
        Frames output;
        const auto keep = [&](const ConstFramePtr& out) { output.push_back(out); };
        for (int k = 0; k < film.frames; ++k) {
            const FramePtr frame = film.shoot(k == 6 ? 5 : k);
            frame->capture = film.shoot(k)->capture;
            if (k == 7) {
                frame->planes[0].fill(255);
            }
            engine.process(frame, keep);
        }
        engine.flush(keep);
        return output;
    };
    const Frames live = run(0);
    const Frames ahead = run(8);
    ASSERT_EQ(ahead[6]->report.verdict, Verdict::Repeats);
    ASSERT_EQ(ahead[7]->report.verdict, Verdict::Flash);
    const FramePtr truth = film.shoot_clean(5);
    for (const int k : {5, 6}) {
        EXPECT_GT(psnr(*ahead[k], *truth), psnr(*live[k], *truth) + 0.5) << k;
    }
    EXPECT_TRUE(same_pixels(*ahead[7], *live[7]));
}

}  // namespace
}  // namespace steadyd::core
