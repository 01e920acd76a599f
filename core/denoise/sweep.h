// The predictor and the step in one pass down a band of the picture.
//
// Each stage runs a few rows ahead of the next and keeps only the rows that are still needed, so
// all between the frame and the result stays in cache:
//
//     predict tiles -> residual of cells -> detect -> step lengths -> blend -> ascend
#pragma once

#include <array>

#include "core/base/workers.h"
#include "core/denoise/step.h"

namespace steadyd::core {

struct SweepJob {
    const Frame& frame;
    const Frame& luma;  ///< Its luma stands in for the frame's.
    const History& history;
    const Predictor& predictor;
    const StepSettings& settings;
    std::array<Samples, 3>& next_picture;  ///< May be the history's own; see Sweep::kLead.
    Samples& next_frames;
    Samples& next_noise;
    Prediction* prediction;  ///< Is written, unless it is null.

    const Frame& data(int plane) const { return plane == 0 ? luma : frame; }
    int height(int plane) const { return history.picture[plane].height(); }
};

class Sweep {
public:
    /// When a row is written, this many rows after it have been predicted.
    static constexpr int kLead = kTile;

    Sweep(Size frame, int cell);

    /// Works on a band of cell rows. The result does not depend on where bands end.
    void run(const SweepJob& job, Band band);

private:
    /// The latest rows of a tall plane. Their number is a power of two.
    template <typename T>
    class Rows {
    public:
        Rows() = default;
        Rows(int width, int count) : plane_(width, count) {}
        T* operator[](int y) { return plane_.row(y & (plane_.height() - 1)); }
        Predictor::Target from(int y) { return {(*this)[y], plane_.stride()}; }

    private:
        Plane<T> plane_;
    };

    /// One of Y, Cb and Cr on its way through.
    struct Channel {
        Rows<std::int16_t> frame;
        Rows<std::int16_t> picture;  ///< Predicted.
        Rows<std::int16_t> m;
        int widened_rows = 0;
        int predicted_rows = 0;
    };

    RowPair row_pair(int plane, int y);
    void predict_through(int plane, int y);
    void cells_through(int y);
    void detections_through(int y);
    void set_lengths(int y);
    void blend(int plane, int y);
    void ascend(int plane, int y);

    CellRow cell_row(int y);
    DetectionRow detection_row(int y);
    StepRow step_row(int plane, int y);
    /// Samples along the side of a cell.
    int cell_side(int plane) const { return plane == 0 ? cell_ : cell_ / 2; }
    bool owns(int plane, int y) const {
        return y >= band_.begin * cell_side(plane) && y < band_.end * cell_side(plane);
    }

    const DenoiseKernels& kernels_ = denoise_kernels();
    const CellKernels& cell_kernels_;
    int cell_;
    std::int16_t step_share_;
    Size cells_;
    std::array<Channel, 3> channels_;
    Rows<std::int16_t> frames_;  ///< Predicted.
    std::array<Rows<float>, 5> cell_rows_;
    std::array<Rows<float>, 4> detection_rows_;
    std::array<std::array<Rows<std::int16_t>, 3>, 2> step_rows_;  ///< For luma, and for chroma.
    Rows<float> scratch_;
    Rows<std::int16_t> zeros_;
    /// Takes results that are not wanted.
    Rows<std::int16_t> discarded_;

    const SweepJob* job_ = nullptr;
    Band band_;
    int predicted_frames_ = 0;  ///< These count the rows that are done, from the top.
    int cells_done_ = 0;
    int detections_done_ = 0;
};

}  // namespace steadyd::core
