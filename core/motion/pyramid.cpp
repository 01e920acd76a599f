#include "core/motion/pyramid.h"

#include <algorithm>
#include <utility>

#include "core/base/grid.h"
#include "core/image/border.h"
#include "core/motion/motion_kernels.h"
#include "core/motion/parameters.h"

namespace steadyd::core {
namespace {

template <typename T>
void halve_plane(PlaneView<const T> in, float black, void (*kernel)(const RowsToHalve<T>&, float*),
                 Plane<float>& scratch, Workers& workers, Plane<float>& out) {
    workers.for_bands(out.height(), [&](Band band) {
        for (int y = band.begin; y < band.end; ++y) {
            const auto row = [&](int i) { return in.row(std::clamp(2 * y + i, 0, in.height - 1)); };
            kernel({{row(-1), row(0), row(1), row(2)},
                    {row(5), row(6)},
                    in.width,
                    black,
                    scratch.row(2 * band.worker),
                    scratch.row(2 * band.worker + 1)},
                   out.row(y));
            extend_row(out.row(y), out.width(), Pyramid::kBorder);
        }
    });
    extend_top_and_bottom(out, Pyramid::kBorder);
}

}  // namespace

int first_level_within(Size frame, int area) {
    int level = 0;
    while (level_size(frame, level).width * level_size(frame, level).height > area) {
        ++level;
    }
    return level;
}

PyramidLevels::PyramidLevels(Size frame, bool precise)
    : predicted(is_large(frame) ? 1 : 0),
      finest(predicted),
      camera(std::max(first_level_within(frame, kFlow.camera_area_px), 2 * finest)),
      check(first_level_within(frame, kFlow.check_area_px)),
      coarsest(first_level_within(frame, kFlow.coarsest_area_px)) {
    if (!precise && finest < thumbnail() && camera < check) {
        ++finest;
        ++camera;
    }
}

Size level_size(Size frame, int level) {
    return {pieces(frame.width, 1 << level), pieces(frame.height, 1 << level)};
}

Pyramid::Pyramid(Size frame, const PyramidLevels& levels)
    : frame_(frame), levels_(levels), planes_(levels_.coarsest + 1) {
    for (int level = levels_.finest; level <= levels_.coarsest; ++level) {
        const Size size = level_size(frame, level);
        planes_[level] = Plane<float>(size.width, size.height, kBorder);
    }
}

void Pyramid::copy_from(const Pyramid& other) {
    for (int level = levels_.finest; level <= levels_.coarsest; ++level) {
        copy_plane(other[level], planes_[level]);
        extend_plane(planes_[level], kBorder);
    }
}

template <typename Sample>
PlaneView<const Sample> Pyramid::roughly_halved(PlaneView<const Sample> luma) {
    Plane<Sample>& half = half_.of<Sample>();
    if (half.width() == 0) {
        half = {pieces(luma.width, 2), pieces(luma.height, 2)};
    }
    const PyramidKernels<Sample>& kernels = motion_kernels().samples.of<Sample>();
    for (int y = 0; y < half.height(); ++y) {
        const Sample* upper = luma.row(2 * y);
        kernels.average(upper, luma.row(std::min(2 * y + 1, luma.height - 1)), luma.width / 2,
                        half.row(y));
        if (luma.width % 2 != 0) {
            half.at(half.width() - 1, y) = upper[luma.width - 1];
        }
    }
    return half.view();
}

Plane<float>& Pyramid::scratch_for(const Workers& workers) {
    if (scratch_.height() < 2 * workers.count()) {
        scratch_ = {pieces(frame_.width, 2), 2 * workers.count()};
    }
    return scratch_;
}

template <typename Sample>
void Pyramid::build_from(PlaneView<const Sample> luma, float black, Workers& workers) {
    assert(luma.has_slack());
    const PyramidKernels<Sample>& kernels = motion_kernels().samples.of<Sample>();
    if (levels_.finest == 0) {
        for (int y = 0; y < luma.height; ++y) {
            kernels.widen(luma.row(y), luma.width, black, planes_[0].row(y));
        }
        extend_plane(planes_[0], kBorder);
    }
    const int first = std::max(1, levels_.finest);
    if (first <= levels_.coarsest) {
        halve_plane(first == 1 ? luma : roughly_halved(luma), black, kernels.halve,
                    scratch_for(workers), workers, planes_[first]);
    }
    build_above(first, workers);
}

void Pyramid::build_above(int level, Workers& workers) {
    for (; level < levels_.coarsest; ++level) {
        halve_plane(std::as_const(planes_[level]).view(), 0, motion_kernels().halve_floats,
                    scratch_for(workers), workers, planes_[level + 1]);
    }
}

void Pyramid::build(PlaneView<const std::uint8_t> luma, float black, Workers& workers) {
    build_from(luma, black, workers);
}

void Pyramid::build(const Frame& frame, Workers& workers) {
    with_sample_type(frame.format, [&]<typename Sample>(Sample) {
        build_from(frame.view_as<Sample>()[0], frame.format.black(), workers);
    });
}

}  // namespace steadyd::core
