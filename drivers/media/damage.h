// Counts the frames that damage has cost a file.
//
// Most of libav's demuxers skip to the next good packet without an error, which leaves a gap in the
// pictures' times. A variable rate leaves gaps too, so only those near a sign of damage count.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <optional>

#include "core/image/frame.h"

namespace steadyd::drivers {

class DamageCount {
public:
    explicit DamageCount(core::Ratio rate) : rate_(rate) {}

    /// Something is amiss here, though a join of two whole recordings may look the same. It counts
    /// only in footage whose rate has been even.
    void suspect();
    /// The file is damaged here.
    void confirm();
    /// The decoder has refused a packet.
    void refuse();
    /// Another recording begins here, so a gap means nothing.
    void join();
    /// The file's index lists this many more frames than were found.
    void miss(std::uint64_t frames) { unfound_ = frames; }

    /// Takes each picture that decodes, with its time if it has one.
    void add_picture(std::optional<std::chrono::nanoseconds> time);

    std::uint64_t lost_frames() const { return std::max(in_gaps_, refused_ + unfound_); }
    bool any() const { return confirmed_ || lost_frames() > 0; }

private:
    core::Ratio rate_;
    std::optional<std::chrono::nanoseconds> latest_;
    std::uint64_t pictures_ = 0;
    std::uint64_t suspect_until_ = 0;  ///< These three are counts of pictures.
    std::uint64_t joined_until_ = 0;
    std::uint64_t last_gap_until_ = 0;
    std::uint64_t last_gap_ = 0;  ///< Frames missing in a gap that has not been counted.
    std::uint64_t gaps_without_sign_ = 0;
    std::uint64_t in_gaps_ = 0;
    std::uint64_t refused_ = 0;
    std::uint64_t unfound_ = 0;
    bool confirmed_ = false;
};

}  // namespace steadyd::drivers
