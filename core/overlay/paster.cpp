#include "core/overlay/paster.h"

#include "core/image/area.h"
#include "core/path/view.h"

namespace steadyd::core {
namespace {

/// Takes the output to the input. Both count from the picture's corner, not from a pixel's centre.
struct Placement {
    Point origin;
    double step;

    Point to_output(Point at) const { return (at - origin) * (1 / step); }
};

/// The placement nearest to that of the whole picture under which all of `group` shows.
Placement placement_of(const Area& group, Size in, Size out) {
    const double plain = View(in, out, 0).step;
    const double step =
        std::max({plain, 1.0 * group.size.width / out.width, 1.0 * group.size.height / out.height});
    const auto origin = [&](int first, int length, int input, int output) {
        const double middle = first + length / 2.0;
        const double place = (middle - input / 2.0) / plain + output / 2.0;
        const double half = length / 2.0 / step;
        return middle - step * std::max(half, std::min(place, output - half));
    };
    return {{origin(group.left, group.size.width, in.width, out.width),
             origin(group.top, group.size.height, in.height, out.height)},
            step};
}

FramePtr frame_of_size(FrameFormat format, Size size, FramePool& pool) {
    format.size = size;
    return pool.acquire(format);
}

}  // namespace

void OverlayPaster::paste(const Frame& in, std::span<const Area> overlays, Frame& out,
                          Workers& workers) {
    const Size size = in.format.size;
    if (size == out.format.size) {
        for (const Area& overlay : overlays) {
            copy_part(in, overlay, out, overlay);
        }
        return;
    }

    scalers_.resize(overlays.size());
    const std::vector<Area> groups = groups_of(overlays, 0, size);
    for (std::size_t i = 0; i < overlays.size(); ++i) {
        const Area& overlay = overlays[i];
        const Area& group = *std::ranges::find_if(
            groups, [&](const Area& each) { return joined(each, overlay) == each; });
        const Placement placement = placement_of(group, size, out.format.size);
        const Area place = covering(placement.to_output(overlay.corner()),
                                    placement.to_output(far_corner(overlay)), out.format.size);
        if (is_empty(place)) {
            continue;
        }
        // The place is rounded outwards by up to two pixels, and chroma's filter reads four more.
        constexpr int kReach = 6;
        const Area source = grown(overlay, kReach * std::max(1.0, placement.step), size);

        auto& [sources, results, warp] = scalers_[i];
        const FramePtr from = frame_of_size(in.format, source.size, sources);
        const FramePtr to = frame_of_size(out.format, place.size, results);
        copy_part(in, source, *from, from->format.whole());
        const PointMap to_source = [&](Point at) {
            constexpr Point kCentre{0.5, 0.5};
            return placement.origin + (place.corner() + at + kCentre) * placement.step - kCentre -
                   source.corner();
        };
        warp.apply(*from, to_source, *to, workers);
        copy_part(*to, to->format.whole(), out, place);
    }
}

}  // namespace steadyd::core
