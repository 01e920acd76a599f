// The engine's promises: every frame, in order, at any size, whatever the settings do.
#include <gmock/gmock.h>

#include <opencv2/imgproc.hpp>
#include <set>

#include "tests/core/scene.h"

namespace steadyd::core {
namespace {

Film colour_film(Size size, int frames) {
    return {.path = [](double t) { return tremor(t, 2); },
            .frames = frames,
            .size = size,
            .sampling = Sampling::Yuv420,
            .noise = 6};
}

/// The centre of gravity of how far a plane's samples are above `ground`.
Point centre_of_spot(const Plane<std::uint8_t>& plane, int ground) {
    const cv::Moments moments = cv::moments(cv::Mat1b(as_matrix(plane) - ground));
    return {moments.m10 / moments.m00, moments.m01 / moments.m00};
}

TEST(Engine, GivesTheSameBytesForAnyNumberOfThreads) {
    for (const Size size : {Size{161, 91}, {18, 10}, {1280, 540}}) {
        const Film film = colour_film(size, 4);
        const Frames one = run_engine(film, {.threads = 1});
        for (const int threads : {2, 3, 16}) {
            EXPECT_TRUE(same_pixels(*run_engine(film, {.threads = threads}).back(), *one.back()))
                << size.width << " wide, " << threads << " threads";
        }
    }
}

TEST(Engine, DeblursAlikeWithAnyNumberOfThreadsHoweverLongTheSmear) {
    cv::setNumThreads(0);  // ThreadSanitizer cannot follow OpenCV's.
    Film film{.frames = 9, .size = {131, 275}, .exposure_seconds = 0.03, .noise = 3};
    const auto run = [&](int threads) {
        Engine engine({.stabilise = {.enabled = false}, .threads = threads});
        Frames output;
        for (int k = 0; k < film.frames; ++k) {
            const FramePtr frame = film.shoot(k);
            frame->capture.exposure_seconds = film.exposure_seconds;
            engine.process(frame, [&](const ConstFramePtr& out) { output.push_back(out); });
        }
        return output;
    };
    for (const double acceleration : {550.0, 1900.0}) {
        film.path = [=](double t) { return Pose{0, acceleration * t * t - 60}; };
        const ConstFramePtr one = run(1).back();
        EXPECT_GT(one->report.smear_px, acceleration / 100);
        EXPECT_EQ(cv::norm(as_matrix(one->planes[0]), as_matrix(run(5).back()->planes[0])), 0)
            << acceleration;
    }
}

TEST(Engine, RefusesSettingsThatItCannotWorkWithAndGoesOnAsBefore) {
    const std::vector<std::pair<Tuning, std::string>> wrong{
        {{.threads = 0}, "threads is 0"},
        {{.stabilise = {.crop = NAN}}, "stabilise.crop"},
        {{.stabilise = {.lookahead = -1}}, "stabilise.lookahead"},
        {{.stabilise = {.smoothness = 0}}, "stabilise.smoothness"},
        {{.stabilise = {.ignore = {{0.5, 0, 0.6, 1}}}}, "stabilise.ignore"},
        {{.denoise = {.memory = 0}}, "denoise.memory"},
        {{.denoise = {.strength = -1}}, "denoise.strength"},
        {{.paper = {.alpha = -1}}, "paper.alpha"},
        {{.lens = {.hfov_deg = 180}}, "lens.hfov_deg"},
        {{.lens = {.profile = std::make_shared<LensProfile>()}}, "lens.profile"},
        {{.gyro = {.orientation = "XXZ"}}, "gyro.orientation"},
        {{.output_width = 0}, "output.width"},
        {{.output_width = 8192, .output_height = 8192}, "output.width times"},
    };
    const auto refusal = [](const std::string& start) {
        return testing::ThrowsMessage<std::invalid_argument>(testing::StartsWith(start));
    };
    const Film film = colour_film({64, 48}, static_cast<int>(wrong.size()));
    Engine engine({});
    ConstFramePtr last;
    for (int k = 0; k < film.frames; ++k) {
        EXPECT_THAT([&] { const Engine other(wrong[k].first); }, refusal(wrong[k].second));
        EXPECT_THAT([&] { engine.configure(wrong[k].first); }, refusal(wrong[k].second));
        engine.process(film.shoot(k), [&](const ConstFramePtr& out) { last = out; });
    }
    EXPECT_THAT([&] { engine.set_threads(0); }, refusal("threads"));
    EXPECT_TRUE(same_pixels(*last, *run_engine(film, {}).back()));
}

TEST(Engine, TakesBorrowedPlanesOfAnyStride) {
    const Film film = colour_film({75, 51}, 6);
    const Tuning tuning{.stabilise = {.lookahead = 2}};
    for (const auto& [padding, upwards] : {std::pair{0, false}, {7, false}, {1, true}}) {
        Engine engine(tuning);
        Frames output;
        const auto keep = [&](const ConstFramePtr& out) { output.push_back(out); };
        for (int k = 0; k < film.frames; ++k) {
            const FramePtr frame = film.shoot(k);
            BorrowedFrame borrowed{frame->format, {}, frame->capture};
            std::array<std::vector<std::uint8_t>, 3> memory;  // No larger than it has to be.
            for (int plane = 0; plane < 3; ++plane) {
                const auto [width, height] = frame->format.plane_size(plane);
                const std::ptrdiff_t pitch = width + padding;
                memory[plane].resize(pitch * (height - 1) + width);
                const PlaneView<std::uint8_t> view{
                    &memory[plane][upwards ? pitch * (height - 1) : 0], width, height,
                    upwards ? -pitch : pitch};
                for (int y = 0; y < height; ++y) {
                    std::copy_n(frame->planes[plane].row(y), width, view.row(y));
                }
                borrowed.planes[plane] = view;
            }
            engine.process(borrowed, keep);
        }
        engine.flush(keep);
        EXPECT_TRUE(std::ranges::equal(output, run_engine(film, tuning), [](auto a, auto b) {
            return same_pixels(*a, *b);
        })) << padding;
    }
}

TEST(Engine, RefusesBorrowedPlanesThatDoNotFitTheirFormat) {
    const ConstFramePtr frame = colour_film({64, 48}, 1).shoot(0);
    const auto fault_of = [&](const std::function<void(BorrowedFrame&)>& spoil) -> std::string {
        BorrowedFrame borrowed{frame->format, frame->view()};
        spoil(borrowed);
        try {
            Engine({}).process(borrowed, [](const ConstFramePtr&) {});
        } catch (const std::exception& error) {
            return error.what();
        }
        return "";
    };
    EXPECT_EQ(fault_of([](BorrowedFrame& f) { f.planes[2] = {}; }), "the Cr plane is missing");
    EXPECT_EQ(fault_of([](BorrowedFrame& f) { f.planes[1].height = 48; }),
              "the Cb plane is 32x48, but the format needs 32x24");
    EXPECT_EQ(fault_of([](BorrowedFrame& f) { f.planes[0].stride = 63; }),
              "the Y plane has a stride of 63, which is less than its width of 64");
    EXPECT_THAT(fault_of([](BorrowedFrame& f) { f.format.depth = 12; }),
                testing::HasSubstr("12 bits"));
}

TEST(Engine, KeepsTheTransferAndThePrimaries) {
    const FrameFormat format{
        .size = {256, 128}, .transfer = ColourTransfer::Hlg, .primaries = ColourPrimaries::Bt2020};
    for (const int width : {256, 100}) {
        ConstFramePtr made;
        Engine({.output_width = width}).process(std::make_shared<Frame>(format), [&](auto out) {
            made = out;
        });
        EXPECT_EQ(made->format.transfer, ColourTransfer::Hlg);
        EXPECT_EQ(made->format.primaries, ColourPrimaries::Bt2020);
    }
}

TEST(Engine, TakesAnySize) {
    for (const Size size : {Size{2, 2}, {4, 4}, {5, 7}, {16, 16}, {33, 200}, {700, 5}}) {
        SCOPED_TRACE(testing::Message() << size.width << "x" << size.height);
        Film film = colour_film(size, 6);
        film.noise = 0;
        // Smooth enough for any two interpolators to agree, and steep enough to show half a pixel.
        film.retouch = [](int, cv::Mat1f& luma) {
            for (int y = 0; y < luma.rows; ++y) {
                for (int x = 0; x < luma.cols; ++x) {
                    luma(y, x) =
                        static_cast<float>(128 + 50 * std::sin(0.5 * x) + 50 * std::sin(0.4 * y));
                }
            }
        };
        const Frames output =
            run_engine(film, {.stabilise = {.crop = 0.4, .lookahead = 2, .zoom = ZoomMode::Fixed},
                              .denoise = {.strength = 0}});
        ASSERT_EQ(output.size(), 6U);
        ASSERT_EQ(output[5]->format.size, size);

        // The picture stands still, so the view is its middle. The smallest passes as it is.
        const double kept = size.width > 2 ? 0.6 : 1;
        const FramePtr input = film.shoot(5);
        for (int plane = 0; plane < 3; ++plane) {
            const Point middle =
                plane == 0 ? size.centre() : (size.centre() - Point{0.5, 0.5}) * 0.5;
            const cv::Mat1b shown = as_matrix(output[5]->planes[plane]);
            cv::Mat1b expected;
            cv::warpAffine(
                as_matrix(input->planes[plane]), expected,
                cv::Matx23d(kept, 0, middle.x * (1 - kept), 0, kept, middle.y * (1 - kept)),
                shown.size(), cv::INTER_CUBIC | cv::WARP_INVERSE_MAP, cv::BORDER_REPLICATE);
            EXPECT_LE(cv::norm(shown, expected, cv::NORM_INF), 4) << plane;
        }
    }
}

TEST(Engine, HoldsBackTheLookAheadAndLosesNothingWhenAnythingChanges) {
    Engine engine({.stabilise = {.lookahead = 60}});
    std::vector<std::uint64_t> order;
    const auto note = [&](const ConstFramePtr& frame) { order.push_back(frame->capture.sequence); };
    const Film first = colour_film({64, 48}, 0);
    const Film second = colour_film({48, 64}, 0);
    for (int k = 0; k < 100; ++k) {
        if (k == 65) {
            EXPECT_EQ(order.size(), 5U);
            engine.configure(
                {.stabilise = {.lookahead = 3}, .denoise = {.method = DenoiseMethod::Popd}});
        } else if (k == 70) {
            EXPECT_EQ(order.size(), 15U) << "two frames for each, until it has caught up";
            engine.configure({.stabilise = {.lookahead = 9}, .output_width = 32, .threads = 3});
        }
        engine.set_effort(static_cast<Effort>(k / 3 % 5));
        const FramePtr frame = (k < 80 ? first : second).shoot(k);
        frame->capture.placeholder = k == 90;
        engine.process(frame, note);
    }
    engine.flush(note);
    ASSERT_EQ(order.size(), 100U);
    for (std::size_t k = 0; k < order.size(); ++k) {
        ASSERT_EQ(order[k], k);
    }
}

TEST(Engine, StartsAfreshWhenThePrecisionChanges) {
    const Film film = colour_film({481, 271}, 8);
    const Tuning rough{.stabilise = {.mode = StabiliseMode::Lock, .precise = false}};
    Engine changed({.stabilise = {.lookahead = 2}});
    Engine fresh(rough);
    Frames shown;
    ConstFramePtr expected;
    for (int k = 0; k < film.frames; ++k) {
        if (k == 4) {
            changed.configure(rough);
        }
        changed.process(film.shoot(k), [&](const ConstFramePtr& out) { shown.push_back(out); });
        if (k >= 4) {
            fresh.process(film.shoot(k), [&](const ConstFramePtr& out) { expected = out; });
        }
    }
    ASSERT_EQ(shown.size(), 8U);
    EXPECT_TRUE(same_pixels(*shown.back(), *expected));
}

TEST(Engine, EasesToANewCropAndToNone) {
    const Film film{.size = {160, 90}};
    Engine engine({.denoise = {.enabled = false}});
    std::vector<Point> corner;
    ConstFramePtr last;
    for (int k = 0; k < 150; ++k) {
        if (k == 5 || k == 50) {
            engine.configure(
                {.stabilise = {.enabled = k == 5, .crop = 0.4, .zoom = ZoomMode::Fixed},
                 .denoise = {.enabled = false}});
        }
        engine.process(film.shoot(k), [&](const ConstFramePtr& frame) { last = frame; });
        corner.push_back(last->report.transform({}));
    }
    EXPECT_NEAR(corner[49].x, 0.4 * 79.5, 0.1);
    EXPECT_LT(hardest_knock(corner), 2);
    EXPECT_TRUE(same_pixels(*last, *film.shoot(149)));
}

TEST(Engine, ReusesItsFrames) {
    const Film film = colour_film({64, 48}, 30);
    Engine engine({.stabilise = {.lookahead = 4}});
    std::set<const std::uint8_t*> buffers;
    for (int k = 0; k < film.frames; ++k) {
        engine.process(film.shoot(k), [&](const ConstFramePtr& frame) {
            buffers.insert(frame->planes[0].row(0));
        });
    }
    // Until the first shake, the frames that look-ahead holds go out themselves.
    EXPECT_LE(buffers.size(), 6U);
}

TEST(Engine, ScalesWithTheAspectKeptAndChromaInPlace) {
    for (const auto& [siting, origin] : {std::pair{ChromaSiting::Centre, Point{0.5, 0.5}},
                                         {ChromaSiting::Left, {0, 0.5}},
                                         {ChromaSiting::TopLeft, {0, 0}}}) {
        // A round spot, bright and blue, off the middle.
        const Point spot{140, 80};
        auto frame = std::make_shared<Frame>(FrameFormat{.size = {320, 180}, .siting = siting});
        for (int plane = 0; plane < 3; ++plane) {
            Plane<std::uint8_t>& levels = frame->planes[plane];
            for (int y = 0; y < levels.height(); ++y) {
                for (int x = 0; x < levels.width(); ++x) {
                    const Point sample{1.0 * x, 1.0 * y};
                    const double away = ((plane == 0 ? sample : sample * 2 + origin) - spot).norm();
                    levels.at(x, y) =
                        cv::saturate_cast<std::uint8_t>(20 + 200 * std::exp(-away * away / 300));
                }
            }
        }
        for (const Size size : {Size{640, 360}, {240, 240}, {80, 44}}) {
            Engine engine({.denoise = {.enabled = false},
                           .output_width = size.width,
                           .output_height = size.height});
            ConstFramePtr out;
            engine.process(frame, [&](const ConstFramePtr& made) { out = made; });
            ASSERT_EQ(out->format.size, size);
            const Point luma = centre_of_spot(out->planes[0], 20);
            EXPECT_LT((out->report.transform(luma) - spot).norm(), 0.1);
            EXPECT_LT((centre_of_spot(out->planes[1], 20) * 2 + origin - luma).norm(), 0.1);
            const cv::Moments shape = cv::moments(cv::Mat1b(as_matrix(out->planes[0]) - 20));
            EXPECT_NEAR(shape.mu20 / shape.mu02, 1, 0.02);
        }
    }
}

TEST(Engine, ReportsInTheInputsPixelsWhenItWorksOnFewer) {
    const Film film = colour_film({322, 183}, 30);
    const Frames whole = run_engine(film, {});
    const Frames halved = run_engine(film, {.output_width = 160});
    ASSERT_EQ(halved[29]->format.size, (Size{160, 90}));
    const FrameReport& expected = whole[29]->report;
    const FrameReport& report = halved[29]->report;
    ASSERT_GT(std::hypot(expected.measured.x_px, expected.measured.y_px), 2);
    EXPECT_NEAR(report.measured.x_px, expected.measured.x_px, 0.5);
    EXPECT_NEAR(report.measured.y_px, expected.measured.y_px, 0.5);
    EXPECT_LT(report.noise, 0.7 * expected.noise) << "four pixels were averaged first";
    EXPECT_LT(jitter(view_path(film, halved), 10), 0.2 * jitter(camera_path(film), 10));
}

TEST(Engine, GetsItsSharpnessBackWhenASmallOutputGrows) {
    const Film film = colour_film({320, 180}, 0);
    Tuning tuning{
        .stabilise = {.enabled = false}, .denoise = {.enabled = false}, .output_width = 160};
    Engine engine(tuning);
    Frames output;
    for (int k = 0; k < 3; ++k) {
        engine.process(film.shoot(k), [&](const ConstFramePtr& out) { output.push_back(out); });
        tuning.output_width.reset();
        engine.configure(tuning);
    }
    ASSERT_EQ(output.size(), 3U);
    EXPECT_EQ(output[0]->format.size.width, 160);
    EXPECT_TRUE(same_pixels(*output[1], *film.shoot(1)));
}

TEST(Engine, ShrinksAlikeWhateverTheCropThatItDoesNotUse) {
    const Film film{.frames = 1, .size = {960, 528}, .noise = 10};
    for (const int width : {304, 288, 192}) {
        const auto shrunk = [&](double crop) {
            return run_engine(film, {.stabilise = {.enabled = false, .crop = crop},
                                     .denoise = {.enabled = false},
                                     .output_width = width})[0];
        };
        EXPECT_GT(psnr(*shrunk(0.15), *shrunk(0)), 45) << width;
    }
}

TEST(Engine, KeepsItsPathWhenTheCropOfASmallOutputChanges) {
    const Film film{.path = [](double t) { return Pose{.x = 30 * t}; }};
    Tuning tuning{.output_width = 160};
    Engine engine(tuning);
    double moved = 0;
    for (int k = 0; k <= 10; ++k) {
        engine.process(film.shoot(k),
                       [&](const ConstFramePtr& out) { moved = out->report.measured.x_px; });
        tuning.stabilise.crop = k < 5 ? 0.15 : 0.4;
        engine.configure(tuning);
    }
    EXPECT_NEAR(moved, 10, 0.5);
}

TEST(Engine, InterpolatesLinearlyWhenAsked) {
    const Film film{.frames = 1, .noise = 20};
    const ConstFramePtr out = run_engine(film, {.denoise = {.enabled = false},
                                                .output_width = 480,
                                                .interpolation = Interpolation::Linear})[0];
    const FramePtr in = film.shoot(0);
    cv::Mat1b expected;
    cv::resize(as_matrix(in->planes[0]), expected, {480, 270}, 0, 0, cv::INTER_LINEAR);
    EXPECT_LE(cv::norm(as_matrix(out->planes[0]), expected, cv::NORM_INF), 2);
}

TEST(Engine, DoesNotAliasWhenItShrinks) {
    const Film stripes{
        .frames = 1, .retouch = [](int, cv::Mat1f& luma) {
            luma = cv::repeat(cv::Mat1f({1, 2}, {50.0F, 150.0F}), luma.rows, luma.cols / 2);
        }};
    const Frames output = run_engine(stripes, {.stabilise = {.zoom = ZoomMode::Fixed},
                                               .denoise = {.enabled = false},
                                               .output_width = 48});
    EXPECT_EQ(output[0]->format.size, (Size{48, 28}));
    EXPECT_LE(cv::norm(as_matrix(output[0]->planes[0]), cv::Mat1b(28, 48, 100), cv::NORM_INF), 2);
}

}  // namespace
}  // namespace steadyd::core
