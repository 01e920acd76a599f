#include "core/verdict/blank.h"

#include <algorithm>

#include "core/base/grid.h"
#include "core/base/statistics.h"
#include "core/motion/matcher.h"
#include "core/verdict/parameters.h"

namespace steadyd::core {
namespace {

/// Of a block, in squared levels.
double variance_of(const Plane<float>& plane, int left, int top) {
    double sum = 0;
    double squares = 0;
    for (int y = 0; y < kPatch; ++y) {
        for (int x = 0; x < kPatch; ++x) {
            const double sample = plane.at(left + x, top + y);
            sum += sample;
            squares += square(sample);
        }
    }
    return squares / kPatchArea - square(sum / kPatchArea);
}

double largest_variance(const Plane<float>& plane) {
    double largest = 0;
    for (int row = 0; row < pieces(plane.height(), kPatch); ++row) {
        for (int column = 0; column < pieces(plane.width(), kPatch); ++column) {
            largest = std::max(largest, variance_of(plane, block_start(column, plane.width()),
                                                    block_start(row, plane.height())));
        }
    }
    return largest;
}

}  // namespace

bool is_blank(const Pyramid& picture) {
    const double variance = largest_variance(picture[picture.levels().check]);
    return variance < kVerdict.blank_variance &&
           largest_variance(picture[picture.levels().coarsest]) <
               kVerdict.blank_coarse_share * (variance + kFlow.least_variance);
}

}  // namespace steadyd::core
