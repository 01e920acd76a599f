// For each kind of field: how it takes a value, and how to say what it takes.
#include "config/assign.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "config/error.h"
#include "config/suggest.h"
#include "core/gyro/orientation.h"

namespace steadyd::config {
namespace {

/// Stores `value` in a field and returns true, if it fits.
struct Store {
    const Value& value;
    core::Range range;

    template <typename T>
    const T* as() const {
        return std::get_if<T>(&value.content);
    }
    bool is(std::string_view word) const {
        return as<std::string>() != nullptr && *as<std::string>() == word;
    }

    bool operator()(bool* field) const {
        if (as<bool>() == nullptr) {
            return false;
        }
        *field = *as<bool>();
        return true;
    }

    bool operator()(double* field) const {
        if (as<double>() == nullptr || !range.contains(*as<double>())) {
            return false;
        }
        *field = *as<double>();
        return true;
    }

    bool operator()(int* field) const {
        double number = 0;
        if (!(*this)(&number) || number != std::floor(number)) {
            return false;
        }
        *field = static_cast<int>(number);
        return true;
    }

    bool operator()(std::string* field) const {
        if (as<std::string>() == nullptr || as<std::string>()->find('\0') != std::string::npos) {
            return false;
        }
        *field = *as<std::string>();
        return true;
    }

    bool operator()(core::Region* field) const {
        std::vector<double> shares;
        if (!Store{value, {0, 1}}(&shares) || shares.size() != 4) {
            return false;
        }
        *field = {shares[0], shares[1], shares[2], shares[3]};
        return field->is_within_picture();
    }

    template <typename Number>
    bool operator()(std::optional<Number>* field) const {
        Number number{};
        if (!is(kAuto) && !(*this)(&number)) {
            return false;
        }
        *field = is(kAuto) ? std::nullopt : std::optional(number);
        return true;
    }

    /// A list, or one item without the brackets.
    template <typename Item>
    bool operator()(std::vector<Item>* field) const {
        if (Item only{}; (*this)(&only)) {
            field->assign(only == Item{} ? 0 : 1, only);
            return true;
        }
        if (as<Value::List>() == nullptr) {
            return false;
        }
        std::vector<Item> items;
        for (const Value& item : *as<Value::List>()) {
            if (!Store{item, range}(&items.emplace_back())) {
                return false;
            }
        }
        *field = std::move(items);
        return true;
    }

    bool operator()(const Choice& field) const {
        std::string name = as<double>() != nullptr ? fmt::format("{}", *as<double>()) : "";
        (*this)(&name);
        const auto found = std::ranges::find(field.names, name);
        if (found == field.names.end()) {
            return false;
        }
        field.set(found - field.names.begin());
        return true;
    }

    bool operator()(AxisLetters field) const {
        std::string letters;
        (*this)(&letters);
        if (!is(kAuto) && !core::parse_orientation(letters)) {
            return false;
        }
        *field.letters = is(kAuto) ? "" : letters;
        return true;
    }

    bool operator()(FramesOrAll field) const {
        int frames = 0;
        if (!is(kAll) && !(*this)(&frames)) {
            return false;
        }
        *field.frames = frames;
        *field.all = is(kAll);
        return true;
    }
};

struct Describe {
    core::Range range;

    std::string operator()(bool*) const { return "true or false"; }
    std::string operator()(int*) const {
        return fmt::format("a whole number between {} and {}", range.least, range.most);
    }
    std::string operator()(double*) const {
        return range == core::Range{} ? "a number"
                                      : fmt::format("between {} and {}", range.least, range.most);
    }
    template <typename Number>
    std::string operator()(std::optional<Number>*) const {
        return fmt::format("{}, or \"{}\"", (*this)(static_cast<Number*>(nullptr)), kAuto);
    }
    std::string operator()(std::string*) const { return "text"; }
    std::string operator()(std::vector<std::string>*) const { return "a list of text"; }
    std::string operator()(std::vector<core::Region>*) const {
        return "a list of [left, top, width, height] inside the picture, in shares from 0 to 1";
    }
    std::string operator()(const Choice& field) const {
        std::string text;
        for (const std::string_view name : field.names) {
            const char* joint = name == field.names.back() ? " or " : ", ";
            text += (text.empty() ? "" : joint) + spelled_choice(name);
        }
        return text;
    }
    std::string operator()(AxisLetters) const {
        return fmt::format("X, Y and Z in any order, lower case to negate, or \"{}\"", kAuto);
    }
    std::string operator()(FramesOrAll field) const {
        return fmt::format("{}, or \"{}\"", (*this)(field.frames), kAll);
    }
};

/// What the user probably meant by a value that `key` refused, or nothing.
std::string advice(const Key& key, const Value& value) {
    if (const auto* number = std::get_if<double>(&value.content)) {
        const bool percentage = key.range.most <= 1 && *number > 1;
        return percentage && key.range.contains(*number / 100)
                   ? fmt::format(" (did you mean {:g}?)", *number / 100)
                   : "";
    }
    const auto* text = std::get_if<std::string>(&value.content);
    if (text == nullptr) {
        return "";
    }
    if (const auto mended = with_decimal_point(*text)) {
        return fmt::format(" (write {}, with a point instead of the decimal comma)", *mended);
    }
    if (const auto* choice = std::get_if<Choice>(&key.field)) {
        const auto nearest = nearest_word(*text, choice->names);
        return nearest ? fmt::format(" (did you mean {}?)", spelled_choice(*nearest)) : "";
    }
    const bool number = !text->empty() && text->find_first_not_of("-.0123456789") == text->npos;
    return number || *text == "true" || *text == "false" ? " (write it without quotes)" : "";
}

}  // namespace

void assign(const Key& key, const Value& value) {
    if (!std::visit(Store{value, key.range}, key.field)) {
        throw ConfigError(fmt::format("{} is {}, but must be {}{}", key.name, value.spelling,
                                      allowed_values(key), advice(key, value)));
    }
}

std::string allowed_values(const Key& key) {
    return std::visit(Describe{key.range}, key.field);
}

bool takes_text(std::string_view name) {
    Settings settings;
    return std::ranges::any_of(keys_of(settings), [&](const Key& key) {
        return key.name == name && (std::holds_alternative<std::string*>(key.field) ||
                                    std::holds_alternative<std::vector<std::string>*>(key.field));
    });
}

std::optional<std::string> with_decimal_point(std::string_view text) {
    if (std::ranges::count(text, ',') != 1 || text.ends_with(',') ||
        text.find_first_not_of("+-,0123456789") != std::string::npos) {
        return std::nullopt;
    }
    std::string mended(text);
    mended[text.find(',')] = '.';
    return mended;
}

}  // namespace steadyd::config
