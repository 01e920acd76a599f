// One time line for all the streams of a file. It is 0 at the first picture, and has no jumps.
//
// Where recordings were joined, each stream's stamps jump in turn. The first stream to get there
// decides the new offset, and the others take the same, so that they stay in step. A gap in one
// stream alone is no jump.
#pragma once

#include <chrono>
#include <map>
#include <optional>
#include <vector>

#include "drivers/media/libav.h"

namespace steadyd::drivers {

class Timeline {
public:
    Timeline() = default;
    Timeline(const AVFormatContext& container, const AVStream& video);

    /// Rewrites the stamps of the file's next packet.
    void place(AVPacket& packet, const AVStream& stream);

    /// The file's own stamp at a time in its first part.
    std::chrono::nanoseconds stamp_at(std::chrono::nanoseconds time) const {
        return time - offsets_[0];
    }

    /// Which of the joined recordings a stream has reached, from 0.
    std::size_t part_of(const AVStream& stream) const {
        const auto found = streams_.find(stream.index);
        return found == streams_.end() ? 0 : found->second.part;
    }

    /// When the earliest stream begins: 0 or less.
    std::chrono::nanoseconds start() const { return start_; }

private:
    struct Progress {
        std::size_t part = 0;  ///< Of the joined recordings.
        std::optional<std::chrono::nanoseconds> last;
        std::chrono::nanoseconds step{};  ///< Between its last packets.
    };

    bool jumps(const Progress& progress, std::chrono::nanoseconds time) const;
    std::size_t part_for(const Progress& progress, std::chrono::nanoseconds stamp);

    bool may_jump_ahead_ = false;
    std::chrono::nanoseconds start_{};
    std::chrono::nanoseconds reached_{};  ///< By the stream that is furthest.
    std::vector<std::chrono::nanoseconds> offsets_{std::chrono::nanoseconds()};  ///< For each part.
    std::map<int, Progress> streams_;
};

}  // namespace steadyd::drivers
