#include "core/workers.h"

namespace steadyd {

Workers::Workers(int count) : count_(count), gate_(count) {
    for (int index = 1; index < count; ++index) {
        threads_.emplace_back([this, index] {
            for (gate_.arrive_and_wait(); work_ != nullptr; gate_.arrive_and_wait()) {
                run_band(index);
                gate_.arrive_and_wait();
            }
        });
    }
}

Workers::~Workers() {
    work_ = nullptr;
    gate_.arrive_and_wait();
}

void Workers::for_bands(int rows, const std::function<void(Band)>& work) {
    rows_ = rows;
    work_ = &work;
    gate_.arrive_and_wait();
    run_band(0);
    gate_.arrive_and_wait();
}

void Workers::run_band(int index) const {
    const Band band{index, rows_ * index / count_, rows_ * (index + 1) / count_};
    if (band.begin < band.end) {
        (*work_)(band);
    }
}

}  // namespace steadyd
