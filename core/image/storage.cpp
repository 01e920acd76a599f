#include "core/image/storage.h"

#include <sys/mman.h>

#include <cstdlib>
#include <cstring>
#include <mutex>
#include <new>

namespace steadyd::core {
namespace {

constexpr std::size_t kAlignment = 64;
constexpr std::size_t kHugePage = 2 << 20;

#ifdef __SANITIZE_ADDRESS__
constexpr bool kOnlyTheHeapIsGuarded = true;
#else
constexpr bool kOnlyTheHeapIsGuarded = false;
#endif

Storage owned(const std::shared_ptr<void>& whole, std::size_t offset = 0) {
    return {static_cast<std::byte*>(whole.get()) + offset, StorageOwner{whole}};
}

Storage from_heap(std::size_t bytes) {
    void* memory = nullptr;
    if (posix_memalign(&memory, kAlignment, bytes) != 0) {
        throw std::bad_alloc();
    }
    return owned({std::memset(memory, 0, bytes), std::free});
}

/// It starts on a huge page.
std::shared_ptr<void> map_pages(std::size_t bytes) {
    const std::size_t length = bytes + kHugePage;
    void* const mapping =
        mmap(nullptr, length, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapping == MAP_FAILED) {
        throw std::bad_alloc();
    }
    void* start = mapping;
    std::size_t room = length;
    std::align(kHugePage, bytes, start, room);
    madvise(start, bytes / kHugePage * kHugePage, MADV_HUGEPAGE);  // All works without it.
    return {start, [mapping, length](void*) { munmap(mapping, length); }};
}

/// Planes that are made one after the other share a page, which goes with the last of them.
Storage from_shared_page(std::size_t bytes) {
    static std::mutex mutex;
    static std::weak_ptr<void> open_page;
    static std::size_t used = 0;

    const std::scoped_lock lock(mutex);
    std::shared_ptr<void> page = open_page.lock();
    if (!page || used + bytes > kHugePage) {
        open_page = page = map_pages(kHugePage);
        used = 0;
    }
    const std::size_t offset = used;
    used += (bytes + kAlignment - 1) / kAlignment * kAlignment;
    return owned(page, offset);
}

}  // namespace

Storage allocate_storage(std::size_t bytes) {
    if (kOnlyTheHeapIsGuarded || bytes < kHugePage / 32) {
        return from_heap(bytes);
    }
    // A larger plane would leave too much of a shared page unused.
    return bytes <= kHugePage / 3 ? from_shared_page(bytes) : owned(map_pages(bytes));
}

}  // namespace steadyd::core
