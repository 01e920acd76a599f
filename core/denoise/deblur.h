// Puts the frame's smear K into the data term, |K x - b|^2 / 2.
//
// The gradient step on it goes from the prediction xi towards xi (1 + K^T ((b - K xi) / K xi)). So
// the step can stay as it is, and take that in place of the frame b. Detail that this frame has
// lost then survives from earlier ones, which were smeared another way or not at all. K adds up
// light, which is why the correction is a factor, as in Richardson-Lucy deconvolution: the dark
// beside a lamp takes little of the lamp's residual.
//
// 1. Predict, smear the prediction, and take the residual. All that the model lacks shows in it:
//    light beyond white, a smear that is no line, and wrong motion.
// 2. Weigh the prediction by how small the residual is all along the smear, and by whether the
//    smear has made it smaller. It has not on a subject that the camera follows.
// 3. Mix that target with the frame. With no weight, the frame stands as it came. So does a pixel
//    whose own residual could account for the change.
//
// Each runs a few rows ahead of the next, so that all between them stays in cache.
#pragma once

#include <tuple>

#include "core/blur/light_curve.h"
#include "core/blur/smear.h"
#include "core/denoise/history.h"
#include "core/denoise/lighting.h"

namespace steadyd::core {

struct DeblurJob {
    const Frame& frame;
    const Samples& picture;  ///< The history's luma.
    const Predictor& predictor;
    const Lighting& lighting;
    const Modes& smear;
    float noise;  ///< The deviation of single pixels.
};

/// One thread's pass down a band of cell rows. The result does not depend on where bands end.
template <typename Sample, typename Light>
class DeblurPass {
public:
    /// Only light in floats needs the `curve`.
    DeblurPass(Size size, const LightTables& curve);

    void run(const DeblurJob& job, const SmearFilter& filter, Band band, Plane<Sample>& target);

private:
    static constexpr bool kHasCurve = std::is_same_v<Light, float>;

    /// What cells say of the prediction. That of several cells is the sum.
    struct Evidence {
        float cells = 0;
        float doubt = 0;   ///< One over the weight that the residual allows.
        float detail = 0;  ///< The energy that the smear removes.
        /// A share of that, plus how much smaller the smear makes the residual. It is below zero
        /// where the frame is as sharp as predicted.
        float benefit = 0;

        Evidence operator+(const Evidence& other) const {
            return {cells + other.cells, doubt + other.doubt, detail + other.detail,
                    benefit + other.benefit};
        }
    };

    void predict_through(int y);
    void weigh(int row);
    void spread_weights(int row);
    void mix(int row, Plane<Sample>& target);

    template <typename T>
    T* latest(Plane<T>& rows, int y) const {
        return rows.row(slots_[y]);
    }
    std::int16_t* lever(int y) { return kHasCurve ? latest(levers_, y) : nullptr; }
    const Sample* frame_row(int y) const { return job_->frame.planes_as<Sample>()[0].row(y); }

    Size size_;
    LightTables curve_;
    const BlurKernels& kernels_ = blur_kernels();
    const DeblurKernels<Sample, Light>& sample_kernels_ = kernels_.deblur<Sample, Light>();
    Samples tiles_;           ///< One row of them, predicted.
    std::vector<int> slots_;  ///< Where each row of the frame is kept in the planes below.
    // The latest rows of each.
    Plane<Light> light_;  ///< Of the prediction.
    Samples levers_;      ///< Of the prediction, under a curve.
    Samples lead_;        ///< The prediction less the frame.
    Samples residual_;
    Samples relative_;  ///< The residual over the smeared prediction.
    Plane<Light> smeared_light_;
    Samples smeared_relative_;
    std::vector<Energies> energies_;
    Grid<Evidence> evidence_;        ///< For each cell.
    std::vector<Evidence> columns_;  ///< Its sums down the rows within reach, with ends repeated.
    Samples edge_weights_;           ///< Along the upper edges of the latest two rows of cells.

    const DeblurJob* job_ = nullptr;
    const SmearFilter* filter_ = nullptr;
    int cell_reach_ = 0;  ///< Up and down.
    float noise_ = 0;
    int predicted_rows_ = 0;
};

class Deblur {
public:
    Deblur(const FrameFormat& format, const FieldBasis& basis);

    /// The luma that the step should take for the frame's. It lasts until the next call.
    const Frame& target(const DeblurJob& job, Workers& workers);

private:
    template <typename Sample, typename Light>
    using Passes = std::vector<DeblurPass<Sample, Light>>;

    template <typename Sample, typename Light>
    void run(const DeblurJob& job, Workers& workers);

    const FieldBasis& basis_;
    const LightCurve* curve_;
    Frame target_;
    /// Only those that suit the format are made.
    std::tuple<Passes<std::uint8_t, std::int16_t>, Passes<std::uint16_t, std::int16_t>,
               Passes<std::uint16_t, float>>
        passes_;
};

}  // namespace steadyd::core
