// A lock-free queue between one producer and one consumer, which sleep when they have to wait.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cassert>
#include <cstdint>
#include <optional>
#include <utility>

#include "daemon/pipeline/activity.h"

namespace steadyd::daemon {

/// To drop the oldest item, the producer takes it as the consumer would. Items lie in cells, and
/// the queue holds the cells' addresses. Whoever advances `head_` past an address owns that cell,
/// so neither side ever waits for the other to finish, and nothing is allocated.
template <typename T, std::size_t Capacity>
class Ring {
public:
    /// Waits until there are fewer than `limit` items. False, and the item is discarded, once the
    /// ring is closed.
    bool push_waiting(T item, std::size_t limit = Capacity) {
        sleep_until_true([&] { return closed_ || size() < limit; });
        return push_dropping(std::move(item));
    }

    /// Drops the oldest items, so that there are at most `limit`. False once the ring is closed.
    bool push_dropping(T item, std::size_t limit = Capacity) {
        assert(limit > 0 && limit <= Capacity);
        if (closed_) {
            return false;
        }
        const std::uint64_t tail = tail_;
        for (std::uint64_t head = head_; tail - head >= limit; head = head_) {
            dropped_ += claim(head) ? 1 : 0;
        }
        Cell& cell = *std::ranges::find_if(cells_, [](const Cell& each) { return !each.in_use; });
        cell.item = std::move(item);
        cell.in_use = true;
        slots_[tail % Capacity] = &cell;
        tail_ = tail + 1;
        announce();
        return true;
    }

    /// For the producer: waits until the consumer has taken every item, or the ring is closed.
    void await_empty() const {
        sleep_until_true([this] { return closed_ || size() == 0; });
    }

    /// Waits for an item. Nothing once the ring is closed and empty.
    std::optional<T> pop() {
        popping_.begin();
        std::optional<T> item = await_item();
        popping_.end();
        return item;
    }

    /// Ends all waits. Any thread may call it, and those below.
    void close() {
        closed_ = true;
        announce();
    }

    bool closed() const { return closed_; }
    std::uint64_t pushed() const { return tail_; }
    std::size_t size() const {
        const std::uint64_t head = head_;  // Read first, so that it is never past the tail.
        return tail_ - head;
    }
    std::uint64_t dropped() const { return dropped_; }

    /// Whether the consumer has been in pop() for over `timeout`, although there is an item. After
    /// a long silence, that also holds for the moment that a sound consumer needs to wake.
    bool consumer_stuck(std::chrono::nanoseconds timeout) const {
        return size() > 0 && popping_.stuck(timeout);
    }

private:
    struct Cell {
        std::optional<T> item;
        std::atomic<bool> in_use = false;
    };

    std::optional<T> await_item() {
        while (true) {
            sleep_until_true([this] { return closed_ || head_ != tail_; });
            const bool closed = closed_;  // Read first: what was pushed before it then shows.
            const std::uint64_t head = head_;
            if (head == tail_) {
                if (closed) {
                    return {};
                }
            } else if (std::optional<T> item = claim(head)) {
                announce();
                return item;
            }
        }
    }

    /// The item at `position` if that is the oldest, and nothing if it is taken already.
    std::optional<T> claim(std::uint64_t position) {
        Cell* const cell = slots_[position % Capacity];
        if (!head_.compare_exchange_strong(position, position + 1)) {
            return {};
        }
        std::optional<T> item = std::exchange(cell->item, std::nullopt);
        cell->in_use = false;
        return item;
    }

    template <typename Condition>
    void sleep_until_true(Condition condition) const {
        for (std::uint32_t seen = changes_; !condition(); seen = changes_) {
            changes_.wait(seen);
        }
    }

    void announce() {
        ++changes_;
        changes_.notify_all();
    }

    std::array<std::atomic<Cell*>, Capacity> slots_{};
    /// The one more is for the item that the consumer is just taking, so there is always a free
    /// one.
    std::array<Cell, Capacity + 1> cells_;
    std::atomic<std::uint64_t> head_ = 0;
    std::atomic<std::uint64_t> tail_ = 0;
    std::atomic<std::uint64_t> dropped_ = 0;
    std::atomic<std::uint32_t> changes_ = 0;  ///< 32 bits, which a futex can wait on.
    std::atomic<bool> closed_ = false;
    Activity popping_;
};

}  // namespace steadyd::daemon
