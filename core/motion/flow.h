// Dense motion: where each block of the current picture was in the reference.
//
// 1. At the coarsest level, try every shift of the whole picture.
// 2. On each finer level, start each block from the best of the flows near it.
// 3. Take one Lucas-Kanade step for each block, which also gives its information matrix.
// 4. Smooth the flow, so that blocks with little information follow their neighbours.
// 5. Merge the blocks of the camera's level, two by two, into observations for the fit.
// 6. Rate how far each of them may be mere noise, or a codec's copy, and whether it is a corner.
// 7. Where an observation has only noise, take that of the next level, which sees softer detail.
#pragma once

#include <functional>
#include <vector>

#include "core/motion/flow_level.h"

namespace steadyd::core {

/// The flow of a group of two by two blocks, in pixels of the frame.
struct Observation {
    Point at;
    Vector flow;  ///< To where the content was in the reference.
    Symmetric information;
    float misfit = 0;  ///< The largest of its blocks'.
    /// From 0 to 1: how far it is faint and stands still, as a flat area does that a codec has
    /// copied from the last frame.
    float copied = 0;
    /// From 0 to 1: how surely its gradients are detail. Those of noise give information too.
    float detail = 0;
    /// The same in the direction in which they are weakest, so an edge has none.
    float corner = 0;
};

class Flow {
public:
    Flow(Size frame, const PyramidLevels& levels, Workers& workers);

    /// Measures down to the camera's level. `expected` takes a position in `current` to the
    /// likeliest one in `reference`. Both pyramids must live until the next call.
    void measure(const Pyramid& current, const Pyramid& reference, const PointMap& expected);

    const PyramidLevels& levels() const { return levels_; }

    /// From the camera's level up. Null above the coarsest.
    const Blocks* blocks(int level) const {
        return level <= levels_.coarsest ? &flows_[level].blocks() : nullptr;
    }

    /// The middle of a block, in pixels of the frame.
    Point centre(int level, int column, int row) const { return flows_[level].centre(column, row); }

    /// Compares blocks of the last two pictures, with the reference `gain` times as bright.
    Matcher matcher(int level, float gain) const;

    const Grid<Observation>& observations() const { return observations_; }

    /// Frame pixels to one pixel of the level that the observations come from.
    double observed_pixel() const { return 1 << levels_.camera; }

    /// How much brighter the current picture is than the reference.
    float gain() const { return gain_; }

    /// From 0 to 1: the weighted mean of the blocks' normalised correlation under `map`.
    /// Blocks with nothing but noise in them do not count.
    double correlation(const PointMap& map, const std::function<double(Point)>& weight) const;

private:
    void update_gain(int level);
    void observe();
    void rate_detail();
    void observe_soft_detail();
    /// The highest of the observations within a square.
    float detail_near(Point at, double reach) const;

    Workers& workers_;
    PyramidLevels levels_;
    std::vector<FlowLevel> flows_;
    Grid<Observation> observations_;
    const Pyramid* current_ = nullptr;
    const Pyramid* reference_ = nullptr;
    float gain_ = 1;
};

}  // namespace steadyd::core
