// The engine's work on a run of frames in one format.
//
// 1. Shrink the frame, if the output is much smaller.
// 2. Measure the motion, starting from the gyro's or a file's if there is one.
// 3. Find the frame's smear, and denoise and deblur along that motion.
// 4. Hand the picture and the motion to the framer, which steadies the view.
#pragma once

#include <optional>

#include "core/blur/smear_meter.h"
#include "core/denoise/adaptive.h"
#include "core/engine/engine.h"
#include "core/engine/framer.h"
#include "core/engine/pace.h"
#include "core/engine/reducer.h"
#include "core/gyro/fusion.h"
#include "core/motion/tracker.h"
#include "core/paper/denoiser.h"

namespace steadyd::core {

class Sequence {
public:
    Sequence(const FrameFormat& format, const Tuning& tuning, Workers& workers);

    /// If not, these settings need a new sequence.
    bool suits(const Tuning& tuning) const {
        return reducer_.suits(tuning) && tuning.stabilise.precise == precise_;
    }

    void configure(const Tuning& tuning);
    void process(const ConstFramePtr& input, Effort effort, const Engine::Emit& emit);
    void flush(const Engine::Emit& emit);

private:
    void emit_shots(int hold, const Engine::Emit& emit);
    std::optional<Point> given_shift(const CaptureInfo& capture) const;
    bool exposure_leapt(const CaptureInfo& capture) const;
    CameraStep measure(const Frame& frame, double seconds, Shot& shot);
    /// What the border needs of the frame just measured, but for its picture. Null if it is off.
    std::shared_ptr<LinkedFrame> link(const CameraStep& step, double real_seconds) const;
    std::optional<Modes> find_smear(const Frame& frame, const CameraStep& step, double real_seconds,
                                    Effort effort, FrameReport& report);
    /// Null if the frame stands as it came.
    FramePtr denoise(const ConstFramePtr& frame, const CameraStep& step,
                     const std::optional<Modes>& smear, Effort effort);
    void denoise_by_paper(const Frame& frame, const CameraStep& step, Frame& out);

    Reducer reducer_;
    FrameFormat format_;
    Tuning tuning_;
    bool precise_;
    Workers& workers_;
    Pace pace_;
    FieldBasis basis_;
    GyroFusion gyro_;
    Tracker tracker_;
    SmearMeter smear_meter_{basis_, tracker_.levels()};
    PyramidSmear pyramid_smear_{basis_};
    std::optional<Modes> gyro_velocity_;  ///< Of the content, at the time of the frame.
    std::optional<Modes> last_smear_;
    std::optional<AdaptiveDenoiser> adaptive_;
    std::optional<PaperDenoiser> paper_;
    FramePool denoised_;
    Framer framer_;

    // Of the frame before.
    std::optional<CaptureInfo> last_capture_;
    Shutter last_shutter_;
};

}  // namespace steadyd::core
