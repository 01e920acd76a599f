#include "tests/sweep/texture.h"

#include <opencv2/imgproc.hpp>

#include "core/base/statistics.h"
#include "tests/core/scene.h"

namespace steadyd::sweep {
namespace {

cv::Mat1f with_deviation(const cv::Mat1f& values, double wanted) {
    cv::Scalar mean;
    cv::Scalar deviation;
    cv::meanStdDev(values, mean, deviation);
    return (values - mean) * (wanted / deviation[0]);
}

/// Octaves of noise between two sizes, each `falloff` times as strong as the next larger.
cv::Mat1f fractal(cv::Size size, double finest, double coarsest, double falloff, cv::RNG& random) {
    cv::Mat1f sum(size, 0.0F);
    double strength = 1;
    for (int octave = static_cast<int>(std::log2(coarsest / finest)); octave >= 0; --octave) {
        const double side = std::ldexp(finest, octave);
        cv::Mat1f layer =
            draw_noise({cvCeil(size.width / side) + 1, cvCeil(size.height / side) + 1}, 0, random);
        cv::resize(layer, layer, {}, side, side, cv::INTER_CUBIC);
        sum += layer(cv::Rect({}, size)) * strength;
        strength *= falloff;
    }
    return with_deviation(sum, 0.45);
}

cv::Mat1f sky(cv::Size size, cv::RNG& random) {
    return fractal(size, size.width, size.width, 1, random) * 0.3;
}

cv::Mat1f bricks(cv::Size size, int frame_side, cv::RNG& random) {
    const int height = std::max(5, frame_side / random.uniform(20, 70));
    cv::Mat1f wall(size, 0.8F);
    for (int row = 0; row * height < size.height; ++row) {
        for (int x = -(row % 2) * height; x < size.width; x += 2 * height) {
            cv::rectangle(wall, cv::Rect(x, row * height, 2 * height - 1, height - 1),
                          random.uniform(-0.6, -0.1), cv::FILLED);
        }
    }
    cv::GaussianBlur(wall, wall, {}, 0.6);
    return wall + sky(size, random);
}

}  // namespace

cv::Mat1f draw_round_mask(cv::Size size, double edge_px) {
    const double radius = std::min(size.width, size.height) / 2.0;
    cv::Mat1f mask(size);
    for (int y = 0; y < size.height; ++y) {
        for (int x = 0; x < size.width; ++x) {
            const double inside = radius - std::hypot(x - size.width / 2.0, y - size.height / 2.0);
            mask(y, x) = static_cast<float>(core::smoothstep(inside, -edge_px / 2, edge_px / 2));
        }
    }
    return mask;
}

cv::Mat1f draw_noise(cv::Size size, double grain, cv::RNG& random) {
    cv::Mat1f noise(size);
    random.fill(noise, cv::RNG::NORMAL, 0, 1);
    if (grain > 0) {
        cv::GaussianBlur(noise, noise, {}, grain);
        return with_deviation(noise, 1);
    }
    return noise;
}

cv::Mat1f draw_texture(Texture texture, cv::Size size, int frame_side, cv::RNG& random) {
    cv::Mat1f world;
    switch (texture) {
        case Texture::Sky:
            return sky(size, random);
        case Texture::Moon: {
            cv::Mat1f disc(size, 0.0F);
            cv::circle(disc, size / 2, frame_side / random.uniform(10, 40), 1, cv::FILLED);
            cv::GaussianBlur(disc, disc, {}, 1);
            const cv::Mat1f face = fractal(size, 2, frame_side / 16.0, 0.7, random) * 0.4 + 1.4;
            return sky(size, random) * 0.2 - 0.7 + disc.mul(face);
        }
        case Texture::Clouds:
            return fractal(size, 4, frame_side / 2.0, 0.5, random);
        case Texture::Shapes:
            cv::resize(core::draw_world(random.uniform(1, 1 << 20)), world, {},
                       1 + frame_side / 1000.0, 1 + frame_side / 1000.0, cv::INTER_CUBIC);
            cv::copyMakeBorder(world, world, 0, std::max(0, size.height - world.rows), 0,
                               std::max(0, size.width - world.cols), cv::BORDER_REFLECT);
            return (world(cv::Rect({}, size)) - 128) / 85;
        case Texture::Bricks:
            return bricks(size, frame_side, random);
        case Texture::Gravel:
            return fractal(size, 2, frame_side / 4.0, 0.9, random);
        case Texture::Foliage:
            return fractal(size, 1, frame_side / 8.0, 1.25, random);
    }
    return world;
}

}  // namespace steadyd::sweep
