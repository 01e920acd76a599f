// The fields of one line of a table, and the numbers in them.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace steadyd::drivers {

/// Splits at the first of semicolon, tab, bar, comma and space that occurs outside quotes, so that
/// a decimal comma stays in its field. Drops quotes, padding and empty fields at the end.
void split_fields(std::string_view line, std::vector<std::string_view>& fields);

/// A finite number with a decimal point or comma, and nothing else.
std::optional<double> parse_number(std::string_view field);

/// The number in a column. Throws std::invalid_argument, which calls the column `what`.
double field_number(std::span<const std::string_view> fields, std::size_t column,
                    std::string_view what);

/// A line that starts with '#' is a comment, unless that is a spreadsheet's #DIV/0! or the like.
bool is_comment(std::string_view first_field);

/// Whether fields are a row of numbers, if one with a slip in it, rather than a title or a header.
bool looks_like_row(std::span<const std::string_view> fields);

/// Whether a line would be a row of numbers but for spaces or apostrophes between thousands.
bool has_spaced_thousands(std::string_view line);

/// A whole number in digits, which may be too long for a double.
std::optional<std::int64_t> parse_integer(std::string_view field);

/// A column's or key's name in lower case, without a leading '#' or a unit in brackets.
std::string plain_name(std::string_view field);

/// A field in quotes, short and printable enough for a message.
std::string quote_field(std::string_view field);

}  // namespace steadyd::drivers
