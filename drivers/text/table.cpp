#include "drivers/text/table.h"

#include <fmt/format.h>

#include <stdexcept>

#include "drivers/text/fields.h"

namespace steadyd::drivers {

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

bool TableReader::cut_off() const {
    if (lines_.complete() || fields_.size() != width_) {
        return !lines_.complete() && fields_.size() < width_;
    }
    return !parse_number(fields_.back()) && parse_number(std::string(fields_.back()) + '0');
}

bool TableReader::next_row(const std::function<bool(std::size_t)>& allows) {
    while (next_line()) {
        if (is_comment(fields_[0])) {
            continue;
        }
        if (cut_off()) {
            return false;
        }
        if (fields_.size() != width_ && !(allows && allows(fields_.size()))) {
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
    try {
        return field_number(fields_, column, what);
    } catch (const std::invalid_argument& error) {
        fail(error.what());
    }
}

void TableReader::expect_width(std::size_t columns) const {
    if (fields_.size() > columns) {
        fail(
            fmt::format("{} has {} fields for {} columns; with decimal commas, put semicolons "
                        "between the fields",
                        quote_field(lines_.line()), fields_.size(), columns));
    }
}

void TableReader::refuse_spaced_thousands() const {
    if (!fields_.empty() && has_spaced_thousands(lines_.line())) {
        throw std::runtime_error(
            fmt::format("{}:{}: {} has spaces or other separators between thousands; save the "
                        "numbers without them, like 1234.5",
                        name(), lines_.number(), quote_field(lines_.line())));
    }
}

void TableReader::fail(std::string_view message) const {
    refuse_spaced_thousands();
    throw std::runtime_error(fmt::format("{}:{}: {}", name(), lines_.number(), message));
}

}  // namespace steadyd::drivers
