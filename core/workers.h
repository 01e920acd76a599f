// Splits a pass over a picture into bands of rows, one for each thread.
#pragma once

#include <barrier>
#include <functional>
#include <memory>
#include <thread>
#include <vector>

namespace steadyd {

struct Band {
    int index = 0;  ///< Below Workers::count(); picks the band's scratch memory.
    int begin = 0;
    int end = 0;
};

class Workers {
public:
    Workers() = default;
    Workers(const Workers&) = delete;
    Workers& operator=(const Workers&) = delete;
    ~Workers() { resize(1); }

    /// The calling thread is one of them.
    int count() const { return count_; }
    void resize(int count);

    /// Calls `work` for bands that together cover `rows`, and returns when all are done.
    void for_bands(int rows, const std::function<void(Band)>& work);

private:
    void run_band(int index) const;

    int count_ = 1;
    int rows_ = 0;
    const std::function<void(Band)>* work_ = nullptr;  ///< Null tells the threads to end.
    std::unique_ptr<std::barrier<>> gate_;
    std::vector<std::jthread> threads_;
};

}  // namespace steadyd
