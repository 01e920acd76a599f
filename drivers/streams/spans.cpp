// Bookkeeping that reading and writing share.
#include "drivers/streams/spans.h"

#include <fcntl.h>

#include <bit>

namespace steadyd::drivers {

void append_rows(const core::Frame& frame, std::vector<iovec>& spans) {
    static_assert(std::endian::native == std::endian::little);
    core::with_sample_type(frame.format, [&]<typename Sample>(Sample) {
        for (const core::PlaneView<const Sample>& plane : frame.view_as<Sample>()) {
            for (int y = 0; y < plane.height; ++y) {
                spans.push_back({const_cast<Sample*>(plane.row(y)), plane.width * sizeof(Sample)});
            }
        }
    });
}

std::span<iovec> skip_bytes(std::span<iovec> spans, std::size_t bytes) {
    while (!spans.empty() && spans.front().iov_len <= bytes) {
        bytes -= spans.front().iov_len;
        spans = spans.subspan(1);
    }
    if (!spans.empty()) {
        spans.front().iov_base = static_cast<char*>(spans.front().iov_base) + bytes;
        spans.front().iov_len -= bytes;
    }
    return spans;
}

void widen_pipe(int fd) {
    constexpr int kUnprivilegedMaximumBytes = 1 << 20;
    ::fcntl(fd, F_SETPIPE_SZ, kUnprivilegedMaximumBytes);
}

}  // namespace steadyd::drivers
