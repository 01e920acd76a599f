#include "core/border/seam.h"

#include <cmath>
#include <tuple>

#include "core/base/statistics.h"
#include "core/border/parameters.h"

namespace steadyd::core {

Thumbnail::Thumbnail(Size frame_size, double pixel_side, PlaneView<const float> samples)
    : frame(frame_size), pixel(pixel_side), levels(samples.width, samples.height) {
    for (int y = 0; y < samples.height; ++y) {
        std::copy_n(samples.row(y), samples.width, &levels.at(0, y));
    }
}

float Thumbnail::at(Point position) const {
    const auto locate = [per_pixel = static_cast<float>(1 / pixel)](double at, int count) {
        const float place = std::clamp((static_cast<float>(at) + 0.5F) * per_pixel - 0.5F, 0.0F,
                                       static_cast<float>(count - 1));
        const int first = static_cast<int>(place);
        return std::tuple{first, std::min(first + 1, count - 1), place - static_cast<float>(first)};
    };
    const auto [left, right, across] = locate(position.x, levels.columns);
    const auto [top, bottom, down] = locate(position.y, levels.rows);
    const auto mix = [](float a, float b, float share) { return a + (b - a) * share; };
    return mix(mix(levels.at(left, top), levels.at(right, top), across),
               mix(levels.at(left, bottom), levels.at(right, bottom), across), down);
}

ShownEdge::ShownEdge(const Thumbnail& shown, Side side) {
    const Size size = shown.frame;
    const int count = kMemory.seam_samples;
    const double depth = kMemory.seam_depth * std::max(size.width, size.height);
    samples_.reserve(count);
    for (int i = 0; i < count; ++i) {
        const double share = (i + 0.5) / count;
        const double inwards = shown.pixel + depth * (i % 3) / 2;
        const Point at = edge_point(size, side, share) - outwards(side) * inwards;
        samples_.push_back({at, share * (Profile::kKnots - 1), std::max(0.0F, shown.at(at))});
    }
}

std::optional<Seam> ShownEdge::seam_with(const Thumbnail& other, const DisplacementMap& to_other,
                                         double gain, const Holes& holes) const {
    // The other frame has left the cache. Short loops let the CPU wait for many samples at once.
    std::vector<std::pair<const Sample*, Point>> shared;
    shared.reserve(samples_.size());
    std::size_t barred = 0;
    for (const Sample& sample : samples_) {
        const Point from = to_other(sample.at);
        if (beyond_edges(other.frame, from) > 0 || any_holds(holes.erased, sample.at) ||
            any_holds(holes.erased, from)) {
            continue;
        }
        if (holes.bars(from)) {
            ++barred;
        } else {
            shared.emplace_back(&sample, from);
        }
    }
    const std::size_t compared = shared.size() + barred;
    if (2 * compared < samples_.size()) {
        return std::nullopt;
    }
    std::vector<float> levels(shared.size());
    std::ranges::transform(shared, levels.begin(),
                           [&](const auto& each) { return std::max(0.0F, other.at(each.second)); });

    // The gain at each knot is a ratio of sums over the samples that match.
    Profile here_sums;
    Profile there_sums;
    here_sums.values.fill(gain * kMemory.gain_prior_levels);
    there_sums.values.fill(kMemory.gain_prior_levels);
    auto mismatched = static_cast<double>(barred);
    for (std::size_t i = 0; i < shared.size(); ++i) {
        const auto [at, place, here] = *shared[i].first;
        const double there = levels[i];
        const double wrong = smoothstep(std::abs(here - gain * there), kMemory.matching_levels,
                                        kMemory.mismatching_levels);
        mismatched += wrong;
        for (const int knot : {static_cast<int>(place), static_cast<int>(place) + 1}) {
            const double weight = (1 - wrong) * (1 - std::abs(place - knot));
            here_sums.values[knot] += weight * here;
            there_sums.values[knot] += weight * there;
        }
    }
    Seam seam{mismatched / static_cast<double>(compared)};
    for (int knot = 0; knot < Profile::kKnots; ++knot) {
        seam.gain.values[knot] = here_sums.values[knot] / there_sums.values[knot];
    }
    return seam;
}

}  // namespace steadyd::core
