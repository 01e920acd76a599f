#include "core/border/link.h"

#include "core/border/parameters.h"
#include "core/motion/local_motion.h"

namespace steadyd::core {

LinkedFramePtr link_frame(ConstFramePtr picture, const MotionEstimate& estimate, Verdict verdict,
                          const CameraMap& camera, double seconds) {
    if (verdict == Verdict::Flash) {
        return nullptr;
    }
    const Size size = picture->format.size;
    const int level = estimate.picture.levels().thumbnail();
    LinkedFrame linked{
        std::move(picture), {size, 1.0 * (1 << level), estimate.picture[level].view()}, seconds};
    // Without the camera's motion, the frames could not be laid against each other.
    const bool placed = verdict == Verdict::Repeats ||
                        (verdict == Verdict::Continues && estimate.match > kMemory.least_match);
    if (placed && camera.at_rest()) {
        linked.link = {DisplacementMap(size), DisplacementMap(size), estimate.flow.gain()};
    } else if (placed) {
        const double reach = kMemory.flow_reach_cells * DisplacementMap::spacing(size);
        const DisplacementMap back(size, LocalMotion(size, estimate.flow, camera, reach));
        linked.link = {back, back.inverse(), estimate.flow.gain()};
    }
    return std::make_shared<LinkedFrame>(std::move(linked));
}

}  // namespace steadyd::core
