// Dense motion: where each block of the current picture was in the reference.
//
// 1. At the coarsest level, try every shift of the whole picture.
// 2. On each finer level, start each block from the best of the flows near it.
// 3. Take one Lucas-Kanade step for each block, which also gives its information matrix.
// 4. Smooth the flow, so that blocks with little information follow their neighbours.
// 5. Merge the blocks of the camera's level, two by two, into observations for the fit.
#pragma once

#include <functional>
#include <vector>

#include "core/motion/blocks.h"
#include "core/motion/field.h"
#include "core/motion/pyramid.h"
#include "core/motion/smoother.h"

namespace steadyd::core {

/// The flow of a group of two by two blocks, in pixels of the frame.
struct Observation {
    Point at;
    Vector flow;  ///< To where the content was in the reference.
    Symmetric information;
    float misfit = 0;  ///< The largest of its blocks'.
};

class Flow {
public:
    Flow(Size frame, const PyramidLevels& levels, Workers& workers);

    /// Measures down to the camera's level. `expected` takes a position in `current` to the
    /// likeliest one in `reference`. Both pyramids must live until the next call.
    void measure(const Pyramid& current, const Pyramid& reference, const PointMap& expected);

    /// Lets `retouch` change the reference a little, and measures the camera's level again. A block
    /// that matched better before keeps what it had.
    void remeasure(const std::function<void()>& retouch);

    const PyramidLevels& levels() const { return levels_; }

    const Grid<Observation>& observations() const { return observations_; }

    /// Frame pixels to one pixel of the level that the observations come from.
    double observed_pixel() const { return 1 << levels_.camera; }

    /// How much brighter the current picture is than the reference.
    float gain() const { return gain_; }

    /// From 0 to 1: the weighted mean of the blocks' normalised correlation under `map`.
    double correlation(const PointMap& map, const std::function<double(Point)>& weight) const;

    /// Motion for the predictor: that of `camera` everywhere.
    void follow_camera(const PointMap& camera, BlockMotion& motion);

    /// The same, but blocks that clearly differ get their own, measured at the finest level.
    /// While the camera is `at_rest`, a large frame's block stands still unless it or a neighbour
    /// proves otherwise.
    void follow_blocks(const PointMap& camera, bool at_rest, BlockMotion& motion);

private:
    Matcher matcher(int level, float gain) const;
    Point centre(int level, int column, int row) const;
    void set_expected(int level, const PointMap& map);
    /// One round on a level. With `inherit`, it starts from the level above.
    void refine(int level, bool inherit, Choice choice, bool camera_prior);
    std::vector<float> misfits(int level) const;
    void update_gain(int level);
    void observe();
    void export_flows(Vector FlowBlock::*flow, BlockMotion& motion) const;

    Size frame_;
    Workers& workers_;
    PyramidLevels levels_;
    std::vector<Blocks> blocks_;
    std::vector<FlowSmoother> smoothers_;
    Grid<Observation> observations_;
    const Pyramid* current_ = nullptr;
    const Pyramid* reference_ = nullptr;
    float gain_ = 1;
};

}  // namespace steadyd::core
