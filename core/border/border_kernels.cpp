#include "core/border/border_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/border/border_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/image/vector-inl.h"

// The kernels walk down each column of vectors, since a ramp is then one multiply-add a row.

HWY_BEFORE_NAMESPACE();
namespace steadyd::core::HWY_NAMESPACE {
namespace {

static_assert(kMeshStepX % kLanes == 0);

/// A ramp in the lanes from column `x`.
class RampColumn {
public:
    HWY_INLINE RampColumn(const TileRamp& ramp, int x) {
        const Floats across = hn::Iota(FloatTag(), static_cast<float>(x)) * all(1.0F / kMeshStepX);
        top_ = hn::MulAdd(across, all(ramp[1] - ramp[0]), all(ramp[0]));
        const Floats bottom = hn::MulAdd(across, all(ramp[3] - ramp[2]), all(ramp[2]));
        step_ = (bottom - top_) * all(1.0F / kMeshStepY);
    }

    HWY_INLINE Floats at(int y) const {
        return hn::MulAdd(step_, all(static_cast<float>(y)), top_);
    }

private:
    Floats top_, step_;
};

class OpacityColumn {
public:
    HWY_INLINE OpacityColumn(std::span<const TileRamp> ramps, int x) {
        HWY_UNROLL(16)
        for (Floats& least : least_) {
            least = all(1);
        }
        for (const TileRamp& ramp : ramps) {
            const RampColumn column(ramp, x);
            HWY_UNROLL(16)
            for (int y = 0; y < kMeshStepY; ++y) {
                least_[y] = hn::Min(least_[y], column.at(y));
            }
        }
    }

    HWY_INLINE Floats at(int y) const {
        const Floats tail = hn::MulAdd(least_[y], all(kOpacityTail), all(kOpacityTail));
        return positive(hn::Max(least_[y], tail));
    }

private:
    Floats least_[kMeshStepY];  // Not std::array, whose constructor is built for no target.
};

template <typename Sample>
void start_composite(const TileLayer<Sample>& request, Composite& tile) {
    const TileLayer<Sample> layer = request;
    tile.rows = layer.levels.height;
    for (int x = 0; x < kMeshStepX; x += kLanes) {
        const OpacityColumn opacity(layer.opacity, x);
        for (int y = 0; y < layer.levels.height; ++y) {
            const Floats weight = opacity.at(y);
            const Floats own = weight + all(kLeastOwnWeight);
            store(own * load(layer.levels.row(y) + x), &tile.sum[y][x]);
            store(own, &tile.own[y][x]);
            store(own, &tile.total[y][x]);
            store(all(1) - weight, &tile.open[y][x]);
        }
    }
}

bool layer_shows(std::span<const TileRamp> ramps, const Composite& tile) {
    for (int x = 0; x < kMeshStepX; x += kLanes) {
        const OpacityColumn opacity(ramps, x);
        for (int y = 0; y < tile.rows; ++y) {
            const Floats weight = load(&tile.open[y][x]) * opacity.at(y);
            if (!hn::AllFalse(FloatTag(), weight > load(&tile.total[y][x]) * all(kFaintestLayer))) {
                return true;
            }
        }
    }
    return false;
}

template <typename Sample>
void add_layer(const TileLayer<Sample>& request, Composite& tile) {
    const TileLayer<Sample> layer = request;
    const Floats neutral = all(layer.neutral);
    for (int x = 0; x < kMeshStepX; x += kLanes) {
        const OpacityColumn opacity(layer.opacity, x);
        const RampColumn gain(layer.gain, x);
        for (int y = 0, rows = tile.rows; y < rows; ++y) {
            const Floats open = load(&tile.open[y][x]);
            const Floats weight = open * opacity.at(y);
            const Floats level =
                hn::MulAdd(gain.at(y), load(layer.levels.row(y) + x) - neutral, neutral);
            store(hn::MulAdd(weight, level, load(&tile.sum[y][x])), &tile.sum[y][x]);
            store(load(&tile.total[y][x]) + weight, &tile.total[y][x]);
            store(open - weight, &tile.open[y][x]);
        }
    }
}

template <typename Sample>
float finish_composite(const Composite& tile, PlaneView<Sample> out) {
    Floats borrowed = all(0);
    for (int x = 0; x < out.width; x += kLanes) {
        const auto inside = hn::FirstN(FloatTag(), out.width - x);
        for (int y = 0; y < out.height; ++y) {
            const Floats total = load(&tile.total[y][x]);
            const Floats scale = all(1) / total;
            store(hn::Clamp(load(&tile.sum[y][x]) * scale, all(0), all(kLargestSample<Sample>)),
                  out.row(y) + x);
            borrowed += hn::IfThenElseZero(inside, (total - load(&tile.own[y][x])) * scale);
        }
    }
    return hn::GetLane(hn::SumOfLanes(FloatTag(), borrowed));
}

template <typename Sample>
constexpr LayerKernels<Sample> kLayerKernels{start_composite<Sample>, add_layer<Sample>,
                                             finish_composite<Sample>};

}  // namespace

const BorderKernels* border_kernel_table() {
    static constexpr BorderKernels kKernels{
        {kLayerKernels<std::uint8_t>, kLayerKernels<std::uint16_t>}, layer_shows};
    return &kKernels;
}

}  // namespace steadyd::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace steadyd::core {

HWY_EXPORT(border_kernel_table);

const BorderKernels& border_kernels() {
    return *HWY_DYNAMIC_DISPATCH(border_kernel_table)();
}

}  // namespace steadyd::core
#endif
