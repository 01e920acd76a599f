#include "drivers/media/damage.h"

#include <cmath>
#include <utility>

namespace steadyd::drivers {
namespace {

/// A decoder holds back up to 16 pictures, and a parser one or two more.
constexpr std::uint64_t kPicturesAfterSign = 18;
/// A picture that was patched up may be shown a little after the gap.
constexpr std::uint64_t kPicturesBeforeSign = 4;
/// With this many gaps that nothing explains, the rate is a variable one.
constexpr std::uint64_t kGapsOfVariableRate = 2;

}  // namespace

void DamageCount::suspect() {
    if (gaps_without_sign_ < kGapsOfVariableRate) {
        suspect_until_ = pictures_ + kPicturesAfterSign;
    }
}

void DamageCount::confirm() {
    suspect_until_ = pictures_ + kPicturesAfterSign;
    confirmed_ = true;
    if (pictures_ < last_gap_until_) {
        in_gaps_ += std::exchange(last_gap_, 0);
    }
}

void DamageCount::refuse() {
    confirm();
    ++refused_;
}

void DamageCount::join() {
    joined_until_ = pictures_ + kPicturesAfterSign;
}

void DamageCount::add_picture(std::optional<std::chrono::nanoseconds> time) {
    if (time && latest_ && pictures_ >= joined_until_) {
        const double seconds = std::chrono::duration<double>(*time - *latest_).count();
        const std::int64_t missing =
            std::llround(seconds * rate_.numerator / rate_.denominator) - 1;
        if (missing > 0 && pictures_ < suspect_until_) {
            in_gaps_ += missing;
        } else if (missing > 0) {
            ++gaps_without_sign_;
            last_gap_ = missing;
            last_gap_until_ = pictures_ + kPicturesBeforeSign;
        }
    }
    // Damage may put pictures out of order, and the way forward again is no second gap.
    if (!time || !latest_ || *time > *latest_ || pictures_ >= suspect_until_) {
        latest_ = time;
    }
    ++pictures_;
}

}  // namespace steadyd::drivers
