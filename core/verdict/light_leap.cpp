#include "core/verdict/light_leap.h"

#include <opencv2/imgproc.hpp>

#include "core/image/matrix.h"
#include "core/motion/parameters.h"
#include "core/verdict/parameters.h"

namespace steadyd::core {
namespace {

/// The fine detail at a contrast of 1 wherever there is any, and 0 where it is flat or clipped.
cv::Mat1f normalised_detail(const Plane<float>& plane) {
    constexpr double kDetailPx = 1.5;
    const auto blurred = [](const cv::Mat1f& values) {
        cv::Mat1f result;
        cv::GaussianBlur(values, result, {}, kDetailPx, 0,
                         cv::BORDER_REPLICATE | cv::BORDER_ISOLATED);
        return result;
    };
    const cv::Mat1f detail = as_matrix(plane) - blurred(as_matrix(plane));
    cv::Mat1f contrast;
    cv::sqrt(blurred(detail.mul(detail)) + kFlow.least_variance, contrast);
    return detail / contrast;
}

}  // namespace

bool is_same_scene_in_other_light(const Plane<float>& one, const Plane<float>& other) {
    // Parts this large forgive the motion between two frames.
    const cv::Size parts(16, 16);
    cv::Mat1f change;
    cv::resize(as_matrix(one) - as_matrix(other), change, parts, 0, 0, cv::INTER_AREA);
    const double all = cv::norm(change, cv::NORM_L1);
    const double against = (all - std::abs(cv::sum(change)[0])) / 2;
    if (against >= kVerdict.opposite_light_share * all) {
        return false;
    }

    // The middle of one is tried at every place in the other.
    const cv::Point reach(one.width() / 8, one.height() / 8);
    const cv::Mat1f middle =
        normalised_detail(one)(cv::Rect(reach, cv::Point(one.width(), one.height()) - reach));
    cv::Mat1f correlations;
    cv::matchTemplate(normalised_detail(other), middle, correlations, cv::TM_CCORR_NORMED);
    double peak = 0;
    cv::minMaxLoc(correlations, nullptr, &peak);
    return peak * std::sqrt(middle.total()) > kVerdict.least_edge_peak;
}

}  // namespace steadyd::core
