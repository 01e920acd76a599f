// Scales a picture between bars, then moves its colours to another range and matrix.
#include "drivers/pixels/fit.h"

#include <algorithm>
#include <cmath>
#include <opencv2/core.hpp>

#include "drivers/pixels/convert.h"
#include "drivers/pixels/depth.h"

namespace steadyd::drivers {
namespace {

/// Where the picture lies in the target. The corner is even, so that chroma stays on its grid.
cv::Rect letterbox(const core::FrameFormat& from, const core::FrameFormat& to) {
    const auto aspect = [](const core::FrameFormat& format) {
        return 1.0 * format.size.width * format.pixel_aspect.numerator /
               format.pixel_aspect.denominator / format.size.height;
    };
    const auto shrink = [](int side, double share) {
        return share >= 1 ? side : std::max(1, static_cast<int>(std::lround(side * share)));
    };
    const double wider = aspect(from) / aspect(to);
    const int width = shrink(to.size.width, wider);
    const int height = shrink(to.size.height, 1 / wider);
    return {(to.size.width - width) / 4 * 2, (to.size.height - height) / 4 * 2, width, height};
}

/// Takes (R, G, B, 1), each from 0 to 1, to (Y, Cb, Cr, 1) in the format's levels.
cv::Matx44f levels_from_rgb(const core::FrameFormat& format) {
    const auto [red, blue] = format.matrix == core::ColourMatrix::Bt601 ? std::pair(0.299F, 0.114F)
                             : format.matrix == core::ColourMatrix::Bt709
                                 ? std::pair(0.2126F, 0.0722F)
                                 : std::pair(0.2627F, 0.0593F);
    const float green = 1 - red - blue;
    const bool full = format.range == core::ColourRange::Full;
    const auto scale = static_cast<float>(1 << (format.depth - 8));
    const float largest = 256 * scale - 1;
    const float neutral = kNeutralChroma * scale;
    const float y = full ? largest : 219 * scale;
    const float cb = (full ? largest : 224 * scale) / (2 - 2 * blue);
    const float cr = (full ? largest : 224 * scale) / (2 - 2 * red);
    // clang-format off
    return {y * red,        y * green,   y * blue,        format.black() * scale,
            -cb * red,      -cb * green, cb * (1 - blue), neutral,
            cr * (1 - red), -cr * green, -cr * blue,      neutral,
            0,              0,           0,               1};
    // clang-format on
}

/// With one matrix on both sides, each plane maps by itself.
void convert_range(const cv::Matx44f& map, core::Frame& frame) {
    for (int i = 0; i < frame.format.plane_count(); ++i) {
        cv::Mat_<std::uint8_t> table(1, 256);
        for (int level = 0; level < table.cols; ++level) {
            table(level) = cv::saturate_cast<std::uint8_t>(map(i, i) * level + map(i, 3));
        }
        core::Plane<std::uint8_t>& plane = frame.planes[i];
        cv::Mat samples(plane.height(), plane.width(), CV_8U, plane.row(0), plane.stride());
        cv::LUT(samples, table, samples);
    }
}

void convert_deep_range(const cv::Matx44f& map, core::Frame& frame) {
    for (int i = 0; i < frame.format.plane_count(); ++i) {
        core::Plane<std::uint16_t>& plane = frame.deep_planes[i];
        cv::Mat samples(plane.height(), plane.width(), CV_16U, plane.row(0), 2 * plane.stride());
        samples.convertTo(samples, CV_16U, map(i, i), map(i, 3));
        cv::min(samples, 1023, samples);
    }
}

/// Grey stays grey under every matrix, so luma has no part in the new chroma.
template <typename Sample>
void convert_matrix(const cv::Matx44f& map, core::Frame& frame) {
    constexpr int kFractionBits = 16;
    const cv::Matx<int, 4, 4> fixed = map * (1 << kFractionBits);
    const auto from_chroma = [&](int plane, int cb, int cr) {
        return fixed(plane, 1) * cb + fixed(plane, 2) * cr + fixed(plane, 3) +
               (1 << (kFractionBits - 1));
    };
    const auto level = [](int sum) {
        return std::clamp(sum >> kFractionBits, 0, sizeof(Sample) == 1 ? 255 : 1023);
    };

    const auto [luma, blue, red] = frame.view_as<Sample>();
    for (int y = 0; y < blue.height; ++y) {
        // At an odd size, the last block takes its one row twice and reaches into the row's slack.
        Sample* const upper = luma.row(2 * y);
        Sample* const lower = luma.row(std::min(2 * y + 1, luma.height - 1));
        Sample* const cb_row = blue.row(y);
        Sample* const cr_row = red.row(y);
        for (int x = 0, width = blue.width; x < width; ++x) {
            const int cb = cb_row[x];
            const int cr = cr_row[x];
            cb_row[x] = level(from_chroma(1, cb, cr));
            cr_row[x] = level(from_chroma(2, cb, cr));
            const int shift = from_chroma(0, cb, cr);
            for (const int column : {2 * x, 2 * x + 1}) {
                const int below = lower[column];
                upper[column] = level(fixed(0, 0) * upper[column] + shift);
                lower[column] = level(fixed(0, 0) * below + shift);
            }
        }
    }
}

/// Converts `frame`, whose samples are still in the range and matrix of `from`, to its own.
void convert_colours(core::FrameFormat from, core::Frame& frame) {
    if (from.sampling == core::Sampling::Mono || frame.format.sampling == core::Sampling::Mono) {
        from.matrix = frame.format.matrix;
    }
    const cv::Matx44f map = levels_from_rgb(frame.format) * levels_from_rgb(from).inv();
    if (from.matrix != frame.format.matrix) {
        (from.depth == 8 ? convert_matrix<std::uint8_t> : convert_matrix<std::uint16_t>)(map,
                                                                                         frame);
    } else if (from.range != frame.format.range) {
        (from.depth == 8 ? convert_range : convert_deep_range)(map, frame);
    }
}

template <typename Sample>
void scale_between_bars(const core::FrameFormat& format, const core::Planes<Sample>& from,
                        const core::FrameFormat& target, core::Planes<Sample>& to) {
    const cv::Rect box = letterbox(format, target);
    const bool has_bars = core::Size{box.width, box.height} != target.size;
    const int black = static_cast<int>(format.black());
    for (int i = 0; i < target.plane_count(); ++i) {
        if (has_bars || i >= format.plane_count()) {
            to[i].fill((i == 0 ? black : kNeutralChroma) << (format.depth - 8));
        }
        if (i < format.plane_count()) {
            const int step = i == 0 ? 1 : 2;
            scale_plane(from[i].view(),
                        {&to[i].at(box.x / step, box.y / step), (box.width + step - 1) / step,
                         (box.height + step - 1) / step, to[i].stride()},
                        ScaleFilter::Box);
        }
    }
}

}  // namespace

const core::Frame& FrameFitter::in_depth(const core::Frame& frame, int depth) {
    if (frame.format.depth == depth) {
        return frame;
    }
    core::FrameFormat format = frame.format;
    format.depth = depth;
    if (!converted_ || converted_->format != format) {
        converted_ = std::make_unique<core::Frame>(format);
    }
    convert_depth(frame, *converted_);
    return *converted_;
}

const core::Frame& FrameFitter::fit(const core::Frame& given, const core::FrameFormat& target) {
    const core::Frame& frame = in_depth(given, target.depth);
    const core::FrameFormat& from = frame.format;
    const bool same_colours = from.range == target.range && from.matrix == target.matrix;
    if (same_colours && from.size == target.size && from.sampling == target.sampling) {
        return frame;
    }
    if (!fitted_ || fitted_->format != target) {
        fitted_ = std::make_unique<core::Frame>(target);
    }
    fitted_->capture = frame.capture;
    fitted_->report = frame.report;

    if (target.depth == 8) {
        scale_between_bars(from, frame.planes, target, fitted_->planes);
    } else {
        scale_between_bars(from, frame.deep_planes, target, fitted_->deep_planes);
    }
    convert_colours(from, *fitted_);
    return *fitted_;
}

}  // namespace steadyd::drivers
