#include "core/denoise/fused_step.h"

#include "core/denoise/units.h"
#include "core/image/border.h"

namespace steadyd::core {
namespace {

/// Whether one sweep is done with each row of the history by the time that it writes that row.
bool can_overwrite(const BlockMotion& motion, const FilterBank& filter) {
    const int reach = Sweep::kLead - filter.length / 2;
    return std::ranges::all_of(motion.flow.values,
                               [&](Vector flow) { return flow.y > static_cast<float>(-reach); });
}

}  // namespace

void FusedStep::start_from(const Frame& in, int first_plane, int planes) {
    for (int plane = first_plane; plane < planes; ++plane) {
        Samples& picture = history_.picture[plane];
        for (int y = 0; y < picture.height(); ++y) {
            widen_row(denoise_kernels(), in, plane, y, 0, picture.row(y));
        }
        extend_plane(picture, History::kBorder);
    }
    for (int y = 0; first_plane == 0 && y < history_.frames.height(); ++y) {
        std::fill_n(history_.frames.row(y), history_.frames.width(), kUnitsPerFrame);
    }
}

const History& FusedStep::run(const Frame& in, const Frame& luma, const BlockMotion& motion,
                              const StepSettings& settings, Workers& workers,
                              Prediction* prediction) {
    const Predictor predictor(motion, *settings.filter, settings.count_rounding);
    // In place, the rows that are written are still in the cache.
    const bool in_place =
        settings.kept && workers.count() == 1 && can_overwrite(motion, *settings.filter);
    auto& picture = in_place ? history_.picture : next_.picture;
    const SweepJob job{in,      luma,         history_,    predictor, settings,
                       picture, next_.frames, next_.noise, prediction};
    while (std::ssize(sweeps_) < workers.count()) {
        sweeps_.emplace_back(in.format.size, history_.cell);
    }
    // Each band has to work its way in over a dozen rows, so there is one for each thread.
    workers.for_bands(
        history_.frames.height(), [&](Band band) { sweeps_[band.worker].run(job, band); }, 1);

    for (int plane = 0; plane < settings.planes; ++plane) {
        extend_top_and_bottom(picture[plane], History::kBorder);
    }
    if (!settings.kept) {
        return next_;
    }
    if (in_place) {
        std::swap(history_.picture, next_.picture);
    }
    std::swap(history_, next_);
    return history_;
}

}  // namespace steadyd::core
