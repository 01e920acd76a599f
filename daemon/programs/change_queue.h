// Runs changes one after another, with their slow part away from the loop.
#pragma once

#include <deque>
#include <exception>
#include <functional>
#include <thread>

#include "daemon/loop/fwd.h"

namespace steadyd::daemon {

/// Only the loop's thread calls it.
class ChangeQueue {
public:
    struct Change {
        /// On the loop, when all earlier changes have ended.
        std::function<void()> prepare = [] {};
        /// On a thread of its own, unless prepare() threw.
        std::function<void()> work = [] {};
        /// On the loop, with what either of them threw, or null.
        std::function<void(const std::exception_ptr&)> conclude;
    };

    explicit ChangeQueue(EventLoop& loop) : loop_(loop) {}

    /// Calls nothing before it has returned.
    void add(Change change);

private:
    void start_first();
    void end_first(const std::exception_ptr& failure);

    EventLoop& loop_;
    std::deque<Change> changes_;  ///< The first is under way.
    std::jthread worker_;
};

}  // namespace steadyd::daemon
