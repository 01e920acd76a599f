#include "core/blur/smear_meter.h"

#include <algorithm>
#include <utility>

#include "core/base/statistics.h"
#include "core/blur/parameters.h"
#include "core/image/matrix.h"

namespace steadyd::core {
namespace {

/// The variance of a line of length one.
constexpr double kLineVariance = 1.0 / 12;

/// Four places that stand for the picture.
std::array<Point, 4> quarters(Size size) {
    const Point c = size.centre();
    return {{c * 0.5, {c.x * 1.5, c.y * 0.5}, {c.x * 0.5, c.y * 1.5}, c * 1.5}};
}

}  // namespace

SmearMeter::SmearMeter(const FieldBasis& basis, const PyramidLevels& levels) : basis_(basis) {
    finest_level_ =
        std::max(levels.finest, first_level_within(basis.size(), kSmear.finest_area_px));
    before_.resize(std::max(levels.check, finest_level_) - finest_level_ + 1);
}

Moments SmearMeter::moments_of(const Modes& smear) const {
    Moments sum;
    for (const Point at : quarters(basis_.size())) {
        const Point line = basis_.displacement(smear, at);
        sum += Moments(square(line.x), line.x * line.y, line.x * line.y, square(line.y));
    }
    return sum * (kLineVariance / 4);
}

double SmearMeter::longest(const Modes& smear) const {
    double most = 0;
    for (const Point at : quarters(basis_.size())) {
        most = std::max(most, basis_.displacement(smear, at).norm());
    }
    return most;
}

Smear SmearMeter::measure(const SmearInput& input) {
    if (input.verdict == Verdict::Cut) {
        exposure_ = {};
    }
    if (!carries_pixels(input.verdict) || !input.motion_known) {
        steps_seen_ = 0;
        last_line_.reset();
    } else if (input.verdict == Verdict::Continues) {
        last_line_ = find_line(input);
    }
    return {last_line_, input.known_exposure ? input.known_exposure : exposure_.seconds};
}

std::optional<Modes> SmearMeter::find_line(const SmearInput& input) {
    Modes step = basis_.project(input.to_previous) * (-1 / input.seconds);
    std::fill(step.begin() + kZoom + 1, step.end(), 0);
    steps_seen_ = std::min(steps_seen_ + 1, 4);
    steps_ = {step, steps_seen_ > 1 ? steps_[0] : step,
              steps_seen_ > 2   ? steps_[1]
              : steps_seen_ > 1 ? steps_[0]
                                : step};

    // These are the slopes of a cubic and of a parabola through the last positions.
    const std::optional<Modes> last_gyro = std::exchange(last_gyro_velocity_, input.gyro_velocity);
    const Modes last_velocity =
        last_gyro.value_or((steps_[0] * 2 + steps_[1] * 5 - steps_[2]) * (1.0 / 6));
    const Modes velocity = input.gyro_velocity.value_or(steps_[0] * 1.5 - steps_[1] * 0.5);
    const double speed =
        std::max(longest(velocity), longest(steps_[0]) + longest(steps_[0] - steps_[1]));

    const Moments last_moments = moments_of(last_velocity);
    if (waiting_ && steps_seen_ > 3) {
        learn(*waiting_, last_moments, input.seconds);
    }
    if (input.known_exposure) {
        exposure_.seconds = input.known_exposure;
    }
    const double possible = input.known_exposure.value_or(input.seconds);
    waiting_ = compare(input, speed * possible);
    if (waiting_) {
        waiting_->velocity_before = last_moments;
    }
    if (!exposure_.seconds || steps_seen_ < 2) {
        return std::nullopt;
    }

    const double exposure = std::min(*exposure_.seconds, input.seconds);
    Modes smear = velocity * exposure;
    if (waiting_) {
        smear =
            refine(smear, last_moments * square(exposure) + waiting_->measured,
                   input.gyro_velocity ? kSmear.measured_weight_with_gyro : kSmear.measured_weight,
                   kSmear.longest_ratio * speed * exposure);
    }
    return longest(smear) >= kSmear.least_length_px ? std::optional(smear) : std::nullopt;
}

/// `step_px` is the longest that the smear can be.
std::optional<SmearMeter::Change> SmearMeter::compare(const SmearInput& input, double step_px) {
    std::optional<Change> change;
    if (steps_seen_ > 1 && step_px >= kSmear.least_length_px) {
        int level = finest_level_;
        while (level + 1 < finest_level_ + std::ssize(before_) &&
               step_px > kSmear.longest_step_px * (1 << level)) {
            ++level;
        }
        const double pixel = 1 << level;
        if (const auto measured =
                blur_change(as_matrix(input.frame[level]), before_[level - finest_level_], pixel,
                            input.to_previous, input.curve)) {
            change = {.measured = *measured, .pixel = pixel};
        }
    }
    for (int i = 0; i < std::ssize(before_); ++i) {
        as_matrix(input.frame[finest_level_ + i]).copyTo(before_[i]);
    }
    return change;
}

void SmearMeter::learn(const Change& change, const Moments& velocity_after, double seconds) {
    const Moments predicted = velocity_after - change.velocity_before;
    const double energy = predicted.dot(predicted);
    const double telling = square(kSmear.telling_moment_px2 * square(change.pixel / seconds));
    exposure_.usual_energy += (energy - exposure_.usual_energy) / kSmear.memory_frames;
    // The larger jolts tell most, since the errors of the velocity do not grow with them.
    const double weight = energy / (energy + exposure_.usual_energy + telling);
    // One wild frame counts for no more than twice the longest exposure that there can be.
    const double squared = std::clamp(change.measured.dot(predicted) / (energy + 1e-12),
                                      -2 * square(seconds), 2 * square(seconds));

    const double kept = 1 - weight / kSmear.memory_frames;
    exposure_.weight = kept * exposure_.weight + weight;
    exposure_.sum = kept * exposure_.sum + weight * squared;
    exposure_.sum_of_squares = kept * exposure_.sum_of_squares + weight * square(squared);
    if (exposure_.weight >= kSmear.least_frames) {
        const double mean = exposure_.sum / exposure_.weight;
        const double error =
            std::sqrt(std::max(0.0, exposure_.sum_of_squares / exposure_.weight - square(mean)) /
                      exposure_.weight);
        exposure_.seconds =
            std::min(std::sqrt(std::max(0.0, mean - kSmear.doubt * error)), seconds);
    }
}

/// Replaces the shift of `smear` by the line that comes closest to the blended moments.
Modes SmearMeter::refine(Modes smear, const Moments& measured, double weight,
                         double longest_px) const {
    const Point expected{smear[kShiftX], smear[kShiftY]};
    const Moments blended = moments_of(smear) * (1 - weight) + measured * weight;
    smear[kShiftX] = smear[kShiftY] = 0;
    const Moments shift = blended - moments_of(smear);

    const double uneven = (shift(0, 0) - shift(1, 1)) / 2;
    const double largest = cv::trace(shift) / 2 + std::hypot(uneven, shift(0, 1));
    const double angle = std::atan2(shift(0, 1), uneven) / 2;
    const Point way{std::cos(angle), std::sin(angle)};
    const double length = std::min(std::sqrt(std::max(0.0, largest) / kLineVariance), longest_px);
    const Point line = way * std::copysign(length, way.x * expected.x + way.y * expected.y);
    smear[kShiftX] = line.x;
    smear[kShiftY] = line.y;
    return smear;
}

}  // namespace steadyd::core
