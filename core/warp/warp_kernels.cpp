#include "core/warp/warp_kernels.h"

#include <algorithm>
#include <cmath>

#include "core/base/fraction.h"
#include "core/base/grid.h"
#include "core/warp/parameters.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/warp/warp_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/image/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace steadyd::core::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR

template <typename Sample>
void warp_any_band(const WarpBand<Sample>& band) {
    plain_warp_band(band);
}

#else

namespace {

static_assert(kMeshStepX % kWords == 0);

/// Positions are in fixed point, with this many bits of fraction. In a vector they wrap around in
/// 16 bits, which leaves their differences right.
constexpr int kFractionBits = 11;
constexpr int kOne = 1 << kFractionBits;

constexpr float kMiddleLane = (kWords - 1) / 2.0F;

/// A source coordinate over a strip that is one vector wide and one band high.
struct Ramp {
    HWY_INLINE Ramp(float first_value, float lane_step, float row_step)
        : first(fixed(first_value)), across(fixed(lane_step)), down(fixed(row_step)) {}

    static HWY_INLINE int fixed(float value) {
        return static_cast<int>(value * kOne + std::copysign(0.5F, value));
    }

    HWY_INLINE Words top_row() const {
        return words(first) + hn::Iota(WordTag(), 0) * words(across);
    }

    /// From the least to the most in a row.
    HWY_INLINE int span() const { return std::abs(across) * (kWords - 1); }

    int first;
    int across;
    int down;
};

/// Follows a row of the mesh from left to right, by source columns.
class MeshWalk {
public:
    HWY_INLINE MeshWalk(MeshRow nodes, int cells) : nodes_(nodes), cells_(cells) {}

    struct Crossing {
        float y;
        float slope;
    };

    HWY_INLINE Crossing at(float column) {
        while (cell_ + 1 < cells_ && nodes_.x[cell_ + 1] < column) {
            ++cell_;
        }
        const float run = std::max(nodes_.x[cell_ + 1] - nodes_.x[cell_], 1e-3F);
        const float slope =
            std::clamp((nodes_.y[cell_ + 1] - nodes_.y[cell_]) / run, -kSteepestRow, kSteepestRow);
        constexpr float kFarOutside = 1 << 16;
        return {std::clamp(nodes_.y[cell_] + slope * (column - nodes_.x[cell_]), -kFarOutside,
                           kFarOutside),
                slope};
    }

private:
    MeshRow nodes_;
    int cells_;
    int cell_ = 0;
};

/// Differences are taken in 16ths of a level, which leaves room in 16 bits for their sums.
template <typename Sample>
HWY_INLINE Words catmull_rom(Words a, Words b, Words c, Words d, Words t) {
    constexpr int kShift = 4 - kFineBits<Sample>;
    const Words slope = hn::ShiftLeft<kShift>(c - a);
    const Words across = hn::ShiftLeft<kShift>(b - c);
    const Words twice = across + across;
    const Words cubic = hn::ShiftLeft<kShift>(d - a) + twice + across;
    const Words quadratic = hn::MulFixedPoint15(cubic, t) - (twice + slope + cubic);
    const Words rise = hn::MulFixedPoint15(hn::MulFixedPoint15(quadratic, t) + slope, t);
    return b + hn::MulFixedPoint15(rise, words(static_cast<int>(kFractionOne / (2 << kShift))));
}

HWY_INLINE Words fraction_of(Words position) {
    return hn::ShiftLeft<15 - kFractionBits>(position) & words(0x7fff);
}

/// Samples a strip of source columns at the heights `y`. `row_at(top, i)` is where the strip begins
/// in row top + i.
template <Interpolation Kind, typename Sample, typename RowAt>
HWY_INLINE void sample_strip(const RowAt& row_at, Ramp y, PlaneView<Sample> to) {
    const int rise = y.span();
    int least = y.first + std::min(y.across * (kWords - 1), 0);
    Words position = y.top_row();
    for (int line = 0; line < to.height; ++line, least += y.down, position += words(y.down)) {
        const int top = least >> kFractionBits;
        const auto samples = [&](int i) { return load_samples(row_at(top, i)); };
        prefetch(row_at(top, kMeshStepY));
        Words a = samples(-1);
        Words b = samples(0);
        Words c = samples(1);
        Words d = samples(2);
        const int crossings = ((least & (kOne - 1)) + rise) >> kFractionBits;
        for (int row = 1; HWY_UNLIKELY(row <= crossings); ++row) {
            const auto lower = position - words(least & -kOne) > words(row * kOne - 1);
            a = hn::IfThenElse(lower, b, a);
            b = hn::IfThenElse(lower, c, b);
            c = hn::IfThenElse(lower, Kind == Interpolation::Linear ? samples(row + 1) : d, c);
            d = hn::IfThenElse(lower, samples(row + 2), d);
        }
        // A linear value needs neither a nor d, so the compiler leaves out their loads.
        const Words t = fraction_of(position);
        store_samples(Kind == Interpolation::Linear ? b + hn::MulFixedPoint15(c - b, t)
                                                    : catmull_rom<Sample>(a, b, c, d, t),
                      to.row(line));
    }
}

/// The first pass: each source column is sampled where each row's line crosses it.
template <Interpolation Kind, typename Sample>
HWY_NOINLINE void sample_columns(const WarpBand<Sample>& band, const PlaneView<Sample> lines) {
    const PlaneView<const Sample> source = band.source;
    const int cells = pieces(band.out.width, kMeshStepX);
    const auto column = [&](float x) {
        return static_cast<int>(std::clamp(x, 0.0F, static_cast<float>(source.width - 1)));
    };
    const int first = column(std::min(band.above.x[0], band.below.x[0]) - 2);
    const int last = column(std::max(band.above.x[cells], band.below.x[cells]) + 3);
    MeshWalk above(band.above, cells);
    MeshWalk below(band.below, cells);
    for (int x = first / kWords * kWords; x <= last; x += kWords) {
        const auto upper = above.at(static_cast<float>(x) + kMiddleLane);
        const auto lower = below.at(static_cast<float>(x) + kMiddleLane);
        const float slope = (upper.slope + lower.slope) / 2;
        const Ramp y(upper.y - slope * kMiddleLane, slope, (lower.y - upper.y) / kMeshStepY);
        const auto [top, bottom] = std::minmax({y.first, y.first + y.down * lines.height});
        const PlaneView<Sample> to{lines.data + x, kWords, lines.height, lines.stride};
        const Sample* strip = source.data + x;
        if (HWY_LIKELY(top - y.span() >= kOne && bottom + y.span() < (source.height - 2) * kOne)) {
            sample_strip<Kind>(
                [&](int row, int i) { return strip + row * source.stride + i * source.stride; }, y,
                to);
        } else {
            sample_strip<Kind>(
                [&](int row, int i) {
                    return strip + std::clamp(row + i, 0, source.height - 1) * source.stride;
                },
                y, to);
        }
    }
    for (int y = 0; y < lines.height && (first == 0 || last == source.width - 1); ++y) {
        Sample* line = lines.row(y);
        std::fill_n(line - kLineBorder, kLineBorder, line[0]);
        std::fill_n(line + source.width, kLineBorder, line[source.width - 1]);
    }
}

/// For each eight lanes, the 16 bytes from just before their first position.
template <class WindowTag, typename Sample>
HWY_INLINE hn::Vec<WindowTag> load_windows(WindowTag tag, const Sample* line, int x, int step) {
    if constexpr (hn::MaxLanes(WindowTag()) * sizeof(Sample) == 16) {
        return hn::LoadU(tag, line + (x >> kFractionBits) - 1);
    } else {
        const hn::Half<WindowTag> half;
        const int upper_x = x + step * static_cast<int>(hn::MaxLanes(half) * sizeof(Sample) / 2);
        return hn::Combine(tag, load_windows(half, line, upper_x, step),
                           load_windows(half, line, x, step));
    }
}

/// Picks the samples around a vector of positions from a line. Each eight lanes share a window of
/// 16 samples. Taps for the cubic count from grey and fill their words, so that they are signed and
/// their products keep their precision.
template <Interpolation Kind, typename Sample>
class LineTaps;

template <Interpolation Kind>
class LineTaps<Kind, std::uint8_t> {
public:
    /// `first` is the place in its window of each lane's first tap. An index with its top bit set
    /// gives zero, here for the other byte of each word.
    HWY_INLINE explicit LineTaps(Words first)
        : index_(hn::ShiftLeft<kTapShift>(first) | words(0x8000 >> kTapShift)) {}

    static HWY_INLINE Words windows(const std::uint8_t* line, int x, int step) {
        const Words bytes = hn::BitCast(
            WordTag(), load_windows(hn::Repartition<std::uint8_t, WordTag>(), line, x, step));
        return Kind == Interpolation::Linear ? bytes : bytes ^ words(0x8080);
    }

    HWY_INLINE Words tap(Words windows, int i) const {
        return hn::TableLookupBytesOr0(windows, index_ + words(i << kTapShift));
    }

private:
    static constexpr int kTapShift = Kind == Interpolation::Linear ? 0 : 8;

    Words index_;
};

/// A window of words takes two vectors. A tap is looked up in both, and one of them gives zero.
template <Interpolation Kind>
class LineTaps<Kind, std::uint16_t> {
public:
    struct Halves {
        Words left;
        Words right;
    };

    HWY_INLINE explicit LineTaps(Words first) : index_(first * words(0x0202) + words(0x0100)) {}

    static HWY_INLINE Halves windows(const std::uint16_t* line, int x, int step) {
        return {half(line, x, step), half(line + 8, x, step)};
    }

    HWY_INLINE Words tap(const Halves& windows, int i) const {
        const Words index = index_ + words(i * 0x0202);
        const Words in_right = index - words(0x1010);
        return hn::TableLookupBytesOr0(windows.left, index | hn::AndNot(in_right, words(0x8080))) |
               hn::TableLookupBytesOr0(windows.right, in_right);
    }

private:
    static HWY_INLINE Words half(const std::uint16_t* line, int x, int step) {
        const Words samples =
            hn::BitCast(WordTag(), load_windows(hn::RebindToUnsigned<WordTag>(), line, x, step));
        return Kind == Interpolation::Linear ? samples : hn::ShiftLeft<6>(samples) ^ words(0x8000);
    }

    Words index_;  ///< Of both bytes of the first tap.
};

/// The taps and weights for a vector of positions along a line.
template <Interpolation Kind, typename Sample>
class LineFilter {
public:
    HWY_INLINE explicit LineFilter(Words position) : taps_(place_in_window(position)) {
        t_ = fraction_of(position);
        const Words rest = t_ ^ words(0x7fff);
        const Words bend = hn::MulFixedPoint15(t_, rest);
        const Words before = hn::MulFixedPoint15(bend, rest);
        const Words after = bend - before;
        a_ = hn::MulFixedPoint15(before, words(-kWeightOne / 2));
        d_ = hn::MulFixedPoint15(after, words(-kWeightOne / 2));
        c_ = hn::MulFixedPoint15(t_, words(kWeightOne)) + a_ - d_ - d_;
        b_ = words(kWeightOne) - a_ - c_ - d_;
    }

    /// `x` is the first lane's position, and `step` what each lane adds.
    HWY_INLINE Words operator()(const Sample* line, int x, int step) const {
        const auto windows = taps_.windows(line, x, step);
        const auto tap = [&](int i) { return taps_.tap(windows, i); };
        if constexpr (Kind == Interpolation::Linear) {
            return tap(1) + hn::MulFixedPoint15(tap(2) - tap(1), t_);
        }
        // The sum is in 128ths of a level.
        constexpr int kSteps = kStepsPerLevel<Sample>;
        const auto term = [&](int i, Words weight) { return hn::MulFixedPoint15(tap(i), weight); };
        const Words sum = (term(0, a_) + term(1, b_)) + (term(2, c_) + term(3, d_));
        return hn::MulFixedPoint15(sum, words(static_cast<int>(kFractionOne / 128) * kSteps)) +
               words(128 * kSteps);
    }

private:
    static constexpr int kWeightOne = 1 << 14;

    static HWY_INLINE Words place_in_window(Words position) {
        const Words window_start = hn::TableLookupBytes(position, words(0x0100)) & words(-kOne);
        return hn::ShiftRight<kFractionBits>(position - window_start);
    }

    LineTaps<Kind, Sample> taps_;
    Words t_, a_, b_, c_, d_;
};

/// The second pass: each line is sampled at the positions of its row.
template <Interpolation Kind, typename Sample>
HWY_NOINLINE void sample_lines(const WarpBand<Sample>& band, const PlaneView<const Sample> lines) {
    constexpr float kWidestStrip = kLongestWarpStep * kWords;
    constexpr float kLongestShear = kLongestWarpStep * kSteepestRow * kMeshStepY;
    static_assert(kWidestStrip + kLongestShear + 16 < kLineBorder);
    const PlaneView<Sample> out = band.out;
    const int tolerance = Ramp::fixed(2 * kWarp.misplacement_px);
    for (int left = 0; left < out.width; left += kWords) {
        const float* above = band.above.x + left / kMeshStepX;
        const float* below = band.below.x + left / kMeshStepX;
        const float share = (static_cast<float>(left % kMeshStepX) + kMiddleLane) / kMeshStepX;
        const float upper = above[0] + (above[1] - above[0]) * share;
        const float lower = below[0] + (below[1] - below[0]) * share;
        const float step = std::clamp(
            (above[1] - above[0] + below[1] - below[0]) / (2 * kMeshStepX), 0.0F, kLongestWarpStep);
        const float shear = std::clamp(lower - upper, -kLongestShear, kLongestShear);
        // A strip that is wholly outside shows the edge, however far away it is.
        const float start =
            std::clamp(upper - step * kMiddleLane, -kWidestStrip - std::max(shear, 0.0F),
                       static_cast<float>(lines.width) - std::min(shear, 0.0F));
        const Ramp x(start, step, shear / kMeshStepY);
        int sharing = kMeshStepY;  // Rows that take the same filter.
        while (std::abs(x.down) * (sharing - 1) > tolerance) {
            sharing /= 2;
        }
        for (int top = 0; top < out.height; top += sharing) {
            const int shift = x.down * (2 * top + sharing - 1) / 2;
            const LineFilter<Kind, Sample> filter(x.top_row() + words(shift));
            for (int y = top; y < std::min(top + sharing, out.height); ++y) {
                prefetch(out.row(y + kMeshStepY) + left);
                store_samples(filter(lines.row(y), x.first + shift, x.across), out.row(y) + left);
            }
        }
    }
}

template <Interpolation Kind, typename Sample>
void warp_band_by(const WarpBand<Sample>& band) {
    const PlaneView<Sample> lines{band.scratch.data + kLineBorder, band.source.width,
                                  band.out.height, band.scratch.stride};
    sample_columns<Kind>(band, lines);
    sample_lines<Kind, Sample>(band, lines);
}

}  // namespace

template <typename Sample>
void warp_any_band(const WarpBand<Sample>& band) {
    if (band.interpolation == Interpolation::Linear) {
        warp_band_by<Interpolation::Linear>(band);
    } else {
        warp_band_by<Interpolation::Cubic>(band);
    }
}

#endif

void warp_shallow_band(const WarpBand<std::uint8_t>& band) {
    warp_any_band(band);
}

void warp_deep_band(const WarpBand<std::uint16_t>& band) {
    warp_any_band(band);
}

}  // namespace steadyd::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace steadyd::core {

HWY_EXPORT(warp_shallow_band);
HWY_EXPORT(warp_deep_band);

void warp_band(const WarpBand<std::uint8_t>& band) {
    HWY_DYNAMIC_DISPATCH(warp_shallow_band)(band);
}

void warp_band(const WarpBand<std::uint16_t>& band) {
    HWY_DYNAMIC_DISPATCH(warp_deep_band)(band);
}

}  // namespace steadyd::core
#endif
