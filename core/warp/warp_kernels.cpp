#include "core/warp/warp_kernels.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/warp/warp_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/image/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace steadyd::HWY_NAMESPACE {
namespace {

/// The value at `t`, from 0 to 1, between b and c.
HWY_INLINE Floats catmull_rom(Floats a, Floats b, Floats c, Floats d, Floats t) {
    const Floats slope = c - a;
    const Floats across = b - c;
    const Floats cubic = hn::MulAdd(all(3), across, d - a);
    const Floats quadratic = hn::NegMulAdd(all(2), across, hn::Neg(slope)) - cubic;
    return hn::MulAdd(t * all(0.5F), hn::MulAdd(t, hn::MulAdd(t, cubic, quadratic), slope), b);
}

/// Samples `kLanes` columns from `x` on, each at its own height.
HWY_INLINE Floats sample_columns(const PlaneView<const std::uint8_t>& source, int x, float first_y,
                                 float slope) {
    const auto source_row = [&](int y) {
        return load(source.row(std::clamp(y, 0, source.height - 1)) + x);
    };
    const float last_y = first_y + slope * (kLanes - 1);
    const auto top = static_cast<int>(std::floor(std::min(first_y, last_y)));
    const auto bottom = static_cast<int>(std::floor(std::max(first_y, last_y)));
    Floats t =
        hn::MulAdd(hn::Iota(FloatTag(), 0), all(slope), all(first_y - static_cast<float>(top)));
    Floats a = source_row(top - 1);
    Floats b = source_row(top);
    Floats c = source_row(top + 1);
    Floats d = source_row(top + 2);
    for (int y = top + 1; y <= bottom; ++y) {
        const auto lower = t >= all(1);
        a = hn::IfThenElse(lower, b, a);
        b = hn::IfThenElse(lower, c, b);
        c = hn::IfThenElse(lower, d, c);
        d = hn::IfThenElse(lower, source_row(y + 2), d);
        t = hn::IfThenElse(lower, t - all(1), t);
    }
    return catmull_rom(a, b, c, d, t);
}

void sample_line(const WarpRow& row, int segments) {
    const PlaneView<const std::uint8_t> source = row.source;
    const auto column = [&](float x) {
        return static_cast<int>(std::clamp(x, 0.0F, static_cast<float>(source.width - 1)));
    };
    int x = column(row.nodes[0].x - 1) / kLanes * kLanes;
    for (int segment = 0; segment < segments; ++segment) {
        const Vector from = row.nodes[segment];
        const Vector to = row.nodes[segment + 1];
        const float slope =
            std::clamp((to.y - from.y) / std::max(to.x - from.x, 1e-3F), -1.0F, 1.0F);
        // A vector goes by the segment that its middle is in.
        const int last = segment + 1 < segments ? column(to.x) - kLanes / 2 : column(to.x + 3);
        for (; x <= last; x += kLanes) {
            const float y = from.y + slope * (static_cast<float>(x) - from.x);
            store(sample_columns(source, x, y, slope), row.scratch + x);
        }
    }
    row.scratch[-1] = row.scratch[0];
    row.scratch[source.width] = row.scratch[source.width + 1] = row.scratch[source.width - 1];
}

/// Samples `line` at `first`, `first + step` and so on.
HWY_INLINE Floats sample_along(const float* line, float last_x, float first, float step) {
    const FloatTag d;
    const auto base = static_cast<int>(std::clamp(first, 0.0F, last_x));
    const auto origin = static_cast<float>(base);
    const Floats x = hn::Clamp(hn::MulAdd(hn::Iota(d, 0), all(step), all(first - origin)), all(0),
                               all(last_x - origin));
    const auto whole = hn::ConvertTo(hn::RebindToSigned<FloatTag>(), x);
    const Floats t = x - hn::ConvertTo(d, whole);
    const float* near = line + base;
    if (step < 0.999F) {
        // When enlarging, all that the lanes need lies within one vector.
        const auto lanes = hn::IndicesFromVec(d, whole);
        const auto tap = [&](int i) { return hn::TableLookupLanes(load(near + i), lanes); };
        return catmull_rom(tap(-1), tap(0), tap(1), tap(2), t);
    }
    const auto tap = [&](int i) { return hn::GatherIndex(d, near + i, whole); };
    return catmull_rom(tap(-1), tap(0), tap(1), tap(2), t);
}

}  // namespace

void warp_row_for_target(const WarpRow& row) {
    const int segments = pieces(row.width, kMeshStepX);
    sample_line(row, segments);
    const auto last_x = static_cast<float>(row.source.width - 1);
    const float* line = row.scratch;
    for (int segment = 0; segment < segments; ++segment) {
        const float first = row.nodes[segment].x;
        const float step = std::max(0.0F, row.nodes[segment + 1].x - first) / kMeshStepX;
        std::uint8_t* out = row.out + segment * kMeshStepX;
        for (int i = 0; i < kMeshStepX; i += kLanes) {
            store(sample_along(line, last_x, first + step * static_cast<float>(i), step), out + i);
        }
    }
}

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
