// A thread lives for one change, so a daemon that is left alone has none for this.
#include "daemon/programs/change_queue.h"

#include <pthread.h>

#include <utility>  // Asio 1.74 uses std::exchange without it.

#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>

namespace steadyd::daemon {

void ChangeQueue::add(Change change) {
    changes_.push_back(std::move(change));
    if (changes_.size() == 1) {
        boost::asio::post(loop_, [this] { start_first(); });
    }
}

void ChangeQueue::start_first() try {
    changes_.front().prepare();
    worker_ = std::jthread([this, work = changes_.front().work] {
        ::pthread_setname_np(::pthread_self(), "change");
        std::exception_ptr failure;
        try {
            work();
        } catch (const std::exception&) {
            failure = std::current_exception();
        }
        boost::asio::post(loop_, [this, failure = std::move(failure)] {
            worker_.join();
            end_first(failure);
        });
    });
} catch (const std::exception&) {
    end_first(std::current_exception());
}

void ChangeQueue::end_first(const std::exception_ptr& failure) {
    changes_.front().conclude(failure);
    changes_.pop_front();
    if (!changes_.empty()) {
        boost::asio::post(loop_, [this] { start_first(); });
    }
}

}  // namespace steadyd::daemon
