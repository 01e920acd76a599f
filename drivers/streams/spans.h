// Lists of memory for readv() and writev(), which move a frame's rows without a copy in between.
#pragma once

#include <sys/uio.h>

#include <span>
#include <vector>

#include "core/image/frame.h"

namespace steadyd::drivers {

/// Appends each row of each plane. A 10-bit sample is two bytes, the low one first.
void append_rows(const core::Frame& frame, std::vector<iovec>& spans);

/// What is left of `spans` after their first `bytes`. Shortens the span that is partly done.
std::span<iovec> skip_bytes(std::span<iovec> spans, std::size_t bytes);

/// Lets a pipe hold more than its usual 64 KiB, which saves most of the switches between its two
/// ends. Does nothing to other files.
void widen_pipe(int fd);

}  // namespace steadyd::drivers
