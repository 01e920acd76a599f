// Rectangles of samples: a view that borrows them, and a plane that owns them.
#pragma once

#include <algorithm>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <vector>

#include "core/image/storage.h"

namespace steadyd::core {

/// Samples before and after each row of a Plane that kernels may read and write.
inline constexpr int kRowSlack = 64;

template <typename T>
struct PlaneView {
    T* data = nullptr;
    int width = 0;
    int height = 0;
    std::ptrdiff_t stride = 0;  ///< Samples from one row to the next.

    T* row(int y) const { return data + y * stride; }
    T& at(int x, int y) const { return row(y)[x]; }

    /// `count` rows from row `first`, or as many as are left.
    PlaneView rows(int first, int count) const {
        return {row(first), width, std::min(count, height - first), stride};
    }

    /// Whether kernels may work on the rows. It holds for the view of any Plane.
    bool has_slack() const { return stride >= width + 2 * kRowSlack; }

    operator PlaneView<const T>() const requires(!std::is_const_v<T>) {
        return {data, width, height, stride};
    }
};

/// Owns zero-initialised samples. Rows start on 64-byte boundaries.
///
/// kRowSlack samples before and after each row, and `border_rows` rows above and below the plane,
/// may be read and written too, so vector code needs no special case for the end of a row.
template <typename T>
class Plane {
public:
    Plane() = default;
    Plane(int width, int height, int border_rows = 0)
        : width_(width),
          height_(height),
          border_rows_(border_rows),
          // An odd multiple, or the rows of a plane 1920 wide would all share the same cache sets.
          stride_((((width + kRowSlack - 1) / kRowSlack + 2) | 1) * kRowSlack),
          count_(stride_ * (height + 2 * border_rows) + 2 * kRowSlack),
          storage_(allocate_storage(count_ * sizeof(T))),
          origin_(static_cast<T*>(storage_.get()) + stride_ * border_rows + kRowSlack) {}

    int width() const { return width_; }
    int height() const { return height_; }
    std::ptrdiff_t stride() const { return stride_; }

    T* row(int y) { return origin_ + offset(0, y); }
    const T* row(int y) const { return origin_ + offset(0, y); }
    T& at(int x, int y) { return origin_[offset(x, y)]; }
    const T& at(int x, int y) const { return origin_[offset(x, y)]; }

    PlaneView<T> view() { return {origin_, width_, height_, stride_}; }
    PlaneView<const T> view() const { return {origin_, width_, height_, stride_}; }

    void fill(T value) { std::fill_n(static_cast<T*>(storage_.get()), count_, value); }

private:
    std::ptrdiff_t offset(int x, int y) const {
        assert(x >= -kRowSlack && x < width_ + kRowSlack);
        assert(y >= -border_rows_ && y < height_ + border_rows_);
        return y * stride_ + x;
    }

    int width_ = 0;
    int height_ = 0;
    [[maybe_unused]] int border_rows_ = 0;
    std::ptrdiff_t stride_ = 0;
    std::size_t count_ = 0;
    Storage storage_;
    T* origin_ = nullptr;
};

/// Copies the samples of `from` into a plane of the same size.
template <typename T>
void copy_plane(const Plane<T>& from, Plane<T>& to) {
    for (int y = 0; y < from.height(); ++y) {
        std::copy_n(from.row(y), from.width(), to.row(y));
    }
}

}  // namespace steadyd::core
