// The latest frame before and after the engine, for the preview and for snapshots.
#pragma once

#include <cstdint>
#include <mutex>
#include <utility>

#include "core/image/frame.h"

namespace steadyd {

struct FramePair {
    ConstFramePtr input;  ///< The frame that `output` was made from.
    ConstFramePtr output;
    std::uint64_t number = 0;  ///< Counts the pairs that this tap has seen.
};

class FrameTap {
public:
    /// Both frames are null until the first one has passed. Any thread may ask.
    FramePair latest() const {
        const std::scoped_lock lock(mutex_);
        return pair_;
    }

    void publish(ConstFramePtr input, ConstFramePtr output) {
        const std::scoped_lock lock(mutex_);
        pair_ = {std::move(input), std::move(output), pair_.number + 1};
    }

private:
    mutable std::mutex mutex_;
    FramePair pair_;
};

}  // namespace steadyd
