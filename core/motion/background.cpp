#include "core/motion/background.h"

#include "core/base/statistics.h"
#include "core/motion/parameters.h"

namespace steadyd::core {
namespace {

bool touches(const Region& region, Size frame, Point at, double reach) {
    const Point from_corner = at - Point{region.left * frame.width, region.top * frame.height};
    return from_corner.x > -reach && from_corner.x < region.width * frame.width + reach &&
           from_corner.y > -reach && from_corner.y < region.height * frame.height + reach;
}

/// 0 for a part that is fixed to the frame, and 1 for one that is not.
float looseness(float fixed_share) {
    return static_cast<float>(
        smoothstep(fixed_share, kBackground.fixed_share, kBackground.fixed_share / 2));
}

}  // namespace

Background::Background(Size frame, const PyramidLevels& levels)
    : frame_(frame),
      cell_(2 * kPatch << levels.camera),
      check_reach_((kPatch << levels.check) / 2.0 - 1),
      probability_(pieces(frame.width, 2 * kPatch << levels.camera),
                   pieces(frame.height, 2 * kPatch << levels.camera)),
      fixed_(probability_),
      weights_(probability_) {
    for (int y = 0; y < probability_.rows; ++y) {
        for (int x = 0; x < probability_.columns; ++x) {
            const double outwards = square((2 * x + 1.0) / probability_.columns - 1) +
                                    square((2 * y + 1.0) / probability_.rows - 1);
            probability_.at(x, y) =
                std::lerp(kBackground.middle_prior, 1.0F, static_cast<float>(outwards / 2));
        }
    }
}

void Background::find_fixed_parts(const Flow& flow, double seconds) {
    const std::vector<Observation>& observations = flow.observations().values;
    std::vector<float> misfits;
    for (const Observation& seen : observations) {
        if (seen.misfit > kFlow.least_variance) {  // The inside of a mask has none at all.
            misfits.push_back(seen.misfit);
        }
    }
    const float usual =
        kBackground.least_misfit +
        (misfits.empty() ? 0 : quantile(misfits, kBackground.usual_misfit_quantile));
    const double still = square(kBackground.fixed_flow_px * flow.observed_pixel());
    const auto rate = static_cast<float>(smoothing_rate(seconds, kBackground.fixed_seconds));
    const Grid<Observation>& grid = flow.observations();
    const auto stands = [&](const Observation& seen) {
        return seen.flow.dot(seen.information * seen.flow) < still * seen.information.trace();
    };
    const auto shows_edge = [&](int x, int y) {
        return grid.nearest(x, y).misfit > kBackground.fixed_misfit_ratio * usual &&
               stands(grid.nearest(x, y));
    };
    for (int y = 0; y < grid.rows; ++y) {
        for (int x = 0; x < grid.columns; ++x) {
            // Where the edge only grazes a part, too little of the scene shows to spoil the match.
            const bool fixed = shows_edge(x, y) || (stands(grid.at(x, y)) &&
                                                    (shows_edge(x - 1, y) || shows_edge(x + 1, y) ||
                                                     shows_edge(x, y - 1) || shows_edge(x, y + 1)));
            fixed_.at(x, y) += rate * ((fixed ? 1.0F : 0.0F) - fixed_.at(x, y));
        }
    }
}

Background Background::advanced(const Flow& flow, const std::vector<Region>& ignore,
                                double seconds) const {
    Background next = *this;
    next.find_fixed_parts(flow, seconds);
    next.carry(probability_, flow, ignore);
    return next;
}

void Background::carry(const Grid<float>& earlier, const Flow& flow,
                       const std::vector<Region>& ignore) {
    for (int y = 0; y < probability_.rows; ++y) {
        for (int x = 0; x < probability_.columns; ++x) {
            const Point here{1.0 * x, 1.0 * y};
            const Point from = here + flow.observations().at(x, y).flow.point() * (1 / cell_);
            const auto left = static_cast<int>(std::floor(from.x));
            const auto top = static_cast<int>(std::floor(from.y));
            const auto across = [&](int row) {
                return std::lerp(earlier.nearest(left, row), earlier.nearest(left + 1, row),
                                 static_cast<float>(from.x - left));
            };
            probability_.at(x, y) =
                std::lerp(across(top), across(top + 1), static_cast<float>(from.y - top));

            const Point middle = (here + Point{0.5, 0.5}) * cell_;
            const bool ignored = std::any_of(ignore.begin(), ignore.end(), [&](const Region& r) {
                return touches(r, frame_, middle, cell_ / 2);
            });
            weights_.at(x, y) =
                ignored ? 0
                        : looseness(fixed_.at(x, y)) *
                              std::lerp(kBackground.least_weight, 1.0F, probability_.at(x, y));
        }
    }
}

void Background::learn(const CameraFit& fit, double seconds) {
    const auto gain = static_cast<float>(smoothing_rate(seconds, kBackground.learning_seconds));
    const auto loss = static_cast<float>(smoothing_rate(seconds, kBackground.forgetting_seconds));
    for (std::size_t i = 0; i < probability_.values.size(); ++i) {
        // A flat part is an inlier of any motion, so that does not raise its probability.
        const float change =
            std::min(1.0F, fit.inlier_weights[i] / kBackground.full_inlier_weight) -
            probability_.values[i];
        probability_.values[i] += change * (change > 0 ? gain * fit.texture[i] : loss);
    }
}

void Background::start_from(const CameraFit& fit) {
    std::ranges::transform(fit.inlier_weights, probability_.values.begin(), [](float inlier) {
        return std::min(1.0F, inlier / kBackground.full_inlier_weight);
    });
}

double Background::inlier_probability(const CameraFit& fit) const {
    double sum = 0;
    double total = 1e-9;
    for (std::size_t i = 0; i < probability_.values.size(); ++i) {
        const double weight = weights_.values[i] > 0 ? fit.inlier_weights[i] * fit.texture[i] : 0;
        sum += weight * probability_.values[i];
        total += weight;
    }
    return sum / total;
}

float Background::weight_at(Point at) const {
    const auto cell = [&](double position) { return static_cast<int>(position / cell_); };
    float most_fixed = 0;
    for (int y = cell(at.y - check_reach_); y <= cell(at.y + check_reach_); ++y) {
        for (int x = cell(at.x - check_reach_); x <= cell(at.x + check_reach_); ++x) {
            most_fixed = std::max(most_fixed, fixed_.nearest(x, y));
        }
    }
    return std::max(looseness(most_fixed), kBackground.least_weight) *
           weights_.nearest(cell(at.x), cell(at.y));
}

}  // namespace steadyd::core
