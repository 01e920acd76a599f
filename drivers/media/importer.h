// Turns libav's pictures into frames: mono or 4:2:0 of 8 or 10 bits, and the right way up.
#pragma once

#include <utility>

#include "core/image/frame.h"
#include "drivers/media/libav.h"
#include "drivers/pixels/depth.h"

namespace steadyd::drivers {

inline bool is_interlaced(const AVFrame& picture) {
#ifdef AV_FRAME_FLAG_INTERLACED
    return (picture.flags & AV_FRAME_FLAG_INTERLACED) != 0;
#else
    return picture.interlaced_frame != 0;
#endif
}

class FrameImporter {
public:
    /// `name` is the source's, for messages.
    explicit FrameImporter(const std::string& name) : deep_samples_(name) {}

    /// Fills in all but the time and the sequence number. `stream` has the tags that the picture
    /// lacks. Throws std::runtime_error for a picture past the size limit.
    core::FramePtr import(const AVFrame& picture, const AVStream& stream, core::Ratio rate);

private:
    void convert(const AVFrame& picture, core::Frame& frame);

    DeepSamples deep_samples_;
    core::FramePool pool_;
    core::FramePool unturned_pool_;
    AvPtr<SwsContext> scaler_;
    std::pair<AVPixelFormat, core::FrameFormat> conversion_{AV_PIX_FMT_NONE,
                                                            {}};  ///< The scaler's.
};

}  // namespace steadyd::drivers
