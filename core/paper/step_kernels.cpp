// The steps of step.h as vector code. POPD is one sweep down the picture: prediction and step
// follow each other a row apart, so all that lies between them stays in cache.
//
// Rows are read and written in whole vectors, into the slack that Plane keeps around them. Masks
// keep what lies past the last column from reaching the picture.
#include <limits>
#include <utility>

#include "core/image/sample.h"
#include "core/paper/step.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/paper/step_kernels.cpp"
#include <hwy/cache_control.h>
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#if HWY_ARCH_X86_64
#include <xmmintrin.h>
#endif

HWY_BEFORE_NAMESPACE();
namespace steadyd::core::paper::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<float, 16>;
using Floats = hn::Vec<Tag>;
using Mask = hn::Mask<Tag>;
constexpr Tag kTag;
constexpr int kLanes = hn::MaxLanes(kTag);

HWY_INLINE Floats all(double value) {
    return hn::Set(kTag, static_cast<float>(value));
}
HWY_INLINE Floats load(const float* from) {
    return hn::LoadU(kTag, from);
}
HWY_INLINE void store(Floats value, float* to) {
    hn::StoreU(value, kTag, to);
}
HWY_INLINE Floats blend(Floats a, Floats b, Floats weight) {
    return hn::MulAdd(weight, b - a, a);
}

template <typename... Rows>
HWY_INLINE void prefetch_ahead(int i, Rows... rows) {
    constexpr int kAheadPx = 128;
    (hwy::Prefetch(rows + i + kAheadPx), ...);
}

/// On a flat picture the iterates decay into subnormal numbers, on which many x86 CPUs take a
/// hundred times as long. While this lives, such results become zero.
struct FlushToZero {
#if HWY_ARCH_X86_64
    FlushToZero() {
        _mm_setcsr(saved | _MM_FLUSH_ZERO_ON);
    }
    ~FlushToZero() {
        _mm_setcsr(saved);
    }
    const unsigned saved = _mm_getcsr();
#endif
};

struct Vectors {
    Floats across;
    Floats down;
};

/// One row of a vector field.
struct FieldRow {
    float* across;
    float* down;

    HWY_INLINE Vectors get(int i) const { return {load(across + i), load(down + i)}; }
    HWY_INLINE void set(int i, Vectors value) const {
        store(value.across, across + i);
        store(value.down, down + i);
    }
};

FieldRow row_of(VectorField& field, int j) {
    return {field.across.row(j), field.down.row(j)};
}

/// a + factor b
HWY_INLINE Vectors add_scaled(Vectors a, Floats factor, Vectors b) {
    return {hn::MulAdd(factor, b.across, a.across), hn::MulAdd(factor, b.down, a.down)};
}

/// P(factor v), which is v radius / max(|v|, radius / factor).
class Projection {
public:
    explicit Projection(double radius, double factor = 1)
        : radius_(all(radius)),
          least_square_(all(
              std::max<double>(std::pow(radius / factor, 2), std::numeric_limits<float>::min()))) {}

    HWY_INLINE Vectors operator()(Vectors v) const {
        const Floats square = hn::MulAdd(v.across, v.across, v.down * v.down);
        const Floats scale = radius_ / hn::Sqrt(hn::Max(square, least_square_));
        return {v.across * scale, v.down * scale};
    }

private:
    Floats radius_;
    Floats least_square_;
};

/// The lanes from column i on that have a column to their right.
HWY_INLINE Mask inner_columns(int i, int width) {
    return hn::FirstN(kTag, width - 1 - i);
}

/// D at column i of `row`. On the last row, `below` has to repeat it.
HWY_INLINE Vectors gradient(const float* row, Floats below, int i, Mask inner) {
    const Floats here = load(row + i);
    return {hn::IfThenElseZero(inner, load(row + i + 1) - here), below - here};
}

/// One row of D^T y.
class AdjointRow {
public:
    /// `above` is the row before in the field's downward part; null for the first row.
    AdjointRow(FieldRow y, const float* above, bool last)
        : y_(y),
          above_(above ? above : y.down),
          above_weight_(all(above ? 1 : 0)),
          below_weight_(all(last ? 0 : 1)) {
        y.across[-1] = 0;
    }

    HWY_INLINE Floats operator()(int i, Mask inner) const {
        const Floats across =
            load(y_.across + i - 1) - hn::IfThenElseZero(inner, load(y_.across + i));
        return hn::MulAdd(above_weight_, load(above_ + i),
                          hn::NegMulAdd(below_weight_, load(y_.down + i), across));
    }

private:
    FieldRow y_;
    const float* above_;
    Floats above_weight_;
    Floats below_weight_;
};

/// One row of A x, for any size of shift.
class PredictedRow {
public:
    HWY_INLINE PredictedRow(Plane<float>& x, const Shift& shift, int j)
        : upper_(padded_row(x, j + shift.rows)),
          lower_(padded_row(x, j + shift.rows + 1)),
          columns_(shift.columns),
          last_column_(x.width() - 1),
          right_weight_(all(shift.right_weight)),
          lower_weight_(all(shift.lower_weight)) {}

    HWY_INLINE Floats operator()(int i) const {
        // A vector that starts further out than this sees the repeated edge alone.
        const int from = std::min(std::max(i + columns_, -kLanes), last_column_);
        return blend(blend(load(upper_ + from), load(upper_ + from + 1), right_weight_),
                     blend(load(lower_ + from), load(lower_ + from + 1), right_weight_),
                     lower_weight_);
    }

    /// The one of its two rows that the row above did not read.
    const float* fresh_row() const { return lower_; }

private:
    /// The nearest row to j, with its ends repeated for one vector.
    static HWY_INLINE const float* padded_row(Plane<float>& x, int j) {
        float* row = x.row(std::clamp(j, 0, x.height() - 1));
        store(hn::Set(kTag, row[0]), row - kLanes);
        store(hn::Set(kTag, row[x.width() - 1]), row + x.width());
        return row;
    }

    const float* upper_;
    const float* lower_;
    int columns_;
    int last_column_;
    Floats right_weight_;
    Floats lower_weight_;
};

}  // namespace

void popd_step(const Plane<float>& b, const Shift& shift, const PopdParameters& parameters,
               Iterate& state, Workspace& work) {
    [[maybe_unused]] const FlushToZero flush;
    const int width = b.width();
    const int height = b.height();
    const StepLengths& steps = parameters.steps;
    const Floats frame_share = all(steps.primal / (1 + steps.primal));
    const Floats sigma = all(steps.dual);
    const Floats sigma_tilde = all(steps.dual_prediction);
    const Projection project(parameters.alpha);
    const Projection damp_and_project(parameters.alpha,
                                      1 / (1 + steps.dual_prediction * steps.dual_damping));

    float* xi = work.rows.row(0);
    float* xi_below = work.rows.row(1);
    float* relaxed_above = work.rows.row(2);  // 2 x - xi
    FieldRow upsilon{work.rows.row(3), work.rows.row(4)};
    FieldRow upsilon_above{work.rows.row(5), work.rows.row(6)};

    const PredictedRow first(state.x, shift, 0);
    for (int i = 0; i < width; i += kLanes) {
        store(first(i), xi_below + i);
    }
    // Turn j makes x in row j and y in the row above, and predicts upsilon one row below and xi
    // two. The first two turns fill that pipeline: what they make above the picture lands in row 0,
    // and is overwritten. One loop does it all, so that arithmetic and all seven streams overlap.
    for (int j = -1; j < height; ++j) {
        const PredictedRow moved_x(state.x, shift, std::min(j + 2, height - 1));
        const PredictedRow moved_across(state.y.across, shift, j + 1);
        const PredictedRow moved_down(state.y.down, shift, j + 1);
        const AdjointRow adjoint(upsilon, j > 0 ? upsilon_above.down : nullptr, j + 1 == height);
        const float* frame = b.row(std::max(j, 0));
        float* x = work.spare.x.row(std::max(j, 0));
        const FieldRow y_above = row_of(work.spare.y, std::max(j - 1, 0));
        for (int i = 0; i < width; i += kLanes) {
            prefetch_ahead(i, frame, x, y_above.across, y_above.down, moved_x.fresh_row(),
                           moved_across.fresh_row(), moved_down.fresh_row());
            const Mask inner = inner_columns(i, width);

            const Floats predicted = load(xi + i);
            const Floats change = frame_share * (load(frame + i) - adjoint(i, inner) - predicted);
            const Floats next = predicted + change;
            const Vectors ascent = gradient(relaxed_above, next + change, i, inner);
            const Vectors dual = project(add_scaled(upsilon_above.get(i), sigma, ascent));

            const Floats xi_new = moved_x(i);
            const Vectors moved{moved_across(i), moved_down(i)};
            const Vectors slope = gradient(xi_below, xi_new, i, inner);

            store(next, x + i);
            y_above.set(i, dual);
            // Each new row takes the place of the oldest of its kind.
            store(next + change, relaxed_above + i);
            store(xi_new, xi + i);
            upsilon_above.set(i, damp_and_project(add_scaled(moved, sigma_tilde, slope)));
        }
        std::swap(xi, xi_below);
        std::swap(upsilon, upsilon_above);
    }
    const FieldRow y_last = row_of(work.spare.y, height - 1);
    for (int i = 0; i < width; i += kLanes) {
        const Vectors ascent =
            gradient(relaxed_above, load(relaxed_above + i), i, inner_columns(i, width));
        y_last.set(i, project(add_scaled(upsilon_above.get(i), sigma, ascent)));
    }
    std::swap(state, work.spare);
}

void pofb_step(const Plane<float>& b, const Shift& shift, const PofbParameters& parameters,
               Iterate& state, Workspace& work) {
    [[maybe_unused]] const FlushToZero flush;
    const int width = b.width();
    const int height = b.height();
    const Floats tau = all(parameters.tau);
    const Floats fista_step = all(1 / kGradientNormSquared);
    const Projection project(parameters.tau * parameters.alpha);
    Plane<float>& z = work.spare.x;
    VectorField& p = state.y;
    VectorField& q = work.spare.y;

    for (int j = 0; j < height; ++j) {
        const PredictedRow xi(state.x, shift, j);
        for (int i = 0; i < width; i += kLanes) {
            store(blend(xi(i), load(b.row(j) + i), tau), z.row(j) + i);
            row_of(p, j).set(i, {all(0), all(0)});
            row_of(q, j).set(i, {all(0), all(0)});
        }
    }

    // Row j of z - D^T dual.
    const auto primal_row = [&](VectorField& dual, int j, float* out) HWY_ATTR {
        const AdjointRow adjoint(row_of(dual, j), j > 0 ? dual.down.row(j - 1) : nullptr,
                                 j + 1 == height);
        const float* z_row = z.row(j);
        for (int i = 0; i < width; i += kLanes) {
            store(load(z_row + i) - adjoint(i, inner_columns(i, width)), out + i);
        }
    };
    FistaInertia inertia;
    for (int iteration = 0; iteration < parameters.iterations; ++iteration) {
        const Floats share = all(inertia.next());
        primal_row(q, 0, work.rows.row(0));
        for (int j = 0; j < height; ++j) {
            // The row below is taken before q changes in this one, so the update can be in place.
            float* x = work.rows.row(j % 2);
            float* x_below = x;
            if (j + 1 < height) {
                x_below = work.rows.row((j + 1) % 2);
                primal_row(q, j + 1, x_below);
            }
            const FieldRow p_row = row_of(p, j);
            const FieldRow q_row = row_of(q, j);
            for (int i = 0; i < width; i += kLanes) {
                const Vectors slope = gradient(x, load(x_below + i), i, inner_columns(i, width));
                const Vectors next = project(add_scaled(q_row.get(i), fista_step, slope));
                const Vectors last = p_row.get(i);
                q_row.set(
                    i, add_scaled(next, share, {next.across - last.across, next.down - last.down}));
                p_row.set(i, next);
            }
        }
    }
    for (int j = 0; j < height; ++j) {
        primal_row(p, j, state.x.row(j));
    }
}

template <typename Sample>
void read_samples(const Plane<Sample>& levels, Plane<float>& intensities) {
    for (int j = 0; j < levels.height(); ++j) {
        const Sample* from = levels.row(j);
        float* to = intensities.row(j);
        for (int i = 0, width = levels.width(); i < width; i += kLanes) {
            const auto samples = hn::LoadU(hn::Rebind<Sample, Tag>(), from + i);
            const auto whole = hn::PromoteTo(hn::RebindToSigned<Tag>(), samples);
            store(hn::ConvertTo(kTag, whole) * all(1.0 / (255 * kStepsPerLevel<Sample>)), to + i);
        }
    }
}

template <typename Sample>
void write_samples(const Plane<float>& intensities, Plane<Sample>& levels) {
    const hn::Rebind<Sample, Tag> samples;
    const auto largest = hn::Set(hn::RebindToSigned<Tag>(), kLargestSample<Sample>);
    for (int j = 0; j < levels.height(); ++j) {
        const float* from = intensities.row(j);
        Sample* to = levels.row(j);
        for (int i = 0, width = levels.width(); i < width; i += kLanes) {
            const auto whole = hn::NearestInt(load(from + i) * all(255 * kStepsPerLevel<Sample>));
            hn::StoreU(hn::DemoteTo(samples, hn::Min(whole, largest)), samples, to + i);
        }
    }
}

// Highway exports no templates.
constexpr auto& read_shallow = read_samples<std::uint8_t>;
constexpr auto& read_deep = read_samples<std::uint16_t>;
constexpr auto& write_shallow = write_samples<std::uint8_t>;
constexpr auto& write_deep = write_samples<std::uint16_t>;

}  // namespace steadyd::core::paper::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace steadyd::core::paper {

HWY_EXPORT(popd_step);
HWY_EXPORT(pofb_step);
HWY_EXPORT(read_shallow);
HWY_EXPORT(read_deep);
HWY_EXPORT(write_shallow);
HWY_EXPORT(write_deep);

void popd_step(const Plane<float>& b, const Shift& shift, const PopdParameters& parameters,
               Iterate& state, Workspace& work) {
    HWY_DYNAMIC_DISPATCH(popd_step)(b, shift, parameters, state, work);
}

void pofb_step(const Plane<float>& b, const Shift& shift, const PofbParameters& parameters,
               Iterate& state, Workspace& work) {
    HWY_DYNAMIC_DISPATCH(pofb_step)(b, shift, parameters, state, work);
}

void to_intensities(const Plane<std::uint8_t>& levels, Plane<float>& intensities) {
    HWY_DYNAMIC_DISPATCH(read_shallow)(levels, intensities);
}

void to_levels(const Plane<float>& intensities, Plane<std::uint8_t>& levels) {
    HWY_DYNAMIC_DISPATCH(write_shallow)(intensities, levels);
}

void to_intensities(const Plane<std::uint16_t>& levels, Plane<float>& intensities) {
    HWY_DYNAMIC_DISPATCH(read_deep)(levels, intensities);
}

void to_levels(const Plane<float>& intensities, Plane<std::uint16_t>& levels) {
    HWY_DYNAMIC_DISPATCH(write_deep)(intensities, levels);
}

}  // namespace steadyd::core::paper
#endif
