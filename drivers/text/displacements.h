// Reads displacements that are known beforehand: a table of frame, dx, dy.
#pragma once

#include <array>
#include <cstdint>
#include <istream>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>

#include "core/base/geometry.h"
#include "drivers/text/table.h"

namespace steadyd::drivers {

/// Failures are std::runtime_error, with the file, the line and the remedy.
class Displacements {
public:
    /// Checks a file to its end at once; a pipe is checked as it is read.
    /// Only position() waits for a pipe, and throws Stopped if `stop` comes first.
    Displacements(const std::string& path, std::stop_token stop);
    Displacements(std::unique_ptr<std::istream> input, const std::string& name);

    /// CaptureInfo::position for a frame: the sum of the rows up to it. Frames must not decrease.
    /// Empty, with one warning, after the table's last row.
    std::optional<core::Point> position(std::uint64_t frame);

private:
    struct Row {
        std::uint64_t frame = 0;
        core::Point move;
    };

    void read_start();
    Row read_row();

    TableReader table_;
    std::array<std::size_t, 3> columns_{0, 1, 2};  ///< Where frame, dx and dy are.
    std::optional<Row> next_;
    std::optional<std::uint64_t> last_read_;
    core::Point sum_;
    bool warned_ = false;
};

}  // namespace steadyd::drivers
