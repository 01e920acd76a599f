#include "tests/sweep/footage.h"

#include <numbers>
#include <opencv2/imgproc.hpp>

#include "core/base/statistics.h"
#include "tests/sweep/weather.h"

namespace steadyd::sweep {
namespace {

using core::Pose;

/// Its frames' times are whole nanoseconds, so a shot has the same intervals wherever it starts.
constexpr int kFps = 25;

/// Near seeds would give near first numbers.
constexpr std::uint64_t kSeedSpread = 0x9E3779B97F4A7C15ULL;

template <typename T>
T pick(std::initializer_list<T> choices, cv::RNG& random) {
    return choices.begin()[random.uniform(0, static_cast<int>(choices.size()))];
}

double log_uniform(double least, double most, cv::RNG& random) {
    return least * std::pow(most / least, random.uniform(0.0, 1.0));
}

ShotTraits draw_traits(core::Size size, cv::RNG& random) {
    using enum Motion;
    ShotTraits traits{
        .texture = static_cast<Texture>(random.uniform(0, static_cast<int>(kTextureNames.size()))),
        .motion = pick({Tripod, Tripod, HandHeld, HandHeld, Walk, Pan, WhipPan, Zoom}, random),
        .foreground =
            pick({Foreground::None, Foreground::None, Foreground::NearGround, Foreground::Crossing},
                 random),
        .light = pick({Light::Steady, Light::Steady, Light::Steady, Light::Ramp, Light::Step,
                       Light::Flicker, Light::Flash},
                      random),
        .blur = pick({Blur::None, Blur::None, Blur::None, Blur::Shutter, Blur::Refocus}, random),
        .brightness = random.uniform(30.0, 170.0)};
    traits.contrast = traits.brightness * log_uniform(0.15, 0.7, random);
    traits.shake = log_uniform(0.001, 0.015, random);
    traits.noise = pick({0, 1, 1}, random) * log_uniform(1, 20, random);
    traits.grain = pick({0.0, 0.0, 0.7}, random);
    traits.frames = core::is_large(size) ? random.uniform(16, 24) : random.uniform(25, 50);
    return traits;
}

constexpr int kTrialKinds = 6;

/// The light and the noise are mild, so that a trial fails only for its kind.
ShotTraits draw_trial_traits(int kind, cv::RNG& random) {
    ShotTraits traits{.texture = pick({Texture::Shapes, Texture::Bricks, Texture::Gravel}, random),
                      .motion = Motion::HandHeld,
                      .foreground = Foreground::None,
                      .light = Light::Steady,
                      .blur = Blur::None,
                      .brightness = random.uniform(70.0, 150.0)};
    traits.contrast = traits.brightness * log_uniform(0.2, 0.6, random);
    traits.shake = log_uniform(0.005, 0.012, random);
    traits.noise = random.uniform(0.0, 3.0);
    traits.frames = 45;
    switch (kind) {
        case 0:
            traits.foreground = pick({Foreground::Snow, Foreground::Rain}, random);
            traits.brightness /= 2;
            traits.contrast /= 2;
            break;
        case 1:
            traits.texture = Texture::Moon;
            break;
        case 2:
            traits.mask_edge = log_uniform(0.003, 0.1, random);
            break;
        case 3:
            traits.pixel_width = 2;
            break;
        case 4:
            traits.motion = Motion::Tripod;
            traits.foreground = Foreground::Large;
            break;
        default:
            traits.foreground = Foreground::Large;
    }
    return traits;
}

core::PosePath draw_path(const ShotTraits& traits, double side, cv::RNG& random) {
    const double start = random.uniform(0.0, 100.0);
    const double direction = random.uniform(0.0, 2 * std::numbers::pi);
    const double pan_speed = side * log_uniform(0.03, 0.5, random);
    const double length = 1.0 * traits.frames / kFps;
    return [=](double t) {
        Pose pose =
            traits.motion == Motion::Tripod ? Pose{} : core::tremor(start + t, traits.shake * side);
        pose.roll *= 320 / side;
        if (traits.motion == Motion::Walk) {
            pose.x += 0.02 * side * std::sin(5.5 * t + start);
            pose.y += 0.012 * side * std::sin(11 * t + start);
            pose.zoom = 1 + 0.1 * t;
        } else if (traits.motion == Motion::Pan) {
            pose.x += pan_speed * (t - length / 2) * std::cos(direction);
            pose.y += pan_speed * (t - length / 2) * std::sin(direction) / 2;
        } else if (traits.motion == Motion::WhipPan) {
            pose.x +=
                0.9 * side * (core::smoothstep(t, length / 2 - 0.12, length / 2 + 0.12) - 0.5);
        } else if (traits.motion == Motion::Zoom) {
            pose.zoom = std::pow(1.6, core::smoothstep(t, 0, length));
        }
        return pose;
    };
}

/// The layers of a shot, and the camera that films them.
class Set {
public:
    Set(const ShotTraits& traits, const core::Film& film, cv::RNG& random)
        : traits_(traits),
          film_(film),
          size_(film.size.width, film.size.height),
          side_(std::max(size_.width, size_.height)),
          event_(random.uniform(traits.frames / 3, 2 * traits.frames / 3)),
          crossing_speed_(side_ * log_uniform(0.1, 1.0, random)) {
        const cv::Size world(size_.width * traits.pixel_width + side_, size_.height + side_ / 2);
        background_ = draw_texture(traits.texture, world, side_, random);
        if (traits.pixel_width > 1) {  // A wide pixel gathers the light of all that it covers.
            cv::GaussianBlur(background_, background_, {0, 1}, traits.pixel_width / 2.0);
        }
        if (traits.foreground == Foreground::Snow || traits.foreground == Foreground::Rain) {
            weather_.emplace(traits.foreground == Foreground::Rain, size_, random);
        } else if (traits.foreground != Foreground::None) {
            draw_foreground(world, random);
        }
        if (traits.mask_edge) {
            mask_ = draw_round_mask(size_, *traits.mask_edge * side_);
        }
    }

    /// What the lens shows in frame `k`, with the shutter open for `share` of the interval.
    cv::Mat1f expose(int k, double share) const {
        const int instants = share > 0 ? 7 : 1;
        cv::Mat1f sum(size_, 0.0F);
        for (int i = 0; i < instants; ++i) {
            const cv::Mat1f levels = look((k + share * ((i + 0.5) / instants - 0.5)) / kFps);
            sum += levels.mul(levels) / instants;  // Light is about the square of the level.
        }
        cv::sqrt(sum, sum);
        if (traits_.blur == Blur::Refocus && k >= event_ && k < event_ + 5) {
            cv::GaussianBlur(sum, sum, {}, side_ / 200.0);
        }
        light(k, sum);
        return cv::min(sum, 255);
    }

private:
    void draw_foreground(cv::Size world, cv::RNG& random) {
        foreground_ =
            draw_texture(pick({Texture::Shapes, Texture::Gravel}, random), world, side_, random);
        outline_ = cv::Mat1f(world, 0.0F);
        if (traits_.foreground == Foreground::NearGround) {
            outline_.rowRange(world.height / 2 + size_.height / 5, world.height) = 1;
        } else if (traits_.foreground == Foreground::Crossing) {
            cv::ellipse(outline_, world / 2, size_ / random.uniform(4, 10), 0, 0, 360, 1,
                        cv::FILLED);
        } else {
            // It stands on the bottom edge, and fills two fifths of the picture.
            cv::ellipse(outline_, world / 2 + cv::Size(0, size_.height / 4),
                        {size_.width / 4, size_.height * 2 / 3}, 0, 0, 360, 1, cv::FILLED);
            crossing_speed_ /= traits_.motion == Motion::Tripod ? 1 : 3;
        }
    }

    cv::Mat1f seen(const cv::Mat1f& layer, const Pose& pose, cv::BorderTypes beyond) const {
        const double cosine = std::cos(pose.roll) / pose.zoom;
        const double sine = std::sin(pose.roll) / pose.zoom;
        const double wide = traits_.pixel_width;
        const core::Point middle{film_.size.centre().x * wide + pose.x,
                                 film_.size.centre().y + pose.y};
        const cv::Matx23d to_layer(
            cosine * wide, sine, layer.cols / 2.0 - cosine * middle.x - sine * middle.y,
            -sine * wide, cosine, layer.rows / 2.0 + sine * middle.x - cosine * middle.y);
        cv::Mat1f picture;
        cv::warpAffine(layer, picture, to_layer, size_, cv::INTER_CUBIC | cv::WARP_INVERSE_MAP,
                       beyond);
        return picture;
    }

    cv::Mat1f look(double t) const {
        Pose pose = film_.path(t);
        cv::Mat1f values = seen(background_, pose, cv::BORDER_REFLECT);
        if (!outline_.empty()) {
            // The camera travels as well as turns, which moves the near ground further.
            pose.x += traits_.foreground == Foreground::NearGround
                          ? pose.x / 4
                          : crossing_speed_ * (t - 1.0 * event_ / kFps);
            values += seen(outline_, pose, cv::BORDER_REPLICATE)
                          .mul(seen(foreground_, pose, cv::BORDER_REFLECT) - values);
        }
        cv::Mat1f levels = cv::max(values * traits_.contrast + traits_.brightness, 0);
        if (weather_) {
            weather_->draw(t, {pose.x, pose.y}, levels);
        }
        return mask_.empty() ? levels : cv::Mat1f(levels.mul(mask_));
    }

    void light(int k, cv::Mat1f& luma) const {
        if (traits_.light == Light::Ramp) {
            luma *= 1.2 - 0.7 * k / traits_.frames;
        } else if (traits_.light == Light::Step && k >= event_) {
            luma *= 0.55;
        } else if (traits_.light == Light::Flicker) {
            core::add_flicker(k, 0.08, luma);
        } else if (traits_.light == Light::Flash && k == event_) {
            luma = luma * 2 + 40;
        }
    }

    const ShotTraits& traits_;
    const core::Film& film_;
    cv::Size size_;
    int side_;
    int event_;  ///< The frame at which the light or the focus changes.
    double crossing_speed_;
    cv::Mat1f background_;
    cv::Mat1f foreground_;
    cv::Mat1f outline_;
    std::optional<Weather> weather_;
    cv::Mat1f mask_;
};

Shot draw_shot(const ShotTraits& traits, core::Size size, int first_frame, cv::Point tint,
               cv::RNG& random) {
    Shot shot{traits,
              tint,
              {.fps = kFps, .size = size, .pixel_aspect = {traits.pixel_width, 1}, .world = {}}};
    shot.film.frames = traits.frames;
    shot.film.path = draw_path(traits, std::max(size.width, size.height), random);
    const Set set(traits, shot.film, random);
    const double shutter = traits.blur == Blur::Shutter ? random.uniform(0.3, 0.9) : 0;
    for (int k = 0; k < traits.frames; ++k) {
        const cv::Mat1f& truth = shot.truth.emplace_back(set.expose(k, 0));
        cv::Mat1f luma = shutter > 0 ? set.expose(k, shutter) : truth.clone();
        if (traits.noise > 0) {
            cv::Mat1f deviation;
            cv::sqrt(luma / (2 * traits.brightness) + 0.5, deviation);
            luma += draw_noise(luma.size(), traits.grain, random).mul(deviation) * traits.noise;
        }

        const auto frame = std::make_shared<core::Frame>(
            core::FrameFormat{.size = size,
                              .range = core::ColourRange::Full,
                              .rate = {kFps, 1},
                              .pixel_aspect = shot.film.pixel_aspect});
        luma.convertTo(as_matrix(frame->planes[0]), CV_8U);
        frame->planes[1].fill(static_cast<std::uint8_t>(128 + tint.x));
        frame->planes[2].fill(static_cast<std::uint8_t>(128 + tint.y));
        frame->capture.time = std::chrono::milliseconds((first_frame + k) * 1000 / kFps);
        frame->capture.sequence = k;
        shot.frames.push_back(frame);
    }
    return shot;
}

}  // namespace

std::string ShotTraits::describe() const {
    const auto name = [](auto value, std::initializer_list<const char*> names) {
        return names.begin()[static_cast<int>(value)];
    };
    return cv::format("%s %.0f+-%.0f, %s %.1f%%%s%s%s, noise %.1f%s%s%s",
                      kTextureNames[static_cast<int>(texture)].data(), brightness, contrast,
                      name(motion, {"tripod", "hand-held", "walk", "pan", "whip pan", "zoom"}),
                      motion == Motion::Tripod ? 0 : 100 * shake,
                      name(foreground, {"", ", near ground", ", crossing", ", large subject",
                                        ", snow", ", rain"}),
                      name(light, {"", ", ramp", ", step", ", flicker", ", flash"}),
                      name(blur, {"", ", open shutter", ", refocus"}), noise,
                      noise > 0 && grain > 0 ? " blotchy" : "", mask_edge ? ", round mask" : "",
                      pixel_width > 1 ? ", anamorphic" : "");
}

std::string Footage::describe() const {
    return cv::format("%dx%d, look-ahead %d", size.width, size.height, lookahead);
}

Footage draw_footage(int seed) {
    cv::RNG random(seed * kSeedSpread);
    // Large frames take another path through the denoiser, and most of the time.
    const core::Size size =
        seed % 12 == 0
            ? pick<core::Size>({{1280, 720}, {1280, 720}, {720, 1280}, {1920, 1080}}, random)
            : pick<core::Size>(
                  {{96, 64}, {161, 91}, {320, 180}, {320, 240}, {180, 320}, {480, 270}, {640, 360}},
                  random);
    Footage footage{size, pick({0, 0, 8}, random)};
    const int shots = core::is_large(size) ? random.uniform(1, 3) : random.uniform(1, 4);
    const std::array<cv::Point, 3> tints{{{40, 0}, {0, 40}, {-40, 0}}};
    for (int index = 0, frames = 0; index < shots; ++index) {
        const ShotTraits traits = draw_traits(size, random);
        footage.shots.push_back(draw_shot(traits, size, frames, tints[index], random));
        frames += traits.frames;
    }
    return footage;
}

std::optional<Footage> draw_trial(int seed) {
    constexpr int kSeedsForEach = 5;
    if (seed % kSeedsForEach != 0) {
        return std::nullopt;
    }
    cv::RNG random(~(seed * kSeedSpread));
    const ShotTraits traits = draw_trial_traits(seed / kSeedsForEach % kTrialKinds, random);
    auto size = pick<core::Size>({{320, 240}, {480, 270}, {640, 360}}, random);
    size.width /= traits.pixel_width;
    return Footage{size, 0, {draw_shot(traits, size, 0, {40, 0}, random)}};
}

}  // namespace steadyd::sweep
