#include "core/engine/bars.h"

#include <algorithm>
#include <cmath>

#include "core/base/grid.h"
#include "core/border/footprint.h"
#include "core/engine/parameters.h"

namespace steadyd::core {
namespace {

/// The rows or columns of a frame, counted from one side.
class Lines {
public:
    Lines(const Frame& frame, Side side)
        : frame_(frame), size_(frame.format.size), side_(side), black_(frame.format.black()) {}

    int count() const { return side_ < kTop ? size_.width : size_.height; }

    /// The share of a line that is not black.
    double lit(int line) const {
        return mean_along([&](int i) { return level(line, i) > kBars.black_levels ? 1 : 0; });
    }

    double brightness(int line) const {
        return mean_along([&](int i) { return level(line, i); });
    }

    /// The mean difference from the next line.
    double grain(int line) const {
        return mean_along([&](int i) { return std::abs(level(line, i) - level(line + 1, i)); });
    }

private:
    double level(int line, int i) const {
        const int at = side_ == kLeft || side_ == kTop ? line : count() - 1 - line;
        return with_sample_type(frame_.format, [&]<typename Sample>(Sample) {
            const Plane<Sample>& luma = frame_.planes_as<Sample>()[0];
            return (side_ < kTop ? luma.at(at, i) : luma.at(i, at)) *
                   (1.0 / kStepsPerLevel<Sample>)-black_;
        });
    }

    template <typename Value>
    double mean_along(const Value& value) const {
        const int length = side_ < kTop ? size_.height : size_.width;
        const int step = pieces(length, kBars.samples);
        double sum = 0;
        int samples = 0;
        for (int i = step / 2; i < length; i += step, ++samples) {
            sum += value(i);
        }
        return sum / samples;
    }

    const Frame& frame_;
    Size size_;
    Side side_;
    double black_;
};

/// Black lines that end at a straight edge, with the soft part of that edge.
int bar_width(const Lines& lines) {
    constexpr int kSoftLines = 2;
    const auto widest = static_cast<int>(kBars.widest_share * lines.count()) - kSoftLines;
    int width = 0;
    while (width < widest && lines.lit(width) <= kBars.speckle_share) {
        ++width;
    }
    if (width == 0 || width >= widest) {
        return 0;
    }
    // A codec rings for a few lines before the edge.
    int edge = width;
    while (edge < std::min(width + kBars.ringing_lines, widest) &&
           lines.lit(edge) < kBars.edge_share) {
        ++edge;
    }
    if (lines.lit(edge) < kBars.edge_share) {
        return 0;
    }
    return edge + (lines.brightness(edge) < kBars.soft_share * lines.brightness(edge + kSoftLines)
                       ? 1
                       : 0);
}

/// Whether picture reaches into a bar of `width`, whose edge now seems to be at `seen`. Subtitles
/// leave black lines between themselves and the picture, or most of each line black.
bool is_spoilt(const Lines& lines, int width, int seen) {
    const int inner = std::max(0, width - 2);
    const bool narrower =
        seen > 0 && seen <= inner &&
        std::min(lines.lit((seen + inner + 1) / 2), lines.lit(inner)) > kBars.edge_share;
    return width > 0 && (narrower || std::min(lines.lit(0), lines.lit(inner)) > kBars.spoilt_share);
}

bool all_within(const BarFinder::Widths& a, const BarFinder::Widths& b, int most) {
    return std::ranges::equal(a, b,
                              [&](int one, int other) { return std::abs(one - other) <= most; });
}

/// Those bars that have their like on the opposite side.
BarFinder::Widths pairs_among(BarFinder::Widths bars) {
    constexpr int kRounding = 4;
    for (const auto [one, other] : {adjacent(kTop), adjacent(kLeft)}) {
        if (std::abs(bars[one] - bars[other]) > kRounding ||
            std::min(bars[one], bars[other]) == 0) {
            bars[one] = bars[other] = 0;
        }
    }
    return bars;
}

}  // namespace

const Area& BarFinder::find(const Frame& frame) {
    Widths now{};
    bool spoilt = false;
    for (const Side side : kSides) {
        const Lines lines(frame, side);
        now[side] = bar_width(lines);
        spoilt = spoilt || is_spoilt(lines, bars_[side], now[side]);
    }
    const Widths pairs = pairs_among(now);
    for (const Side side : kSides) {
        // A lone bar with noise in it is a dark part of the scene, and needs denoising.
        if (pairs[side] == 0 && now[side] > 0 &&
            Lines(frame, side).grain(now[side] / 2) > kBars.grain_levels) {
            now[side] = 0;
        }
        // A bar stays while it is black, even if the picture goes dark or subtitles come.
        now[side] = std::max(now[side], bars_[side]);
    }
    const bool as_before = all_within(now, candidate_, 1);
    candidate_frames_ = as_before ? std::min(candidate_frames_ + 1, kBars.settling_frames) : 0;
    candidate_ = as_before ? candidate_ : now;
    spoilt_frames_ =
        spoilt ? spoilt_frames_ + 1 : std::max(0.0, spoilt_frames_ - kBars.forgiveness);

    if (spoilt_frames_ >= kBars.spoiling_frames) {
        *this = {};
        was_wrong_ = true;
    } else if (bars_ == Widths{} && pairs != Widths{} && !was_wrong_) {
        bars_ = pairs;
    } else if (candidate_frames_ == kBars.settling_frames && !all_within(candidate_, bars_, 2)) {
        bars_ = candidate_;
    }

    const Size size = frame.format.size;
    Widths even;
    std::ranges::transform(bars_, even.begin(), [](int width) { return width + width % 2; });
    area_ = {even[kLeft],
             even[kTop],
             {size.width - even[kLeft] - even[kRight], size.height - even[kTop] - even[kBottom]}};
    return area_;
}

}  // namespace steadyd::core
