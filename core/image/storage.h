// The memory behind planes.
#pragma once

#include <cstddef>
#include <memory>

namespace steadyd::core {

/// Holds on to what the memory is a part of.
struct StorageOwner {
    std::shared_ptr<void> whole;

    void operator()(void* /*memory*/) { whole.reset(); }
};

using Storage = std::unique_ptr<void, StorageOwner>;

/// Zeroed, and aligned to 64 bytes. Throws std::bad_alloc.
///
/// All but small sizes come zeroed from the kernel, and ask for huge pages. Those are quicker to
/// set up, and a pass that walks down dozens of rows at once then needs few entries in the CPU's
/// address cache.
Storage allocate_storage(std::size_t bytes);

}  // namespace steadyd::core
