// What happened between a frame and the one before it. One stage decides, and all others obey.
#pragma once

namespace steadyd::core {

enum class Verdict {
    Continues,  ///< It goes on from the last frame.
    Repeats,    ///< The source sent the last picture again.
    Flash,      ///< A flash, a blackout or a covered lens has left nothing to see for now.
    Lost,       ///< The shot goes on, but earlier pixels no longer fit it, as in a whip pan.
    Cut,        ///< It is the first frame of a shot.
};

/// Whether pixels of the frames before may be used in this one.
constexpr bool carries_pixels(Verdict verdict) {
    return verdict == Verdict::Continues || verdict == Verdict::Repeats;
}

/// Whether the frame tells anything new. If not, the stages learn nothing from it, and the next
/// frame is measured against the one before.
constexpr bool is_news(Verdict verdict) {
    return verdict != Verdict::Repeats && verdict != Verdict::Flash;
}

}  // namespace steadyd::core
