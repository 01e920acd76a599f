// Look-ahead for the adaptive denoiser: a Rauch-Tung-Striebel smoother on its Kalman filter.
//
// Each step has found how far to trust its prediction. The frame before is corrected by what the
// prediction still missed in hindsight, times that trust, and moved back along the flow:
//
//     correction(k - 1) = A^-1 (trust(k) * (x(k) + correction(k) - xi(k)))
//
// So nothing is measured again, and whatever the step has taken for change stays in its own frame.
// One run backwards finishes the older half of the frames, which each have half the look-ahead or
// more behind them. That takes two steps for a frame, however long the look-ahead is.
#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <vector>

#include "core/denoise/shrinkage.h"
#include "core/denoise/step.h"

namespace steadyd::core {

class BackwardSmoother {
public:
    BackwardSmoother(const FrameFormat& format, int cell) : format_(format), cell_(cell) {}

    /// Where the next step is to write its prediction.
    Prediction& next_prediction();

    /// Takes that step's result. Its picture `shown` is written again once later frames have come.
    /// The steps that wait must all have the same planes.
    void add(const History& estimate, const BlockMotion& motion, const StepSettings& settings,
             FramePtr shown);

    int waiting() const { return static_cast<int>(steps_.size()); }
    bool holds(const Frame& shown) const;

    /// Finishes the older half of the frames that wait.
    void finish_half(Workers& workers) { finish((waiting() + 1) / 2, workers); }
    void finish_all(Workers& workers) { finish(waiting(), workers); }

    /// Gives back what was kept for steps to come.
    void free_memory();

private:
    struct Step {
        Step(const FrameFormat& format, int cell) : estimate(format, cell), prediction(estimate) {}

        History estimate;
        Prediction prediction;
        BlockMotion back;  ///< To where the blocks of the frame before are in this one.
        StepSettings settings;
        FramePtr shown;
    };

    /// One thread's rows: a row of tiles of each plane, and of the cells.
    struct Scratch {
        explicit Scratch(int width);

        Samples correction;
        Samples later_frames;
        std::array<Samples, 2> trust;  ///< For luma's samples, and for chroma's.
        Samples discarded;
    };

    void finish(int count, Workers& workers);
    /// `later` is the step after this one, if any. With `last`, its estimate gets the correction.
    void step_back(Step& step, const Step* later, bool last, Band tiles);

    FrameFormat format_;
    int cell_;
    std::deque<std::unique_ptr<Step>> steps_;
    std::vector<std::unique_ptr<Step>> spare_;
    /// What a frame gets from the one after it, and hands to the one before: the correction, and
    /// the frames that it is worth. Both are zero beyond the edges.
    std::optional<History> received_;
    std::optional<History> handed_;
    std::vector<Scratch> scratch_;
    Shrinkage shrinkage_;
};

}  // namespace steadyd::core
