// POPD or POFB on one plane of intensities, from frame to frame.
#pragma once

#include <optional>
#include <variant>

#include "core/paper/horn_schunck.h"
#include "core/paper/step.h"
#include "core/tuning/tuning.h"

namespace steadyd::core::paper {

class Optimiser {
public:
    /// `method` is Popd or Pofb. Throws what check_paper_tuning() throws.
    Optimiser(Size size, DenoiseMethod method, const PaperTuning& tuning);

    /// Keeps the iterates. If it throws, nothing has changed.
    void configure(DenoiseMethod method, const PaperTuning& tuning);

    /// One step towards `frame`. Without a displacement, the Horn-Schunck term estimates it.
    /// Returns the displacement that was used.
    Point step(const Plane<float>& frame, std::optional<Point> displacement);

    const Plane<float>& picture() const { return iterate_.x; }

private:
    PaperTuning tuning_;
    std::variant<PopdParameters, PofbParameters> parameters_;
    Iterate iterate_;
    Workspace work_;
    std::optional<HornSchunck> flow_;
};

}  // namespace steadyd::core::paper
