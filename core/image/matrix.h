// A plane as OpenCV takes it.
#pragma once

#include <opencv2/core.hpp>

#include "core/image/plane.h"

namespace steadyd::core {

/// It shares the plane's samples, and OpenCV cannot keep those of a constant plane from change.
template <typename T>
cv::Mat_<T> as_matrix(const Plane<T>& plane) {
    return {plane.height(), plane.width(), const_cast<T*>(plane.row(0)),
            plane.stride() * sizeof(T)};
}

}  // namespace steadyd::core
