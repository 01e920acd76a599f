#include "drivers/pixels/grey_window.h"

#include <algorithm>

namespace steadyd::drivers {
namespace {

/// Footage that spans no more than this share of its range would have 16 levels in 8 bits.
constexpr float kNarrowShare = 1.0F / 16;
/// One pixel in this many, at each end, may be dead or hot and has no say.
constexpr int kPixelsPerOutlier = 2000;
/// One in this many may be a label or a row of telemetry, if it lies far from all others.
constexpr int kPixelsPerLabel = 50;
/// A fade from black is narrow at first too, but not for this many pictures.
constexpr int kLongestFadeStart = 30;
/// Room at each end, as a share of the span in use. More costs contrast; less moves more often.
constexpr float kWindowMargin = 0.2F;
/// The window closes in once the scene fills less than this share of it.
constexpr float kEmptiestWindow = 1.0F / 3;
/// A narrower window would only make the noise larger.
constexpr float kNarrowestWindow = 256;
/// The share of the way to its goal that the window goes in a frame. Faster shows as pumping;
/// slower leaves something hot burnt out for longer.
constexpr float kWindowGlide = 0.04F;

GreyWindow::Levels window_around(GreyWindow::Levels used, float largest) {
    const float span =
        std::clamp((used.white - used.black) * (1 + 2 * kWindowMargin), kNarrowestWindow, largest);
    const float black = std::clamp((used.black + used.white - span) / 2, 0.0F, largest - span);
    return {black, black + span};
}

}  // namespace

void GreyWindow::count_levels(core::PlaneView<const std::uint16_t> picture, int bits) {
    const int largest = (1 << bits) - 1;
    histogram_.assign(largest + 1, 0);
    for (int y = 0; y < picture.height; ++y) {
        for (int x = 0; x < picture.width; ++x) {
            ++histogram_[std::min<int>(picture.at(x, y), largest)];
        }
    }
}

GreyWindow::Levels GreyWindow::used_levels(int outliers) const {
    const auto first_used = [&](int level, int step) {
        for (int passed = histogram_[level]; passed <= outliers; passed += histogram_[level]) {
            level += step;
        }
        return static_cast<float>(level);
    };
    return {first_used(0, 1), first_used(static_cast<int>(histogram_.size()) - 1, -1)};
}

std::optional<GreyWindow::Levels> GreyWindow::follow(core::PlaneView<const std::uint16_t> picture,
                                                     int bits) {
    if (ordinary_) {
        return std::nullopt;
    }
    count_levels(picture, bits);
    const int pixels = picture.width * picture.height;
    const auto levels = static_cast<float>(1 << bits);
    const float narrow = kNarrowShare * levels;
    const Levels most = used_levels(pixels / kPixelsPerLabel);
    const Levels nearly_all = used_levels(pixels / kPixelsPerOutlier);
    const bool labelled = nearly_all.white - nearly_all.black > narrow && most.white > most.black &&
                          most.white - most.black <= narrow / 2;
    const Levels used = labelled ? most : nearly_all;
    const float span = used.white - used.black;
    if (span == 0) {
        began_flat_ |= !shown_;
        return shown_;
    }
    const bool may_fade_in = pictures_ < kLongestFadeStart;
    pictures_ += may_fade_in ? 1 : 0;
    if (span > (shown_ ? 2 * narrow : narrow) && (may_fade_in || !shown_)) {
        ordinary_ = true;
        return std::nullopt;
    }
    if (began_flat_ && may_fade_in) {
        return std::nullopt;
    }
    const Levels wanted = window_around(used, levels - 1);
    if (const float middle = (most.black + most.white) / 2;
        !shown_ || middle < shown_->black || middle > shown_->white) {
        shown_ = goal_ = wanted;
    }
    if (used.black < goal_.black || used.white > goal_.white ||
        std::max(span, kNarrowestWindow) < kEmptiestWindow * (goal_.white - goal_.black)) {
        goal_ = wanted;
    }
    shown_->black += kWindowGlide * (goal_.black - shown_->black);
    shown_->white += kWindowGlide * (goal_.white - shown_->white);
    return shown_;
}

}  // namespace steadyd::drivers
