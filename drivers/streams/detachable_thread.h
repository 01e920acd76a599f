// A thread for work that may not heed a stop, such as one connection.
#pragma once

#include <pthread.h>

#include <chrono>
#include <functional>
#include <future>
#include <thread>

namespace steadyd::drivers {

/// Nothing can interrupt the look-up of a host's name. So a thread that does not stop in time is
/// left to end by itself, and `work` must own all that it uses.
class DetachableThread {
public:
    DetachableThread(const char* name, std::function<void(std::stop_token)> work) {
        std::packaged_task<void(std::stop_token)> task(std::move(work));
        ended_ = task.get_future();
        thread_ = std::jthread(std::move(task));
        ::pthread_setname_np(thread_.native_handle(), name);
    }

    ~DetachableThread() {
        thread_.request_stop();
        if (!ends_within(std::chrono::milliseconds(400))) {
            thread_.detach();
        }
    }

    bool ends_within(std::chrono::milliseconds time) const {
        return ended_.wait_for(time) == std::future_status::ready;
    }

private:
    std::future<void> ended_;
    std::jthread thread_;
};

}  // namespace steadyd::drivers
