#include "core/motion/specks.h"

#include <opencv2/imgproc.hpp>

#include "core/base/statistics.h"
#include "core/image/border.h"
#include "core/image/matrix.h"
#include "core/motion/parameters.h"

namespace steadyd::core {

bool is_speckled(const Pyramid& picture) {
    constexpr int kRowStep = 8;
    const Plane<float>& plane = picture[picture.levels().camera];
    const int reach = kSpeck.radius_px + 1;
    int lead = 0;  // Of the rows with specks over those without.
    for (int y = kRowStep / 2; y < plane.height(); y += kRowStep) {
        float peaks = 0;
        float pits = 0;
        const float* row = plane.row(y);
        for (int x = 0; x < plane.width(); x += 2) {
            const float left = row[x - reach];
            const float right = row[x + reach];
            peaks += square(std::max(0.0F, row[x] - std::max(left, right)));
            pits += square(std::max(0.0F, std::min(left, right) - row[x]));
        }
        lead += peaks > kSpeck.least_peak_ratio * pits ? 1 : -1;
    }
    return lead > 0;
}

void wipe_specks(const Pyramid& picture, Workers& workers, Pyramid& out) {
    const int level = picture.levels().camera;
    const int side = 2 * kSpeck.radius_px + 1;
    cv::erode(as_matrix(picture[level]), as_matrix(out[level]), cv::Mat1b(side, side, 1));
    extend_plane(out[level], Pyramid::kBorder);
    out.build_above(level, workers);
}

}  // namespace steadyd::core
