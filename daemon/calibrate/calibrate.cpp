#include "daemon/calibrate/calibrate.h"

#include <spdlog/spdlog.h>

#include <ostream>
#include <stdexcept>
#include <utility>

#include "core/gyro/fusion.h"
#include "core/motion/matches.h"
#include "core/motion/tracker.h"
#include "core/verdict/classifier.h"

namespace steadyd::daemon {
namespace {

constexpr double kWatchCameraS = 15;
constexpr double kWatchClipS = 60;
constexpr std::chrono::seconds kAwaitCamera{5};

/// A value that is known less well than this, in its own unit, is not worth setting.
constexpr double kLoosestValue = 5;

/// Follows one camera's picture, and fits the gyro to it.
class Calibration {
public:
    Calibration(const core::Frame& first, const CalibrateOptions& options)
        : format_(first.format),
          start_(first.capture.time),
          last_(start_),
          turned_(first.capture.turned),
          basis_(format_.size),
          fusion_(format_.size, {.profile = options.lens.profile},
                  {.offset_ms = options.offset_ms}) {}

    void add(core::Frame& frame) {
        if (frame.format.size != format_.size) {
            throw std::runtime_error(
                "cannot calibrate: the picture changes its size; use a clip of one size");
        }
        frame.gyro.hints.sweep.reset();
        frame.gyro.hints.from_camera = false;
        fusion_.predict(frame.capture.time, frame.gyro, frame.capture.turned);
        const std::chrono::duration<double> step =
            frame.capture.time - std::exchange(last_, frame.capture.time);
        fusion_.observe(match_with_last(frame, step.count()));
        explained_ = std::max(explained_, fusion_.estimate().explained);
    }

    double seconds() const { return std::chrono::duration<double>(last_ - start_).count(); }

    core::GyroEstimate result() const {
        core::GyroEstimate estimate = fusion_.estimate();
        if (estimate.orientation.empty()) {
            const std::string_view verdict = fusion_.report().warning;
            throw std::runtime_error(
                fmt::format("cannot calibrate: {}",
                            verdict.empty() ? core::describe(estimate.trouble) : verdict));
        }
        estimate.explained = explained_;
        // lens.readout_ms runs down the picture as it is stored.
        const core::Point down = turned_({0, 1});
        estimate.sideways = estimate.sideways != turned_.transpose;
        estimate.readout_ms.value *= estimate.sideways ? 1 : down.x + down.y;
        return estimate;
    }

private:
    /// None unless the frame goes on from the last.
    std::vector<core::Match> match_with_last(const core::Frame& frame, double seconds) {
        std::swap(picture_, last_picture_);
        picture_.build(frame, workers_);
        const core::MotionEstimate estimate =
            estimator_.measure(picture_, last_picture_, {}, tracker_.expectation(), {}, seconds);
        const core::Verdict verdict = classifier_.classify(estimate, frame.capture, seconds);
        tracker_.follow(estimate, verdict, core::StabiliseMode::Follow, seconds);
        return verdict == core::Verdict::Continues ? core::point_matches(estimate)
                                                   : std::vector<core::Match>();
    }

    core::FrameFormat format_;
    std::chrono::nanoseconds start_;
    std::chrono::nanoseconds last_;
    core::PictureTurn turned_;
    core::FieldBasis basis_;
    core::Workers workers_;
    core::PyramidLevels levels_{format_.size, true};
    core::Pyramid picture_{format_.size, levels_};
    core::Pyramid last_picture_{format_.size, levels_};
    core::MotionEstimator estimator_{basis_, levels_, workers_};
    core::FrameClassifier classifier_;
    core::Tracker tracker_{basis_, levels_, workers_};
    core::GyroFusion fusion_;
    double explained_ = 0;
};

std::string config_line(std::string_view key, const core::Measured& found) {
    const double margin = std::max(2 * found.deviation, 0.1);
    const bool loose = margin > kLoosestValue;
    return fmt::format("{:24}# +-{:.1f}{}\n",
                       fmt::format("{}{} = {:.1f}", loose ? "# " : "", key, found.value), margin,
                       loose ? ", too loose to set; shake faster and for longer" : "");
}

void print_calibration(const core::GyroEstimate& found, double seconds, bool has_profile,
                       std::ostream& out) {
    out << fmt::format(
        "# From {:.1f} s, in which the gyro explains up to {:.1f}% of the shake.\n"
        "# Margins are two standard deviations of the fit.\n",
        seconds, 100 * found.explained);
    out << fmt::format(
        "[gyro]\n{:24}# mounted within {:.1f} degrees of these axes{}\n",
        fmt::format("orientation = \"{}\"", found.orientation), found.tilt_deg,
        found.trouble == core::GyroTrouble::WrongHeader ? "; the header is wrong" : "");
    if (!found.proven) {
        out << "# The motion left the sign of an axis open; shake about all three to be sure.\n";
    }
    out << config_line("offset_ms", found.offset_ms);
    out << fmt::format(
        "# Always estimated while running: drift {:.0f} +-{:.0f} ppm, bias {:.3f} rad/s.\n",
        found.drift_ppm.value, 2 * found.drift_ppm.deviation, found.bias_rad_s);
    out << "\n[lens]\n";
    if (!has_profile) {
        out << config_line("hfov_deg", found.hfov_deg);
    }
    if (found.sideways) {
        out << fmt::format("# Leave readout_ms unset: the sensor is read sideways, in {:.1f} ms.\n",
                           std::abs(found.readout_ms.value));
    } else {
        out << config_line("readout_ms", found.readout_ms);
    }
}

}  // namespace

void calibrate(drivers::Source& source, const CalibrateOptions& options, std::ostream& out,
               const std::stop_token& stop) {
    if (options.gyro.source.empty()) {
        throw std::runtime_error("cannot calibrate without a gyro; name one with --imu");
    }
    const std::unique_ptr<drivers::Gyro> gyro = drivers::open_gyro(options.gyro, source);
    if (!gyro) {
        throw std::runtime_error("cannot calibrate a gyro that does not fit its picture");
    }
    const double seconds = options.seconds.value_or(source.live() ? kWatchCameraS : kWatchClipS);
    if (source.live()) {
        spdlog::info(
            "for {:g} s, point the camera at a still, well-lit scene some metres away, and "
            "shake it gently: up and down, left and right, and rolling",
            seconds);
    }

    std::optional<Calibration> calibration;
    auto last_picture = std::chrono::steady_clock::now();
    while (!calibration || calibration->seconds() < seconds) {
        const core::FramePtr frame = source.read(stop);
        if (!frame) {
            break;
        }
        if (frame->capture.placeholder) {
            if (std::chrono::steady_clock::now() > last_picture + kAwaitCamera) {
                throw std::runtime_error("cannot calibrate: " + source.fault());
            }
            continue;
        }
        last_picture = std::chrono::steady_clock::now();
        gyro->fill(*frame, drivers::gyro_offset(options.offset_ms.value_or(0)));
        if (!calibration) {
            calibration.emplace(*frame, options);
        }
        calibration->add(*frame);
    }
    if (!calibration) {
        throw std::runtime_error("cannot calibrate: the input has no frames");
    }
    print_calibration(calibration->result(), calibration->seconds(),
                      options.lens.profile != nullptr, out);
}

}  // namespace steadyd::daemon
