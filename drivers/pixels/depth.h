// Samples from one number of bits to another.
//
// As in ITU-T H.273, limited range scales by a power of two. Full range takes the largest value to
// the largest, and keeps chroma's neutral value in the middle.
#pragma once

#include <string>

#include "core/image/frame.h"
#include "drivers/pixels/grey_window.h"

namespace steadyd::drivers {

/// Fills a frame that differs only in its depth. A fixed pattern of dither keeps gradients smooth
/// in 8 bits, and leaves alone the levels that 8 bits can hold.
void convert_depth(const core::Frame& from, core::Frame& to);

/// Brings a source's samples of 9 to 16 bits to 10, and says once what that costs.
class DeepSamples {
public:
    /// `name` is the source's, for messages.
    explicit DeepSamples(std::string name) : name_(std::move(name)) {}

    /// The planes of the 10-bit `frame` hold samples of `bits` bits, which may be out of range.
    void to_ten_bits(core::Frame& frame, int bits);

private:
    std::string name_;
    GreyWindow window_;
    bool told_of_window_ = false;
    bool told_of_rounding_ = false;
};

}  // namespace steadyd::drivers
