// The first failure of any of the pipeline's threads.
#pragma once

#include <exception>
#include <mutex>
#include <stop_token>

namespace steadyd {

/// Any thread may call.
class Failure {
public:
    explicit Failure(std::stop_source stop) : stop_(std::move(stop)) {}

    /// Keeps the exception being handled. Frames under way still reach the outputs.
    void record() {
        const std::scoped_lock lock(mutex_);
        if (!first_) {
            first_ = std::current_exception();
        }
    }

    void record_and_stop() {
        record();
        stop_.request_stop();
    }

    std::exception_ptr first() const {
        const std::scoped_lock lock(mutex_);
        return first_;
    }

private:
    std::stop_source stop_;
    mutable std::mutex mutex_;
    std::exception_ptr first_;
};

}  // namespace steadyd
