#include "core/paper/optimiser.h"

#include "core/paper/step_lengths.h"

namespace steadyd::core::paper {

Optimiser::Optimiser(Size size, DenoiseMethod method, const PaperTuning& tuning)
    : iterate_(size.width, size.height), work_(size.width, size.height) {
    configure(method, tuning);
}

void Optimiser::configure(DenoiseMethod method, const PaperTuning& tuning) {
    check_paper_tuning(method, tuning);
    if (method == DenoiseMethod::Pofb) {
        parameters_ = PofbParameters{tuning.alpha, tuning.tau};
    } else {
        parameters_ = PopdParameters{tuning.alpha, step_lengths(tuning)};
    }
    tuning_ = tuning;
}

Point Optimiser::step(const Plane<float>& frame, std::optional<Point> displacement) {
    if (displacement) {
        flow_.reset();  // Its window would have a gap.
    } else {
        HornSchunck& flow = flow_ ? *flow_ : flow_.emplace(Size{frame.width(), frame.height()});
        displacement = flow.step(frame, tuning_);
    }

    const Shift shift(displacement->x, displacement->y);
    if (const auto* popd = std::get_if<PopdParameters>(&parameters_)) {
        popd_step(frame, shift, *popd, iterate_, work_);
    } else {
        pofb_step(frame, shift, std::get<PofbParameters>(parameters_), iterate_, work_);
    }
    return *displacement;
}

}  // namespace steadyd::core::paper
