// Runs a stream of frames in one format through the stages. stages.cpp has them in order.
#pragma once

#include <deque>

#include "core/blur/smear.h"
#include "core/blur/smear_meter.h"
#include "core/engine/denoiser.h"
#include "core/engine/effort.h"
#include "core/engine/pace.h"
#include "core/engine/renderer.h"
#include "core/gyro/arbiter.h"
#include "core/motion/block_flow.h"
#include "core/overlay/eraser.h"
#include "core/overlay/finder.h"
#include "core/path/whole_planner.h"
#include "core/verdict/classifier.h"

namespace steadyd::core {

class Stages {
public:
    Stages(const FrameFormat& format, const Tuning& tuning, Workers& workers);

    /// If not, these settings need new stages.
    bool suits(const Tuning& tuning) const { return tuning.stabilise.precise == precise_; }
    void configure(const Tuning& tuning);

    /// Takes a frame as far as look-ahead, where it waits. `mask` is that of its shot, if a first
    /// pass has found one.
    void push(const ConstFramePtr& input, Effort effort, const std::optional<RoundMask>& mask);

    /// Says that no frame will come before those that wait have been pulled.
    void drain() { denoiser_.finish_all(); }

    /// Takes the oldest frame that waits the rest of the way. The result has no CaptureInfo. The
    /// second of two passes takes the frame's plan out of `whole`.
    FramePtr pull(WholePlan& whole);

    /// For the first of two passes: takes that frame only as far as the plan.
    void measure(WholePlan& whole);
    void finish_plan();

    int waiting() const { return static_cast<int>(waiting_.size()); }

    /// How many frames should wait.
    int lookahead() const;

private:
    struct WaitingFrame {
        Denoised clean;
        CameraStep step;
        Shutter shutter;
        LinkedFramePtr linked;  ///< Null unless the border keeps it.
        std::vector<Area> erased;
        std::optional<RoundMask> round_mask;
        FrameReport report;
    };

    const BlockMotion& find_block_flow(const MotionEstimate& estimate, Verdict verdict,
                                       const CameraMap& camera, const Smear& smear,
                                       const DenoiseTuning& denoise);
    Surroundings show_to_border(const WaitingFrame& frame, const Holes& holes);
    bool remembers_border() const;
    Holes holes_of(const WaitingFrame& frame) const;

    FrameFormat format_;
    Tuning tuning_;
    bool precise_;
    Workers& workers_;
    FieldBasis basis_;
    PyramidLevels levels_;

    Pace pace_{format_.rate};
    OverlayEraser eraser_;
    Pyramid picture_{format_.size, levels_};
    Pyramid reference_{format_.size, levels_};
    MotionArbiter arbiter_{basis_, tuning_};
    MotionEstimator estimator_{basis_, levels_, workers_};
    FrameClassifier classifier_;
    Tracker tracker_{basis_, levels_, workers_};
    OverlayFinder overlay_finder_{basis_, levels_};
    SmearMeter smear_meter_{basis_, levels_};
    PyramidSmear pyramid_smear_{basis_, workers_};
    BlockFlow block_flow_{format_.size, levels_, workers_};
    Denoiser denoiser_{basis_, workers_};
    std::deque<WaitingFrame> waiting_;
    BorderMemory border_{format_.size};
    ViewPlanner planner_{basis_};
    std::optional<WholePlanner> whole_planner_;
    Renderer renderer_{basis_, workers_};
};

}  // namespace steadyd::core
