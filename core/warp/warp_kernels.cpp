#include "core/warp/warp_kernels.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/warp/warp_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace steadyd::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR

void warp_row_for_target(const WarpRow& row) {
    plain_warp_row(row);
}

#else

namespace {

namespace hn = hwy::HWY_NAMESPACE;

using WordTag = hn::CappedTag<std::int16_t, kMeshStepX>;
using Words = hn::Vec<WordTag>;
using NarrowTag = hn::Rebind<std::uint8_t, WordTag>;
constexpr int kWords = hn::MaxLanes(WordTag());

/// Positions are in fixed point, with this many bits of fraction.
constexpr int kFractionBits = 11;
constexpr int kOne = 1 << kFractionBits;

HWY_INLINE Words words(int value) {
    return hn::Set(WordTag(), static_cast<std::int16_t>(value));
}

/// Rounds to fixed point, from -1024 up.
HWY_INLINE int fixed(float position) {
    constexpr int kOffset = 1024 * kOne;
    return static_cast<int>(static_cast<double>(position) * kOne + (kOffset + 0.5)) - kOffset;
}

/// Stores the value between b and c at the fraction of `position`.
HWY_INLINE void store_catmull_rom(Words a, Words b, Words c, Words d, Words position,
                                  std::uint8_t* to) {
    const Words t = hn::ShiftLeft<15 - kFractionBits>(position) & words(0x7fff);
    const Words slope = hn::ShiftLeft<4>(c - a);
    const Words across = hn::ShiftLeft<4>(b - c);
    const Words twice = across + across;
    const Words cubic = hn::ShiftLeft<4>(d - a) + twice + across;
    const Words quadratic = hn::MulFixedPoint15(cubic, t) - (twice + slope + cubic);
    const Words rise = hn::MulFixedPoint15(hn::MulFixedPoint15(quadratic, t) + slope, t);
    const Words value = b + hn::MulFixedPoint15(rise, words(32768 / 32));
    hn::StoreU(hn::DemoteTo(NarrowTag(), value), NarrowTag(), to);
}

/// Samples `kWords` columns from `x` on, at heights `y`, `y + slope` and so on.
HWY_INLINE void sample_columns(const PlaneView<const std::uint8_t> source, int x, int y, int slope,
                               std::uint8_t* to) {
    const auto source_row = [&](int row) {
        row = row < 0 ? 0 : row < source.height ? row : source.height - 1;
        return hn::PromoteTo(WordTag(), hn::LoadU(NarrowTag(), source.row(row) + x));
    };
    const int rise = slope * (kWords - 1);
    const int top = (y + (rise < 0 ? rise : 0)) >> kFractionBits;
    const int bottom = (y + (rise > 0 ? rise : 0)) >> kFractionBits;
    const Words position = words(y - top * kOne) + hn::Iota(WordTag(), 0) * words(slope);
    Words a = source_row(top - 1);
    Words b = source_row(top);
    Words c = source_row(top + 1);
    Words d = source_row(top + 2);
    for (int row = top + 1; row <= bottom; ++row) {
        const auto lower = position > words((row - top) * kOne - 1);
        a = hn::IfThenElse(lower, b, a);
        b = hn::IfThenElse(lower, c, b);
        c = hn::IfThenElse(lower, d, c);
        d = hn::IfThenElse(lower, source_row(row + 2), d);
    }
    store_catmull_rom(a, b, c, d, position, to);
}

void sample_line(const WarpRow row, int segments, std::uint8_t* line) {
    const auto width = static_cast<float>(row.source.width);
    const auto column = [&](float x) {
        return static_cast<int>(std::max(0.0F, std::min(x, width - 1)));
    };
    int x = column(row.nodes[0].x - 2) / kWords * kWords;
    for (int segment = 0; segment < segments; ++segment) {
        const Vector from = row.nodes[segment];
        const Vector to = row.nodes[segment + 1];
        const float slope =
            std::max(-kSteepestRow,
                     std::min((to.y - from.y) / std::max(to.x - from.x, 1e-3F), kSteepestRow));
        // A vector goes by the segment that its middle is in.
        const int last = segment + 1 < segments ? column(to.x) - kWords / 2 : column(to.x + 3);
        for (; x <= last; x += kWords) {
            const float y = from.y + slope * (static_cast<float>(x) - from.x);
            sample_columns(row.source, x, fixed(y), fixed(slope), line + x);
        }
    }
    std::fill_n(line - kLineBorder, kLineBorder, line[0]);
    std::fill_n(line + row.source.width, kLineBorder, line[row.source.width - 1]);
}

/// For each eight lanes, the 16 bytes from just before their first position.
template <class ByteTag>
HWY_INLINE hn::Vec<ByteTag> load_windows(ByteTag tag, const std::uint8_t* line, int x, int step) {
    if constexpr (hn::MaxLanes(ByteTag()) == 16) {
        return hn::LoadU(tag, line + (x >> kFractionBits) - 1);
    } else {
        const hn::Half<ByteTag> half;
        const int upper_x = x + step * static_cast<int>(hn::MaxLanes(half) / 2);
        return hn::Combine(tag, load_windows(half, line, upper_x, step),
                           load_windows(half, line, x, step));
    }
}

/// Samples `line` at `x`, `x + step` and so on.
HWY_INLINE void sample_along(const std::uint8_t* line, int x, int step, std::uint8_t* to) {
    const Words windows = hn::BitCast(
        WordTag(), load_windows(hn::Repartition<std::uint8_t, WordTag>(), line, x, step));
    // Positions wrap around in 16 bits, which leaves their differences right.
    const Words position = words(x) + hn::Iota(WordTag(), 0) * words(step);
    const Words window_start = hn::TableLookupBytes(position, words(0x0100)) & words(-kOne);
    // An index with its top bit set gives zero, here for the high byte of each word.
    const Words index = hn::ShiftRight<kFractionBits>(position - window_start) | words(-0x8000);
    const auto tap = [&](int i) { return hn::TableLookupBytesOr0(windows, index + words(i)); };
    store_catmull_rom(tap(0), tap(1), tap(2), tap(3), position, to);
}

}  // namespace

void warp_row_for_target(const WarpRow& request) {
    const WarpRow row = request;
    const int segments = pieces(row.width, kMeshStepX);
    std::uint8_t* line = row.scratch + kLineBorder;
    sample_line(row, segments, line);
    for (int segment = 0; segment < segments; ++segment) {
        constexpr float kFurthestLeft = -kLongestWarpStep * kMeshStepX;
        const float first = row.nodes[segment].x;
        const float step = (row.nodes[segment + 1].x - first) / kMeshStepX;
        const int x =
            fixed(std::max(kFurthestLeft, std::min(first, static_cast<float>(row.source.width))));
        const int fixed_step = fixed(std::max(0.0F, std::min(step, kLongestWarpStep)));
        for (int i = 0; i < kMeshStepX; i += kWords) {
            sample_along(line, x + i * fixed_step, fixed_step, row.out + segment * kMeshStepX + i);
        }
    }
}

#endif

}  // namespace steadyd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace steadyd {

HWY_EXPORT(warp_row_for_target);

void warp_row(const WarpRow& row) {
    HWY_DYNAMIC_DISPATCH(warp_row_for_target)(row);
}

}  // namespace steadyd
#endif
