#include "core/overlay/eraser.h"

#include "core/image/area.h"
#include "core/image/inpaint.h"
#include "core/image/matrix.h"

namespace steadyd::core {
namespace {

cv::Rect samples_of(const Area& area, int plane) {
    const int pitch = plane == 0 ? 1 : 2;
    return {area.left / pitch, area.top / pitch, pieces(area.size.width, pitch),
            pieces(area.size.height, pitch)};
}

}  // namespace

ConstFramePtr OverlayEraser::erase(const ConstFramePtr& frame, std::span<const Area> overlays) {
    if (overlays.empty()) {
        return frame;
    }
    const FramePtr out = pool_.acquire(frame->format);
    copy_picture(*frame, *out);
    out->capture = frame->capture;
    out->gyro = frame->gyro;

    constexpr int kSurround = 4;
    for (const Area& group : groups_of(overlays, kSurround, frame->format.size)) {
        for (int plane = 0; plane < frame->format.plane_count(); ++plane) {
            const cv::Rect part = samples_of(group, plane);
            cv::Mat1f missing = cv::Mat1f::zeros(part.size());
            for (const Area& overlay : overlays) {
                if (const cv::Rect within = samples_of(overlay, plane) & part; !within.empty()) {
                    missing(within - part.tl()) = 1;
                }
            }
            inpaint(as_matrix(*out, plane)(part), missing);
        }
    }
    return out;
}

}  // namespace steadyd::core
