// Puts the frame's smear K into the data term, |K x - b|^2 / 2.
//
// The gradient step on it goes from the prediction xi towards xi + K^T (b - K xi). So the step can
// stay as it is, and take that in place of the frame b. Detail that this frame has lost then
// survives from earlier ones, which were smeared another way or not at all.
//
// 1. Predict, smear the prediction, and take the residual.
// 2. Weigh the prediction in each cell: by how small the residual is, and by whether the smear has
//    made it smaller. It has not on a subject that the camera follows.
// 3. Mix that target with the frame. With no weight, the frame stands as it came.
#pragma once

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

class Deblur {
public:
    explicit Deblur(const FieldBasis& basis);

    /// The luma that the step should take for the frame's. It lasts until the next call.
    const Plane<std::uint8_t>& target(const DeblurJob& job, Workers& workers);

private:
    /// One thread's rows.
    struct Scratch {
        Samples words;
        Samples weights;
        std::vector<Energies> energies;
    };

    void predict(const DeblurJob& job, int top, Scratch& scratch);
    void weigh(const DeblurJob& job, const SmearFilter& filter, int row, Scratch& scratch);
    void spread_weights(int node_row, std::int16_t* out) const;
    void mix(const DeblurJob& job, const SmearFilter& filter, int row, Scratch& scratch);

    const FieldBasis& basis_;
    Size size_;
    const BlurKernels& kernels_ = blur_kernels();
    Samples light_;  ///< Of the prediction.
    Samples lead_;   ///< The prediction less the frame.
    Samples residual_;
    Grid<float> weights_;  ///< For each cell.
    Plane<std::uint8_t> target_;
    std::vector<Scratch> scratch_;
};

}  // namespace steadyd::core
