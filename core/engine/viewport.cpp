#include "core/engine/viewport.h"

#include "core/engine/output_format.h"
#include "core/path/view.h"

namespace steadyd::core {
namespace {

/// Less is too little to track.
constexpr int kLeastShrunkSide = 64;

/// The largest factor that leaves the narrowest view its pixels. It divides the one that the widest
/// view needs, or the warp would have to shrink that further than it would have alone.
int largest_factor(Size input, Size output, const Tuning& tuning) {
    if (tuning.denoise.follows_paper()) {
        return 1;  // Its weights are set for the input's own pixels.
    }
    const int widest = least_shrink(View(input, output, 0).step);
    int factor = std::min(least_shrink(View(input, output, tuning.stabilise.crop).step),
                          std::max(1, std::min(input.width, input.height) / kLeastShrunkSide));
    while (widest % factor != 0) {
        --factor;
    }
    return factor;
}

}  // namespace

Viewport::Viewport(const FrameFormat& input, const Area& active, const Tuning& tuning)
    : input_(input),
      active_(active),
      made_(place_in(output_format(input, tuning).size).size),
      factor_(largest_factor(active.size, made_, tuning)),
      taken_(active),
      format_(input) {
    format_.size = active.size;
    if (factor_ > 1) {  // Even sides, so that each chroma sample has a whole square.
        format_.size = {active.size.width / factor_ / 2 * 2, active.size.height / factor_ / 2 * 2};
        format_.shrunk_by = input.siting == ChromaSiting::Centre ? 1 : factor_;
        taken_.size = {format_.size.width * factor_, format_.size.height * factor_};
        taken_.left += (active.size.width - taken_.size.width) / 4 * 2;
        taken_.top += (active.size.height - taken_.size.height) / 4 * 2;
    }
}

bool Viewport::suits(const Area& active, const Tuning& tuning) const {
    if (active != active_) {
        return false;
    }
    // More crop only makes the picture a little softer, which is better than a fresh start.
    const Size made = place_in(output_format(input_, tuning).size).size;
    return (made == made_ && !tuning.denoise.follows_paper()) ||
           factor_ <= largest_factor(active.size, made, tuning);
}

Area Viewport::place_in(Size output) const {
    if (!has_bars()) {
        return {0, 0, output};
    }
    if (output == input_.size) {
        return active_;
    }
    const View view(input_.size, output, 0);
    const auto place = [&](int edge, double origin, int length) {
        const auto at =
            static_cast<int>(2 * std::lround(((edge - 0.5 - origin) / view.step + 0.5) / 2));
        return at > length - 2 ? length : std::max(at, 0);
    };
    const int left =
        std::min(place(active_.left, view.origin.x, output.width), output.width / 4 * 2);
    const int top =
        std::min(place(active_.top, view.origin.y, output.height), output.height / 4 * 2);
    const int right = place(active_.left + active_.size.width, view.origin.x, output.width);
    const int bottom = place(active_.top + active_.size.height, view.origin.y, output.height);
    return {left, top, {std::max(1, right - left), std::max(1, bottom - top)}};
}

Tuning Viewport::adapted(Tuning tuning) const {
    const Size made = place_in(output_format(input_, tuning).size).size;
    tuning.output_width = made.width;
    tuning.output_height = made.height;
    const double width = input_.size.width;
    const double height = input_.size.height;
    auto& ignore = tuning.stabilise.ignore;
    auto& overlays = tuning.stabilise.overlays;
    for (std::vector<Region>* regions : {&ignore, &overlays}) {
        for (Region& r : *regions) {
            r = {(r.left * width - taken_.left) / taken_.size.width,
                 (r.top * height - taken_.top) / taken_.size.height,
                 r.width * width / taken_.size.width, r.height * height / taken_.size.height};
        }
    }
    ignore.insert(ignore.end(), overlays.begin(), overlays.end());
    return tuning;
}

ConstFramePtr Viewport::extract(const ConstFramePtr& frame) {
    if (format_ == input_) {
        return frame;
    }
    const FramePtr out = pool_.acquire(format_);
    if (factor_ == 1) {
        copy_part(*frame, taken_, *out, format_.whole());
    } else {
        with_sample_type(format_, [&]<typename Sample>(Sample) {
            const auto planes = part_of(frame->view_as<Sample>(), taken_);
            for (int plane = 0; plane < format_.plane_count(); ++plane) {
                shrunk(planes[plane], factor_, out->planes_as<Sample>()[plane]);
            }
        });
    }
    out->capture = frame->capture;
    out->gyro = frame->gyro;
    if (auto& position = out->capture.position) {
        *position = *position * (1.0 / factor_);
    }
    return out;
}

void Viewport::paste(const Frame& made, Frame& whole) const {
    copy_part(made, made.format.whole(), whole, place_in(whole.format.size));
}

FrameReport Viewport::restated(FrameReport report, Size output) const {
    const double scale = factor_;
    const auto to_input =
        Homography::scale_and_shift(scale, taken_.corner() + Point{1, 1} * ((scale - 1) / 2));
    const auto from_output = Homography::scale_and_shift(1, place_in(output).corner() * -1);
    report.transform = to_input.after(report.transform).after(from_output);
    for (PathPoint* point : {&report.measured, &report.steadied}) {
        point->x_px *= scale;
        point->y_px *= scale;
    }
    report.smear_px *= scale;
    const double width = input_.size.width;
    const double height = input_.size.height;
    for (Region& r : report.unnamed_overlays) {
        r = {(r.left * taken_.size.width + taken_.left) / width,
             (r.top * taken_.size.height + taken_.top) / height,
             r.width * taken_.size.width / width, r.height * taken_.size.height / height};
    }
    return report;
}

}  // namespace steadyd::core
