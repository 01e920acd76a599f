#include "drivers/text/displacements.h"

#include <fcntl.h>
#include <spdlog/spdlog.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <stdexcept>

#include "core/image/frame.h"
#include "drivers/base/unique_fd.h"
#include "drivers/text/fields.h"
#include "drivers/text/fifo.h"

namespace steadyd::drivers {
namespace {

std::unique_ptr<std::istream> open_displacements(const std::string& path, std::stop_token stop) {
    std::error_code ignored;
    return std::filesystem::is_fifo(path, ignored) ? open_fifo_text(path, std::move(stop))
                                                   : open_text(path, "displacement table");
}

/// Whether its text arrives over time, as on a pipe or a serial port, and can be read only once.
bool is_stream(const std::string& path) {
    std::error_code ignored;
    if (!std::filesystem::is_character_file(path, ignored)) {
        return !std::filesystem::is_regular_file(path, ignored);
    }
    const UniqueFd device(::open(path.c_str(), O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC));
    return ::lseek(device.get(), 0, SEEK_CUR) < 0;
}

}  // namespace

Displacements::Displacements(const std::string& path, std::stop_token stop)
    : Displacements(open_displacements(path, std::move(stop)), path) {
    if (!is_stream(path)) {
        Displacements check(open_displacements(path, {}), path);
        check.read_start();
        while (check.table_.next_row()) {
            check.read_row();
        }
    }
}

Displacements::Displacements(std::unique_ptr<std::istream> input, const std::string& name)
    : table_(std::move(input), name) {}

void Displacements::read_start() {
    std::size_t width = columns_.size();
    bool other_columns = false;
    const bool found = table_.first_row([&](const std::vector<std::string_view>& header) {
        const auto column = [&](std::string_view wanted) -> std::size_t {
            return std::ranges::find(header, wanted, plain_name) - header.begin();
        };
        const std::array<std::size_t, 3> named{column("frame"), column("dx"), column("dy")};
        if (std::ranges::max(named) < header.size()) {
            columns_ = named;
            width = header.size();
            other_columns = false;
        } else if (std::ranges::min(named) < header.size() && header.size() >= named.size()) {
            other_columns = !header[0].starts_with('#');
        }
    });
    if (!found) {
        throw std::runtime_error(table_.name() +
                                 " has no displacements; it needs rows of frame,dx,dy");
    }
    if (other_columns) {
        table_.fail("the header above must name the columns frame, dx and dy");
    }
    table_.expect_width(width);
    next_ = read_row();
}

Displacements::Row Displacements::read_row() {
    const double frame = table_.number(columns_[0], "frame");
    // Frame 0 has no frame before it, so its row may be left out.
    const std::uint64_t due = last_read_ ? *last_read_ + 1 : (frame == 1 ? 1 : 0);
    if (frame != static_cast<double>(due)) {
        table_.fail(
            fmt::format("frame {} stands where frame {} is due; give each frame one row, "
                        "in order from 0",
                        frame, due));
    }
    const core::Point move{table_.number(columns_[1], "dx"), table_.number(columns_[2], "dy")};
    if (std::max(std::abs(move.x), std::abs(move.y)) > core::kMaxSide) {
        table_.fail(
            fmt::format("a displacement of {}, {} is past the limit of {} pixels; is a "
                        "decimal point missing?",
                        move.x, move.y, core::kMaxSide));
    }
    last_read_ = due;
    return {due, move};
}

std::optional<core::Point> Displacements::position(std::uint64_t frame) {
    if (!last_read_) {
        read_start();
    }
    while (next_ && next_->frame <= frame) {
        sum_ += next_->move;
        next_ = table_.next_row() ? std::optional(read_row()) : std::nullopt;
    }
    if (frame <= last_read_) {
        return sum_;
    }
    if (!std::exchange(warned_, true)) {
        spdlog::warn(
            "{} ends at frame {}, before the video does; later frames have no given "
            "displacement",
            table_.name(), last_read_.value_or(0));
    }
    return std::nullopt;
}

}  // namespace steadyd::drivers
