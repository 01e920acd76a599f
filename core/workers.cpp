#include "core/workers.h"

#include <system_error>

namespace steadyd {
namespace {

/// Waking a thread takes longer than fewer rows do.
constexpr int kFewestSharedRows = 32;

}  // namespace

void Workers::resize(int count) {
    if (count == count_) {
        return;
    }
    if (!threads_.empty()) {
        work_ = nullptr;
        gate_->arrive_and_wait();
        threads_.clear();
    }
    count_ = 1;
    gate_ = std::make_unique<std::barrier<>>(count);
    try {
        for (; count_ < count; ++count_) {
            threads_.emplace_back([this, index = count_] {
                for (gate_->arrive_and_wait(); work_ != nullptr; gate_->arrive_and_wait()) {
                    run_band(index);
                    gate_->arrive_and_wait();
                }
            });
        }
    } catch (const std::system_error&) {
        // The system has no more threads to give. Fewer give the same result.
        for (int missing = count_; missing < count; ++missing) {
            gate_->arrive_and_drop();
        }
    }
}

void Workers::for_bands(int rows, const std::function<void(Band)>& work) {
    if (count_ == 1 || rows < kFewestSharedRows) {
        work({0, 0, rows});
        return;
    }
    rows_ = rows;
    work_ = &work;
    gate_->arrive_and_wait();
    run_band(0);
    gate_->arrive_and_wait();
}

void Workers::run_band(int index) const {
    const Band band{index, rows_ * index / count_, rows_ * (index + 1) / count_};
    if (band.begin < band.end) {
        (*work_)(band);
    }
}

}  // namespace steadyd
