// The code points of ITU-T H.273 that cameras report, beyond those that the engine has names for.
#pragma once

#include "core/image/frame.h"

namespace steadyd::drivers {

inline constexpr core::ColourTransfer kSmpte240mTransfer{7};
inline constexpr core::ColourTransfer kLinearTransfer{8};

inline constexpr core::ColourPrimaries kBt470mPrimaries{4};
inline constexpr core::ColourPrimaries kBt470bgPrimaries{5};
inline constexpr core::ColourPrimaries kSmpte170mPrimaries{6};
inline constexpr core::ColourPrimaries kSmpte240mPrimaries{7};
inline constexpr core::ColourPrimaries kDciP3Primaries{11};

}  // namespace steadyd::drivers
