// The denoising stage: runs the method that the settings name, on the history that suits the frame.
#pragma once

#include <optional>

#include "core/denoise/adaptive.h"
#include "core/paper/denoiser.h"

namespace steadyd::core {

struct Denoised {
    ConstFramePtr picture;  ///< The frame itself, if nothing was done.
    FramePtr own_picture;   ///< The same, if it is the engine's own, and so can be the output.
    double noise = 0;       ///< As in FrameReport.
    /// Whether the next frame's motion is better measured against the picture than against the
    /// frame. The paper's picture is not, since it fades in and trails.
    bool is_reference = false;
};

class Denoiser {
public:
    Denoiser(const FieldBasis& basis, Workers& workers) : basis_(basis), workers_(workers) {}

    /// Whether the next frame needs the blocks' own motion, and not only the camera's.
    bool needs_block_flow(Verdict verdict, bool smeared, const DenoiseTuning& tuning) const;

    /// `shift` is the content's since the frame before, which is all that the paper's methods take.
    Denoised step(const ConstFramePtr& frame, const FrameChange& change, std::optional<Point> shift,
                  const DenoiseTuning& tuning, const PaperTuning& paper);

    /// With look-ahead, later frames improve a picture in place. These end that, for one picture
    /// or for all.
    void finish(const Denoised& clean);
    void finish_all();

private:
    const FieldBasis& basis_;
    Workers& workers_;
    std::optional<AdaptiveDenoiser> adaptive_;
    /// The frames of a flash have a history of their own, so that the shot's outlasts them.
    std::optional<AdaptiveDenoiser> in_flash_;
    std::optional<PaperDenoiser> paper_;
    FramePool pool_;
};

}  // namespace steadyd::core
