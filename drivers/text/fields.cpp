#include "drivers/text/fields.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <stdexcept>

namespace steadyd::drivers {
namespace {

std::string_view without_padding(std::string_view text, std::string_view padding) {
    constexpr std::string_view kNoBreakSpace = "\xc2\xa0";
    for (std::size_t before = 0; before != text.size();) {
        before = text.size();
        text.remove_prefix(std::min(text.find_first_not_of(padding), text.size()));
        text.remove_suffix(text.size() - (text.find_last_not_of(padding) + 1));
        text.remove_prefix(text.starts_with(kNoBreakSpace) ? kNoBreakSpace.size() : 0);
        text.remove_suffix(text.ends_with(kNoBreakSpace) ? kNoBreakSpace.size() : 0);
    }
    return text;
}

std::size_t find_unquoted(std::string_view text, char wanted) {
    bool quoted = false;
    for (std::size_t i = 0; i < text.size(); ++i) {
        quoted = quoted != (text[i] == '"');
        if (text[i] == wanted && !quoted) {
            return i;
        }
    }
    return std::string_view::npos;
}

/// "1, 2" and "1,2" are two fields, but so is "0,5 1,5": no comma there has a space beside it.
char field_separator(std::string_view line) {
    const auto has = [&](char c) { return find_unquoted(line, c) != std::string_view::npos; };
    const auto contains = [&](std::string_view s) {
        return line.find(s) != std::string_view::npos;
    };
    for (const char separator : {';', '\t', '|'}) {
        if (has(separator) && (separator != '\t' || !contains(",\t"))) {
            return separator;
        }
    }
    const bool spaced_numbers =
        has(' ') && !contains(", ") && !contains(" ,") &&
        line.find_first_not_of("0123456789+-eE, ") == std::string_view::npos;
    return has(',') && !spaced_numbers ? ',' : ' ';
}

template <typename Number>
std::optional<Number> parse_whole_field(std::string_view field) {
    if (field.starts_with('+') && !field.starts_with("+-")) {
        field.remove_prefix(1);
    }
    Number value{};
    const auto [end, error] = std::from_chars(field.data(), field.data() + field.size(), value);
    if (error != std::errc{} || end != field.data() + field.size()) {
        return std::nullopt;
    }
    return value;
}

}  // namespace

void split_fields(std::string_view line, std::vector<std::string_view>& fields) {
    fields.clear();
    const char separator = field_separator(without_padding(line, " \t"));
    while (!line.empty()) {
        const std::size_t end = std::min(find_unquoted(line, separator), line.size());
        const std::string_view field = without_padding(line.substr(0, end), " \t\"\x1a");
        if (!field.empty() || separator != ' ') {
            fields.push_back(field);
        }
        line.remove_prefix(std::min(end + 1, line.size()));
    }
    while (!fields.empty() && fields.back().empty()) {
        fields.pop_back();
    }
}

std::optional<double> parse_number(std::string_view field) {
    constexpr std::string_view kMinusSign = "\xe2\x88\x92";
    std::string plain;
    if (field.find(',') != std::string_view::npos || field.starts_with(kMinusSign)) {
        plain = field;
        std::replace(plain.begin(), plain.end(), ',', '.');
        if (field.starts_with(kMinusSign)) {
            plain.replace(0, kMinusSign.size(), 1, '-');
        }
        field = plain;
    }
    const std::optional<double> value = parse_whole_field<double>(field);
    return value && std::isfinite(*value) ? value : std::nullopt;
}

double field_number(std::span<const std::string_view> fields, std::size_t column,
                    std::string_view what) {
    if (column >= fields.size() || fields[column].empty()) {
        throw std::invalid_argument(std::string(what) + " is missing; fill it in");
    }
    const std::optional<double> value = parse_number(fields[column]);
    if (!value) {
        throw std::invalid_argument(std::string(what) + " is " + quote_field(fields[column]) +
                                    ", which is not a number; write it like -1234.5");
    }
    return *value;
}

bool is_comment(std::string_view first_field) {
    const bool spreadsheet_error =
        first_field == "#N/A" ||
        (first_field.find_first_not_of("#/0ABCDEFGHIJKLMNOPQRSTUVWXYZ") + 1 == first_field.size() &&
         (first_field.ends_with('!') || first_field.ends_with('?')));
    return first_field.starts_with('#') && !spreadsheet_error;
}

bool looks_like_row(std::span<const std::string_view> fields) {
    const auto numbers = std::ranges::count_if(
        fields, [](std::string_view field) { return parse_number(field).has_value(); });
    if (numbers == 0 || fields.size() < 2 || is_comment(fields[0])) {
        return false;
    }
    const bool name_first = fields.size() == 3 && fields[0].size() > 3 &&
                            fields[0].find_first_of("#0123456789") == std::string_view::npos;
    return parse_number(fields[0]) ||
           (!name_first && numbers > 1 && numbers + 1 == std::ssize(fields));
}

bool has_spaced_thousands(std::string_view line) {
    // Locales use the plain, the no-break, the narrow no-break and the thin space. The lone byte is
    // the no-break space of Windows-1252.
    constexpr std::array<std::string_view, 7> kMarks{
        " ", "\xc2\xa0", "\xe2\x80\xaf", "\xe2\x80\x89", "\xa0", "'", "\xe2\x80\x99"};
    constexpr std::string_view kDigits = "0123456789";
    const auto leading_digits = [&](std::string_view text) {
        return std::min(text.find_first_not_of(kDigits), text.size());
    };
    std::string joined;
    for (std::string_view rest = line; !rest.empty();) {
        const std::size_t digits = leading_digits(rest);
        joined += rest.substr(0, std::max<std::size_t>(digits, 1));
        rest.remove_prefix(std::max<std::size_t>(digits, 1));
        for (const std::string_view mark : kMarks) {
            if (digits >= 1 && digits <= 3 && rest.starts_with(mark) &&
                leading_digits(rest.substr(mark.size())) == 3) {
                rest.remove_prefix(mark.size());
                break;
            }
        }
    }
    std::vector<std::string_view> fields;
    split_fields(joined, fields);
    return joined.size() < line.size() && field_separator(joined) != ' ' && fields.size() >= 3 &&
           std::ranges::all_of(
               fields, [](std::string_view field) { return parse_number(field).has_value(); });
}

std::optional<std::int64_t> parse_integer(std::string_view field) {
    return parse_whole_field<std::int64_t>(field);
}

std::string plain_name(std::string_view field) {
    std::string name(without_padding(field.substr(0, field.find_first_of("[(")), " \t#:"));
    for (char& c : name) {
        if (c >= 'A' && c <= 'Z') {
            c += 'a' - 'A';
        } else if (c == ' ') {
            c = '_';
        }
    }
    return name;
}

std::string quote_field(std::string_view field) {
    constexpr std::size_t kLongest = 40;
    std::string text(field.substr(0, kLongest));
    std::replace_if(
        text.begin(), text.end(), [](char c) { return c < ' ' || c > '~'; }, '?');
    return '"' + text + (field.size() > kLongest ? "...\"" : "\"");
}

}  // namespace steadyd::drivers
