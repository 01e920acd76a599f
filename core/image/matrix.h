// A plane as OpenCV takes it.
#pragma once

#include <opencv2/core.hpp>

#include "core/image/frame.h"

namespace steadyd::core {

/// It shares the plane's samples, and OpenCV cannot keep those of a constant plane from change.
template <typename T>
cv::Mat_<T> as_matrix(const Plane<T>& plane) {
    return {plane.height(), plane.width(), const_cast<T*>(plane.row(0)),
            plane.stride() * sizeof(T)};
}

/// The same for a plane of a frame of either depth.
inline cv::Mat as_matrix(const Frame& frame, int plane) {
    return with_sample_type(frame.format, [&]<typename Sample>(Sample) -> cv::Mat {
        return as_matrix(frame.planes_as<Sample>()[plane]);
    });
}

}  // namespace steadyd::core
