#include "drivers/text/table.h"

#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>

#include "drivers/text/fields.h"

namespace steadyd {

TableReader::TableReader(std::unique_ptr<std::istream> input, const std::string& name)
    : input_(std::move(input)), lines_(*input_, name) {}

bool TableReader::next_line() {
    while (lines_.next()) {
        split_fields(lines_.line(), fields_);
        if (!fields_.empty()) {
            return true;
        }
    }
    fields_.clear();
    return false;
}

// Mostly numbers, or one at the start, so that a first row with a slip is not taken for a header.
bool TableReader::begins_rows() const {
    const auto numbers = std::count_if(fields_.begin(), fields_.end(), [](std::string_view field) {
        return parse_number(field).has_value();
    });
    const bool text_at_first = fields_[0].find_first_of("+-.0123456789") != 0;
    return !fields_[0].starts_with('#') && fields_.size() > 1 &&
           (!text_at_first ? numbers > 0 : numbers > 1 && numbers + 1 == std::ssize(fields_));
}

bool TableReader::cut_off() const {
    return !lines_.complete() && (fields_.size() < width_ || !parse_number(fields_.back()));
}

bool TableReader::next_row() {
    while (next_line()) {
        if (fields_[0].starts_with('#')) {
            continue;
        }
        if (cut_off()) {
            return false;
        }
        if (fields_.size() != width_) {
            fail(
                fmt::format("{} has {} fields, but the first row has {}; mend or remove the line "
                            "(with decimal commas, put semicolons between the fields)",
                            quote_field(lines_.line()), fields_.size(), width_));
        }
        return true;
    }
    return false;
}

double TableReader::number(std::size_t column, std::string_view what) const {
    if (column >= fields_.size() || fields_[column].empty()) {
        fail(fmt::format("{} is missing; fill it in", what));
    }
    const std::optional<double> value = parse_number(fields_[column]);
    if (!value) {
        fail(fmt::format("{} is {}, which is not a number; write it like -1234.5", what,
                         quote_field(fields_[column])));
    }
    return *value;
}

void TableReader::fail(std::string_view message) const {
    throw std::runtime_error(fmt::format("{}:{}: {}", name(), lines_.number(), message));
}

}  // namespace steadyd
