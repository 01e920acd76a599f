// Streams a table of numbers from text, however it was saved.
#pragma once

#include <functional>
#include <istream>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "drivers/text/fields.h"
#include "drivers/text/lines.h"

namespace steadyd::drivers {

/// Failures are std::runtime_error, and begin with the file and the line.
class TableReader {
public:
    TableReader(std::unique_ptr<std::istream> input, const std::string& name);
    TableReader(const TableReader&) = delete;
    TableReader& operator=(const TableReader&) = delete;

    /// Moves to the next line that has fields. False at the end.
    bool next_line();

    /// Moves past titles and headers to the next line that has numbers, and shows each line that
    /// it passes to `header`. False if there is none.
    template <typename Visitor>
    bool first_row(Visitor header) {
        while (next_line()) {
            if (looks_like_row(fields_)) {
                width_ = fields_.size();
                return true;
            }
            refuse_spaced_thousands();
            header(fields_);
        }
        return false;
    }

    /// Moves to the next row, past comments. False at the end, or at a last row that was cut off. A
    /// row has as many fields as the first, or a number that `allows` takes.
    bool next_row(const std::function<bool(std::size_t)>& allows = {});

    const std::vector<std::string_view>& fields() const { return fields_; }
    bool line_complete() const { return lines_.complete(); }
    const std::string& name() const { return lines_.name(); }

    /// The number in a column of this line; `what` names the column if there is none.
    double number(std::size_t column, std::string_view what) const;

    /// Fails if this line has more fields.
    void expect_width(std::size_t columns) const;

    /// Spaces between thousands cause all sorts of faults, so they are named in place of any.
    [[noreturn]] void fail(std::string_view message) const;

private:
    bool cut_off() const;
    void refuse_spaced_thousands() const;

    std::unique_ptr<std::istream> input_;
    LineReader lines_;
    std::vector<std::string_view> fields_;
    std::size_t width_ = 0;  ///< Fields in the first row.
};

}  // namespace steadyd::drivers
