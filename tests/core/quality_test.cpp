// The figures that the denoiser reaches on a few drawn scenes, with little slack.
//
// The judge measures such figures on real footage, which CI does not have. The other tests ask for
// what any sound denoiser must do. These notice a tuned value that has gone wrong, so raise a floor
// when its figure rises.
#include <gtest/gtest.h>

#include <opencv2/imgproc.hpp>

#include "tests/core/scene.h"

namespace steadyd::core {
namespace {

/// More than the rounding of another instruction set changes.
constexpr double kSlackDb = 0.06;

/// A soft scene with a flat wall, and a subject that moves, darkens and brightens.
Film busy_film(double noise) {
    Film film{.path = [](double t) { return tremor(t, 3); },
              .frames = 30,
              .size = {256, 160},
              .sampling = Sampling::Yuv420,
              .world = draw_world(1, 0.6),
              .noise = noise};
    film.world.colRange(0, 450) = 190;
    film.retouch = [subject = draw_world(9)(cv::Rect(0, 0, 56, 56))](int k, cv::Mat1f& luma) {
        luma(cv::Rect(30 + 4 * k, 50, 56, 56)) = subject * (0.7 + 0.15 * std::sin(k / 3.0));
    };
    return film;
}

/// The mean PSNR of a plane over all frames, against those of `truth` without noise and smear.
double mean_psnr(const Frames& output, const Film& truth, int plane) {
    double sum = 0;
    for (int k = 0; k < truth.frames; ++k) {
        sum += psnr(*output[k], *truth.shoot_clean(k), plane);
    }
    return sum / truth.frames;
}

Frames unsteadied(const Film& film) {
    return run_engine(film, {.stabilise = {.enabled = false}});
}

TEST(Quality, UnderWhiteNoise) {
    for (const auto& [noise, luma_db, chroma_db] :
         {std::tuple{2.0, 48.80, 47.59}, {8.0, 41.45, 41.14}, {25.0, 34.50, 35.48}}) {
        const Film film = busy_film(noise);
        const Frames output = unsteadied(film);
        EXPECT_GT(mean_psnr(output, film, 0), luma_db - kSlackDb) << noise;
        EXPECT_GT(mean_psnr(output, film, 1), chroma_db - kSlackDb) << noise;
    }
}

TEST(Quality, UnderBlotchyNoiseThatFollowsTheLightAndTheGain) {
    const Film truth = busy_film(0);
    Film film = truth;
    film.retouch = [&](int k, cv::Mat1f& luma) {
        truth.retouch(k, luma);
        cv::Mat1f grain(luma.size());
        cv::RNG(k + 1).fill(grain, cv::RNG::NORMAL, 0, k < 18 ? 1 : 1.8);
        cv::GaussianBlur(grain, grain, {}, 0.7);
        luma += grain.mul(24 - luma / 12);
    };
    EXPECT_GT(mean_psnr(unsteadied(film), truth, 0), 39.01 - kSlackDb);
}

TEST(Quality, UnderTheSmearOfShake) {
    for (const auto& [pixels, exposure_seconds, luma_db] :
         {std::tuple{4.0, 0.015, 44.47}, {12.0, 0.028, 39.48}}) {
        Film film = busy_film(3);
        film.frames = 40;
        film.path = [pixels = pixels](double t) { return tremor(t, pixels); };
        film.exposure_seconds = exposure_seconds;
        EXPECT_GT(mean_psnr(unsteadied(film), film, 0), luma_db - kSlackDb) << pixels;
    }
}

}  // namespace
}  // namespace steadyd::core
