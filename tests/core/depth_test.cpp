// Frames of 10 bits, through the engine.
#include <gtest/gtest.h>

#include <opencv2/imgproc.hpp>

#include "core/blur/light_curve.h"
#include "core/overlay/round_mask.h"
#include "tests/core/scene.h"

namespace steadyd::core {
namespace {

/// A frame like `model`, with 10 bits and nothing drawn.
FramePtr ten_bit_frame(const Frame& model) {
    FrameFormat format = model.format;
    format.depth = 10;
    auto frame = std::make_shared<Frame>(format);
    frame->capture = model.capture;
    return frame;
}

FramePtr ten_bit_copy(const Frame& frame) {
    FramePtr copy = ten_bit_frame(frame);
    for (int plane = 0; plane < frame.format.plane_count(); ++plane) {
        as_matrix(frame, plane).convertTo(as_matrix(*copy, plane), CV_16U, 4);
    }
    return copy;
}

/// The film's luma before it is rounded to 8 bits.
cv::Mat1f exact_luma(Film film, int k) {
    cv::Mat1f exact;
    film.retouch = [&](int, cv::Mat1f& luma) { exact = luma.clone(); };
    film.shoot_clean(k);
    return exact;
}

/// Frame `k` of a mono film with that luma, and with the film's noise.
FramePtr ten_bit_shot(const Film& film, int k, const cv::Mat1f& luma, FrameFormat format = {}) {
    format.size = film.size;
    format.sampling = Sampling::Mono;
    format.depth = 10;
    auto frame = std::make_shared<Frame>(format);
    frame->capture.time = std::chrono::nanoseconds(std::llround(film.time(k) * 1e9));
    cv::Mat1f grain(luma.size());
    cv::RNG(k + 1).fill(grain, cv::RNG::NORMAL, 0, film.noise);
    cv::Mat1f(cv::min(luma + grain, 255.75)).convertTo(as_matrix(*frame, 0), CV_16U, 4);
    return frame;
}

Frames through_engine(const Frames& input, const Tuning& tuning) {
    Engine engine(tuning);
    Frames output;
    const auto keep = [&](const ConstFramePtr& out) { output.push_back(out); };
    for (const ConstFramePtr& frame : input) {
        engine.process(frame, keep);
    }
    engine.flush(keep);
    return output;
}

cv::Mat1f levels_of(const Frame& frame, int plane = 0) {
    cv::Mat1f levels;
    as_matrix(frame, plane).convertTo(levels, CV_32F, frame.format.depth == 8 ? 1 : 0.25);
    return levels;
}

double rms_between(const cv::Mat& a, const cv::Mat& b) {
    return cv::norm(a, b) / std::sqrt(static_cast<double>(a.total()));
}

Film shaken_colour_film() {
    return {.path = [](double t) { return tremor(t, 3); },
            .frames = 14,
            .size = {256, 160},
            .sampling = Sampling::Yuv420,
            .noise = 4};
}

void expect_the_eight_bit_picture(const char* name, const Tuning& tuning,
                                  const std::function<void(Frame&)>& change = {},
                                  const Film& film = shaken_colour_film()) {
    SCOPED_TRACE(name);
    Frames shallow;
    Frames deep;
    for (int k = 0; k < film.frames; ++k) {
        const FramePtr frame = film.shoot(k);
        if (change) {
            change(*frame);
        }
        shallow.push_back(frame);
        deep.push_back(ten_bit_copy(*frame));
    }
    const Frames expected = through_engine(shallow, tuning);
    const Frames output = through_engine(deep, tuning);
    ASSERT_EQ(output.size(), expected.size());
    double worst = 0;
    for (std::size_t k = 0; k < output.size(); ++k) {
        ASSERT_EQ(output[k]->format, ten_bit_frame(*expected[k])->format);

        for (int plane = 0; plane < 3; ++plane) {
            worst = std::max(
                worst, rms_between(levels_of(*output[k], plane), levels_of(*expected[k], plane)));
        }
    }
    EXPECT_NEAR(output.back()->report.noise, expected.back()->report.noise, 0.1);
    // The denoiser and each pass of the warp round once, by 0.29 levels.
    EXPECT_LT(worst, 0.7);
}

TEST(TenBits, GiveTheEightBitPictureToWithinRounding) {
    Film smeared = shaken_colour_film();
    smeared.exposure_seconds = 0.03;
    const Region corner{0.1, 0.1, 0.2, 0.1};
    expect_the_eight_bit_picture("default", {});
    expect_the_eight_bit_picture("linear, luma only", {.denoise = {.chroma = false},
                                                       .interpolation = Interpolation::Linear});
    expect_the_eight_bit_picture(
        "look-ahead", {.stabilise = {.lookahead = 4}, .denoise = {.lookahead = 4}, .threads = 2});
    expect_the_eight_bit_picture("paper", {.denoise = {.method = DenoiseMethod::Popd}});
    expect_the_eight_bit_picture("shrunk", {.output_width = 96});
    expect_the_eight_bit_picture("overlay", {.stabilise = {.overlays = {corner}}});
    expect_the_eight_bit_picture("scaled overlay",
                                 {.stabilise = {.overlays = {corner}}, .output_width = 200});
    expect_the_eight_bit_picture(
        "deblurred", {},
        [&](Frame& frame) { frame.capture.exposure_seconds = smeared.exposure_seconds; }, smeared);
    Film large = shaken_colour_film();
    large.size = {1280, 720};
    large.frames = 4;
    expect_the_eight_bit_picture("large", {.stabilise = {.precise = false}}, {}, large);
    expect_the_eight_bit_picture("bars", {}, [](Frame& frame) {
        frame.format.range = ColourRange::Limited;
        as_matrix(frame, 0).rowRange(0, 20) = 16;
        as_matrix(frame, 0).rowRange(140, 160) = 16;
    });
}

TEST(TenBits, KeepAFineRampThroughDenoiserWarpAndBorder) {
    // The scene is there to be tracked. The band across it rises by one sample in four pixels.
    Film film{
        .path = [](double t) { return Pose{.x = tremor(t, 6).x}; }, .frames = 40, .noise = 0.5};
    const auto ramp = [](double world_x) { return 128 + world_x / 16; };
    const cv::Range band(60, 120);
    Frames input;
    for (int k = 0; k < film.frames; ++k) {
        cv::Mat1f luma = exact_luma(film, k);
        for (int x = 0; x < luma.cols; ++x) {
            luma(band, {x, x + 1}) = ramp(film.world_point(k, {1.0 * x, 0}).x);
        }
        input.push_back(ten_bit_shot(film, k, luma));
    }
    const Frames output = through_engine(input, {.stabilise = {.crop = 0.02, .lookahead = 8}});

    std::vector<double> inside;
    std::vector<double> border;
    for (int k = 20; k < film.frames; ++k) {
        const cv::Mat1f shown = levels_of(*output[k]);
        for (int y = 75; y < 105; ++y) {
            for (int x = 0; x < shown.cols; ++x) {
                const Point source = output[k]->report.transform({1.0 * x, 1.0 * y});
                (source.x < -1 || source.x > shown.cols ? border : inside)
                    .push_back(shown(y, x) - ramp(film.world_point(k, source).x));
            }
        }
    }
    ASSERT_GT(border.size(), 300U);
    // Rounding to 8 bits alone would leave 0.29 levels.
    for (const std::vector<double>* errors : {&inside, &border}) {
        EXPECT_LT(cv::norm(*errors) / std::sqrt(errors->size()), 0.18);
    }
}

TEST(TenBits, AreCleanOnlyBelowTheirOwnRounding) {
    Film film{.frames = 24, .world = draw_world(1, 0.15)};
    const cv::Mat1f scene = exact_luma(film, 0);
    const auto last_of = [&](double noise) {
        film.noise = noise;
        Frames input;
        for (int k = 0; k < film.frames; ++k) {
            input.push_back(ten_bit_shot(film, k, scene));
        }
        return std::pair{input.back(),
                         through_engine(input, {.stabilise = {.enabled = false}}).back()};
    };
    const auto [clean, untouched] = last_of(0);
    EXPECT_EQ(rms_between(levels_of(*untouched), levels_of(*clean)), 0);
    EXPECT_NEAR(untouched->report.noise, 0.075, 1e-6);

    const auto [noisy, cleaned] = last_of(0.25);
    EXPECT_NEAR(cleaned->report.noise, 0.26, 0.06);
    EXPECT_LT(rms_between(levels_of(*cleaned), scene), 0.7 * rms_between(levels_of(*noisy), scene));
}

TEST(TenBits, KeepTheirRoundMask) {
    Frame mask({.size = {64, 64}, .depth = 10});
    Frame out(mask.format);
    mask.deep_planes[0].fill(65);
    out.deep_planes[0].fill(1023);
    paste_round_mask(mask, {{32, 32}, 20, 4}, out);
    EXPECT_EQ(out.deep_planes[0].at(2, 32), 65);
    EXPECT_EQ(out.deep_planes[0].at(14, 32), (65 + 1023) / 2);
    EXPECT_EQ(out.deep_planes[0].at(32, 32), 1023);
}

TEST(TenBits, MayComeAndGoWithinAStream) {
    const Film film = shaken_colour_film();
    Frames input;
    for (int k = 0; k < 9; ++k) {
        const FramePtr frame = film.shoot(k);
        frame->capture.placeholder = k == 5;
        input.push_back(k / 3 == 1 ? ten_bit_copy(*frame) : frame);
    }
    const Tuning tuning{.stabilise = {.lookahead = 2}, .output_width = 128};
    const Frames output = through_engine(input, tuning);
    ASSERT_EQ(output.size(), input.size());
    for (std::size_t k = 0; k < output.size(); ++k) {
        EXPECT_EQ(output[k]->format.depth, input[k]->format.depth) << k;
        EXPECT_NEAR(cv::mean(levels_of(*output[k]))[0], cv::mean(levels_of(*input[k]))[0], 5) << k;
    }
    EXPECT_TRUE(same_pixels(*output.back(),
                            *through_engine({input.begin() + 6, input.end()}, tuning).back()));
}

TEST(TenBits, CanBeBorrowedAndEndAtWhite) {
    const Film film = shaken_colour_film();
    const cv::Rect lamp(60, 40, 120, 80);
    Engine engine({});
    Frames clipped;
    ConstFramePtr last;
    for (int k = 0; k < 5; ++k) {
        const FramePtr frame = ten_bit_copy(*film.shoot(k));
        as_matrix(*frame, 0)(lamp) = 65535;
        engine.process({.format = frame->format,
                        .capture = frame->capture,
                        .deep_planes = std::as_const(*frame).view_as<std::uint16_t>()},
                       [&](const ConstFramePtr& out) { last = out; });
        as_matrix(*frame, 0)(lamp) = 1023;
        clipped.push_back(frame);
    }
    EXPECT_EQ(rms_between(levels_of(*last), levels_of(*through_engine(clipped, {}).back())), 0);
    EXPECT_NEAR(last->deep_planes[0].at(120, 80), 1023, 1);
    EXPECT_EQ(cv::norm(as_matrix(*last, 0), cv::NORM_INF), 1023);
    EXPECT_THROW(engine.process({.format = last->format}, {}), std::invalid_argument);
}

/// A film in limited range whose light is smeared before a curve codes it.
class CodedFilm {
public:
    explicit CodedFilm(ColourTransfer transfer) {
        const auto light_of_signal = transfer == ColourTransfer::Hlg ? hlg_light : pq_light;
        std::vector<float> curve(220 * kFine);  // The light of each fraction of a level.
        for (std::size_t i = 0; i < curve.size(); ++i) {
            curve[i] = static_cast<float>(light_of_signal(static_cast<double>(i) / (219 * kFine)));
        }
        const auto coded = [&](cv::Mat1f light) {
            for (float& value : light) {
                const auto place = std::ranges::lower_bound(curve, value) - curve.begin();
                value = 16 + static_cast<float>(place) / kFine;
            }
            return light;
        };
        for (float& value : film_.world) {
            value = curve[std::lround(std::clamp(value - 16, 0.0F, 219.0F) * kFine)];
        }
        // A lens blurs light too.
        cv::GaussianBlur(film_.world, film_.world, {}, 0.9);

        constexpr int kInstants = 9;
        for (int k = 0; k < film_.frames; ++k) {
            sharp_.push_back(coded(exact_luma(film_, k)));
            cv::Mat1f light(sharp_[k].size(), 0.0F);
            Film instant = film_;
            for (int i = 0; i < kInstants; ++i) {
                instant.clock = [&](int) {
                    return film_.time(k) + kExposure * ((i + 0.5) / kInstants - 0.5);
                };
                light += exact_luma(instant, k) / kInstants;
            }
            smeared_.push_back(coded(light));
        }
    }

    /// Of the last frames against the sharp scene, if the film is tagged as `transfer`.
    double psnr_db(ColourTransfer transfer, bool deblur = true) const {
        constexpr int kFirst = 20;
        Frames input;
        for (int k = 0; k < film_.frames; ++k) {
            input.push_back(ten_bit_shot(film_, k, smeared_[k], {.transfer = transfer}));
        }
        const Frames output =
            through_engine(input, {.stabilise = {.enabled = false}, .denoise = {.deblur = deblur}});
        double sum = 0;
        for (int k = kFirst; k < film_.frames; ++k) {
            sum += cv::PSNR(levels_of(*output[k]), sharp_[k]);
        }
        return sum / (film_.frames - kFirst);
    }

private:
    static constexpr int kFine = 32;
    static constexpr double kExposure = 0.8 / 30;

    Film film_{.path = [](double t) { return tremor(t, 6); },
               .frames = 40,
               .size = {240, 160},
               .world = draw_world(1, 0.5),
               .noise = 1};
    std::vector<cv::Mat1f> sharp_;
    std::vector<cv::Mat1f> smeared_;
};

TEST(TenBits, AreDeblurredInTheLightOfTheirOwnCurve) {
    using enum ColourTransfer;
    for (const auto& [right, other] : {std::pair{Hlg, Pq}, {Pq, Hlg}}) {
        SCOPED_TRACE(static_cast<int>(right));
        const CodedFilm film(right);
        const double deblurred = film.psnr_db(right);
        EXPECT_GT(deblurred, film.psnr_db(right, false) + 2.5);
        EXPECT_GT(deblurred, film.psnr_db(Bt709) + 0.2);
        EXPECT_GT(deblurred, film.psnr_db(other) + 0.1);
    }
}

}  // namespace
}  // namespace steadyd::core
