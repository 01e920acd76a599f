#include "core/overlay/round_mask.h"

#include <bitset>
#include <numbers>
#include <random>

#include "core/base/statistics.h"
#include "core/overlay/parameters.h"
#include "core/warp/warp.h"

namespace steadyd::core {
namespace {

/// Its radius is not finite if the points lie on a line.
RoundMask mask_through(Point a, Point b, Point c) {
    const Point u = b - a;
    const Point v = c - a;
    const Point centre =
        (Point{v.y, -v.x} * square(u.norm()) - Point{u.y, -u.x} * square(v.norm())) *
        (0.5 / (u.x * v.y - u.y * v.x));
    const double radius = centre.norm();
    return {a + centre, radius, std::max(kRoundMask.least_rim_px, kRoundMask.rim_share * radius)};
}

/// The share of the circle within the picture along which there are `fixed` edges. It is 0
/// unless they surround the centre.
double support_of(const RoundMask& mask, std::span<const Point> fixed, Size size) {
    constexpr int kSectors = 72;
    constexpr double kSector = 2 * std::numbers::pi / kSectors;
    std::bitset<kSectors> supported;
    for (const Point at : fixed) {
        if (std::abs(mask.depth_of(at)) < mask.rim / 2) {
            const Point ray = at - mask.centre;
            supported.set(std::lround(std::atan2(ray.y, ray.x) / kSector + kSectors) % kSectors);
        }
    }
    std::bitset<kSectors> visible;
    for (int i = 0; i < kSectors; ++i) {
        const Point ray{std::cos(i * kSector), std::sin(i * kSector)};
        visible[i] = distance_outside({0, 0, size}, mask.centre + ray * mask.radius) < 0;
    }
    supported &= visible;
    // A line of text can lie along a short arc, so each half of the circle needs some edges.
    const std::bitset<kSectors> half = ~std::bitset<kSectors>{} >> kSectors / 2;
    for (int i = 0; i < kSectors; ++i) {
        if (((half << i | half >> (kSectors - i)) & supported).none()) {
            return 0;
        }
    }
    return static_cast<double>(supported.count()) / static_cast<double>(visible.count());
}

/// The share of a part of the picture that is not black, or 1 if that part is empty.
template <typename Holds>
double lit_share(PlaneView<const float> picture, const Holds& holds) {
    constexpr int kSteps = 24;
    int samples = 0;
    int lit = 0;
    for (int row = 0; row <= kSteps; ++row) {
        for (int column = 0; column <= kSteps; ++column) {
            const int x = column * (picture.width - 1) / kSteps;
            const int y = row * (picture.height - 1) / kSteps;
            if (holds(Point{1.0 * x, 1.0 * y})) {
                ++samples;
                lit += picture.at(x, y) > kRoundMask.black_levels ? 1 : 0;
            }
        }
    }
    return samples > 0 ? 1.0 * lit / samples : 1;
}

bool is_mostly_lit_inside(PlaneView<const float> picture, const RoundMask& mask) {
    return 2 * lit_share(picture, [&](Point at) { return mask.depth_of(at) > 0; }) > 1;
}

template <typename Sample>
void paste_row(const Sample* from, Sample* out, int width, double y, const RoundMask& mask) {
    const auto chord = [&](double radius) {
        const double half = std::sqrt(std::max(0.0, square(radius) - square(y - mask.centre.y)));
        const auto column = [&](double x) {
            return static_cast<int>(std::clamp(std::ceil(x), 0.0, 1.0 * width));
        };
        return std::pair{column(mask.centre.x - half), column(mask.centre.x + half)};
    };
    const auto blend = [&](int begin, int end) {
        for (int x = begin; x < end; ++x) {
            const double kept = std::clamp(mask.depth_of({1.0 * x, y}) / mask.rim, 0.0, 1.0);
            out[x] = static_cast<Sample>(std::lround(from[x] + kept * (out[x] - from[x])));
        }
    };
    const auto [left, right] = chord(mask.radius);
    const auto [clear_left, clear_right] = chord(mask.radius - mask.rim);
    std::copy(from, from + left, out);
    blend(left, clear_left);
    blend(clear_right, right);
    std::copy(from + right, from + width, out + right);
}

}  // namespace

std::optional<RoundMask> find_round_mask(PlaneView<const float> picture,
                                         std::span<const Point> fixed) {
    if (fixed.empty()) {
        return std::nullopt;
    }
    const Size size{picture.width, picture.height};
    const double least_radius = kRoundMask.least_radius_share * std::min(size.width, size.height);
    std::minstd_rand random;
    const auto any = [&] { return fixed[random() % fixed.size()]; };
    std::optional<RoundMask> best;
    double most = kRoundMask.least_support;
    for (int trial = 0; trial < kRoundMask.trials; ++trial) {
        const std::array points{any(), any(), any()};
        const RoundMask mask = mask_through(points[0], points[1], points[2]);
        if (!std::isfinite(mask.radius) || mask.radius < least_radius ||
            !is_black_outside(picture, mask) || !is_mostly_lit_inside(picture, mask)) {
            continue;
        }
        if (const double support = support_of(mask, fixed, size); support > most) {
            most = support;
            best = mask;
        }
    }
    return best;
}

bool is_black_outside(PlaneView<const float> picture, const RoundMask& mask) {
    const auto outside = [&](Point at) { return mask.depth_of(at) < -mask.rim; };
    return lit_share(picture, outside) < kRoundMask.lit_share;
}

void paste_round_mask(const Frame& from, const RoundMask& mask, Frame& out) {
    for (int plane = 0; plane < out.format.plane_count(); ++plane) {
        const PlaneGeometry geometry(out.format, plane);
        const RoundMask in_samples =
            mask.moved_to(geometry.to_sample(mask.centre), 1 / geometry.pitch);
        const Size size = out.format.plane_size(plane);
        with_sample_type(out.format, [&]<typename Sample>(Sample) {
            for (int y = 0; y < size.height; ++y) {
                paste_row(from.planes_as<Sample>()[plane].row(y),
                          out.planes_as<Sample>()[plane].row(y), size.width, y, in_samples);
            }
        });
    }
}

}  // namespace steadyd::core
