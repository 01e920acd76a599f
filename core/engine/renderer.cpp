#include "core/engine/renderer.h"

#include "core/overlay/round_mask.h"

namespace steadyd::core {
namespace {

/// The affine map that agrees with `map` around the middle of a picture.
Homography affine_part(const PointMap& map, Size size) {
    const Point middle = size.centre();
    const double reach = std::min(size.width, size.height) / 4.0;
    const auto slope = [&](Point way) {
        return (map(middle + way * reach) - map(middle - way * reach)) * (0.5 / reach);
    };
    const Point across = slope({1, 0});
    const Point down = slope({0, 1});
    const Point origin = map(middle) - across * middle.x - down * middle.y;
    return {{across.x, down.x, origin.x, across.y, down.y, origin.y, 0, 0, 1}};
}

}  // namespace

FramePtr Renderer::render(const Denoised& clean, const Shutter& shutter, const ViewPlan& plan,
                          std::span<const Neighbour> border, const Holes& holes,
                          Interpolation interpolation, FrameReport report) {
    const Frame& in = *clean.picture;
    FrameFormat format = in.format;
    format.size = plan.output;
    format.shrunk_by = 1;
    const bool moved =
        plan.crop > 0 || plan.framing.correction != Modes{} || !shutter.is_identity();
    const bool warped = (plan.steadied && moved) || format != in.format;

    FramePtr out = warped || !clean.own_picture ? pool_.acquire(format) : clean.own_picture;
    if (warped) {
        const View view(in.format.size, plan.output, plan.crop);
        const PointMap to_source = [&](Point at) {
            const Point plain = view(at);
            const Point corrected = shutter.to_sensor(basis_.moved(plan.framing.correction, plain));
            return plain + (corrected - plain) * plan.strength;
        };
        warp_.apply(in, to_source, *out, workers_, interpolation);
        report.transform = affine_part(to_source, plan.output);
        const View whole(in.format.size, plan.output, 0);
        std::optional<RoundMask> window = holes.round_mask;
        if (window) {
            window = window->moved_to((window->centre - whole.origin) * (1 / whole.step),
                                      1 / whole.step);
        }
        report.remembered =
            fill_.apply(warp_, in.format.size, border, holes, window, *out, workers_);
        if (window) {
            paste_round_mask(*unsteadied(clean.picture, format), *window, *out);
        }
    } else if (!clean.own_picture) {
        copy_picture(in, *out);
    }
    report.measured = plan.framing.measured;
    report.steadied = plan.framing.steadied;
    report.margin_used = plan.framing.margin_used;
    report.crop = plan.crop;
    out->report = std::move(report);
    return out;
}

ConstFramePtr Renderer::unsteadied(const ConstFramePtr& picture, const FrameFormat& format) {
    if (picture->format == format) {
        return picture;
    }
    const FramePtr scaled = pool_.acquire(format);
    scaling_.apply(*picture, View(picture->format.size, format.size, 0), *scaled, workers_,
                   Interpolation::Linear);
    return scaled;
}

}  // namespace steadyd::core
