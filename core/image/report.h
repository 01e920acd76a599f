// What the engine found out about a frame, and what it did to it.
#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/geometry.h"
#include "core/image/verdict.h"

namespace steadyd::core {

/// A place on a camera path: how far the content has moved since the first frame.
struct PathPoint {
    double x_px = 0;
    double y_px = 0;
    double roll_deg = 0;

    PathPoint operator+(const PathPoint& other) const {
        return {x_px + other.x_px, y_px + other.y_px, roll_deg + other.roll_deg};
    }
};

enum class GyroState { Absent, Synchronising, InUse, SetAside };

struct GyroReport {
    GyroState state = GyroState::Absent;
    double offset_ms = 0;     ///< How late the gyro's stamps are against the frames'.
    std::string orientation;  ///< The three letters in use; empty until they are known.
    double hfov_deg = 0;      ///< In use, given or estimated; 0 until known.
    double readout_ms = 0;
    double weight = 0;  ///< From 0 to 1, by its agreement with the last frames.
    bool has_accelerometer = false;
    /// How far the picture is turned clockwise against gravity, where that is known.
    std::optional<double> tilt_deg;
    /// What is wrong and what to do about it, or empty. The text is static.
    std::string_view warning;
};

struct StageTimes {
    std::chrono::nanoseconds motion{};
    std::chrono::nanoseconds denoise{};
    std::chrono::nanoseconds warp{};
};

struct FrameReport {
    Verdict verdict = Verdict::Cut;
    /// Output pixel to input pixel. The warp also bends rows; this is its affine part.
    Homography transform;
    PathPoint measured;
    PathPoint steadied;
    double confidence = 0;   ///< Of the motion estimate, from 0 to 1.
    double margin_used = 0;  ///< 0 with the view centred, 1 with it at the frame's edge.
    double noise = 0;       ///< Deviation of the luma noise that the denoiser met, in 8-bit levels.
    double crop = 0;        ///< The share of the width that this frame gives up.
    double remembered = 0;  ///< The share of the output that comes from other frames.
    /// Reported or estimated. Empty while it is unknown.
    std::optional<double> exposure_seconds;
    double smear_px = 0;  ///< The length of the blur that was undone, in the middle of the frame.
    /// Parts of the input that are fixed to the sensor, and that the settings do not name.
    std::vector<Region> unnamed_overlays;
    GyroReport gyro;
    StageTimes times;
};

}  // namespace steadyd::core
