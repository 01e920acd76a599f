// Weighs what a gyro or a file says of the camera's motion against what the picture shows.
//
// The known motion leads the search in the picture. The picture then corrects it, teaches the gyro
// its calibration, and takes over where it proves the gyro wrong.
#pragma once

#include <optional>

#include "core/gyro/fusion.h"
#include "core/motion/tracker.h"

namespace steadyd::core {

/// What is known of a frame's motion before its pixels are looked at.
struct MotionPrior {
    std::optional<Point> shift;  ///< Given by a file. It overrides the gyro.
    bool from_gyro = false;
    bool has_readings = false;  ///< The frame came with some, whether or not the gyro is in use.
    /// In the sensor's pixels. Both are empty if nothing is known.
    PointMap to_reference;
    PointMap from_reference;
};

struct FusedMotion {
    /// Of the content since the reference, in the ideal picture, weighted by the confidence.
    Modes motion{};
    double confidence = 0;
    Shutter shutter;
    std::optional<Modes> velocity;  ///< Of the content during the exposure, by the gyro.
    std::optional<Vec3> vertical;   ///< Along gravity.
    GyroReport gyro;
};

class MotionArbiter {
public:
    MotionArbiter(const FieldBasis& basis, const Tuning& tuning);

    void configure(const Tuning& tuning) { gyro_.configure(tuning.lens, tuning.gyro); }

    MotionPrior predict(const Frame& frame);

    /// Takes the last prediction, and what the picture has shown since.
    FusedMotion fuse(const MotionPrior& prior, const MotionEstimate& estimate, Verdict verdict,
                     const CameraMotion& seen);

private:
    const FieldBasis& basis_;
    GyroFusion gyro_;
    std::optional<Point> position_;  ///< Given for the frame that was last predicted.
    std::optional<Point> reference_position_;
    Shutter reference_shutter_;
    bool after_flash_ = false;
};

}  // namespace steadyd::core
