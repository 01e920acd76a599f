// Finds each frame's smear, and the exposure time if the camera does not report it.
//
// 1. Measure how the blur has changed since the last frame (blur_change.h).
// 2. One frame later, the velocity at both instants is known from the motion on either side. The
//    ratio of the measured change to the one that they predict is the square of the exposure.
// 3. The last frame's smear plus the change is this frame's. Blend that with what the gyro, or else
//    the extrapolated velocity, says.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "core/blur/blur_change.h"
#include "core/image/verdict.h"
#include "core/motion/pyramid.h"

namespace steadyd::core {

struct SmearInput {
    const Pyramid& frame;
    Verdict verdict;
    bool motion_known;  ///< Without that, no smear can be found.
    const PointMap& to_previous;
    double seconds;  ///< Since the frame before.
    std::optional<Modes>
        gyro_velocity;  ///< Of the content during the exposure, in pixels a second.
    std::optional<double> known_exposure;  ///< In seconds.
    const LightCurve* curve = nullptr;     ///< Null under the square law.
};

struct Smear {
    /// How far the content moved during the exposure, unless that is too little to matter.
    std::optional<Modes> line;
    /// In seconds. Empty until the camera reports it, or has shaken enough to tell.
    std::optional<double> exposure;

    double length_px() const { return line ? std::hypot((*line)[kShiftX], (*line)[kShiftY]) : 0; }
};

class SmearMeter {
public:
    SmearMeter(const FieldBasis& basis, const PyramidLevels& levels);

    Smear measure(const SmearInput& input);

private:
    /// A change of blur that waits for the velocity at its second frame.
    struct Change {
        Moments measured;
        Moments
            velocity_before;  ///< The moments of the smear of a whole second, at its first frame.
        double pixel;
    };

    /// What has been learnt of the exposure in this shot.
    struct ExposureFit {
        double usual_energy = 0;  ///< Of the predicted changes.
        /// Running sums of weights, and of the squared exposure and its square under those weights.
        double weight = 0;
        double sum = 0;
        double sum_of_squares = 0;
        std::optional<double> seconds;
    };

    std::optional<Modes> find_line(const SmearInput& input);
    Moments moments_of(const Modes& smear) const;
    double longest(const Modes& smear) const;
    std::optional<Change> compare(const SmearInput& input, double step_px);
    void learn(const Change& change, const Moments& velocity_after, double seconds);
    Modes refine(Modes smear, const Moments& measured, double weight, double longest_px) const;

    const FieldBasis& basis_;
    int finest_level_;
    std::vector<cv::Mat1f> before_;  ///< The last frame's pyramid, from that level on.
    std::array<Modes, 3> steps_{};   ///< Mean velocities between frames, the newest first.
    int steps_seen_ = 0;
    std::optional<Modes> last_gyro_velocity_;
    std::optional<Change> waiting_;
    std::optional<Modes> last_line_;
    ExposureFit exposure_;
};

}  // namespace steadyd::core
