// Turns keys and their values into text.
#include "config/print.h"

#include <fmt/core.h>

#include <utility>

#include "config/assign.h"
#include "config/load.h"
#include "config/presets.h"

namespace steadyd::config {
namespace {

struct Spell {
    std::string operator()(const bool* field) const { return *field ? "true" : "false"; }
    std::string operator()(const int* field) const { return std::to_string(*field); }
    std::string operator()(const double* field) const {
        const std::string shortest = fmt::format("{}", *field);
        return shortest.find_first_of(".e") == std::string::npos ? shortest + ".0" : shortest;
    }
    std::string operator()(const std::string* field) const { return toml_string(*field); }
    std::string operator()(const core::Region* field) const {
        const std::vector shares{field->left, field->top, field->width, field->height};
        return (*this)(&shares);
    }
    template <typename Number>
    std::string operator()(const std::optional<Number>* field) const {
        const std::optional<Number>& number = *field;
        return number ? (*this)(&*number) : toml_string(kAuto);
    }
    template <typename Item>
    std::string operator()(const std::vector<Item>* field) const {
        std::string items;
        for (const Item& item : *field) {
            items += (items.empty() ? "" : ", ") + (*this)(&item);
        }
        return "[" + items + "]";
    }
    std::string operator()(const Choice& field) const {
        return spelled_choice(field.names.at(field.get()));
    }
    std::string operator()(AxisLetters field) const {
        return toml_string(field.letters->empty() ? kAuto : *field.letters);
    }
    std::string operator()(FramesOrAll field) const {
        return *field.all ? toml_string(kAll) : (*this)(field.frames);
    }
};

/// Empty for a key outside all tables.
std::string_view table_of(const Key& key) {
    const std::size_t dot = key.name.find('.');
    return key.name.substr(0, dot == std::string::npos ? 0 : dot);
}

std::string document_of(const std::vector<Key>& keys) {
    std::string text;
    std::string_view table;
    for (const Key& key : keys) {
        if (std::exchange(table, table_of(key)) != table_of(key)) {
            text += fmt::format("{}[{}]\n", text.empty() ? "" : "\n", table);
        }
        text += fmt::format("{} = {}\n", key.name.substr(key.name.find('.') + 1), toml_value(key));
    }
    return text;
}

std::string help_with_effect(const Key& key) {
    std::string help(key.help);
    switch (key.effect) {
        case Effect::NextFrame:
            break;
        case Effect::ReopensInput:
            return help + " A change reopens the input.";
        case Effect::ReopensCamera:
            return help + " A change reopens the camera.";
        case Effect::ReopensGyro:
            return help + " A change reopens the gyro.";
        case Effect::ReopensIioGyro:
            return help + " A change reopens an IIO gyro.";
        case Effect::ReopensDisplacements:
            return help + " A change rereads the file.";
        case Effect::ReopensOutput:
            return help + " A change reopens the output.";
        case Effect::NeedsRestart:
            return help + " A change needs a restart.";
    }
    return help;
}

std::string preset_table() {
    std::string text = "| Preset | For | Sets |\n| --- | --- | --- |\n";
    for (const Preset& preset : presets()) {
        Settings settings = preset_settings(std::string(preset.name));
        std::string sets;
        for (const Key& key : changed_keys({}, settings)) {
            sets += fmt::format("{}`{} = {}`", sets.empty() ? "" : ", ", key.name, toml_value(key));
        }
        text += fmt::format("| `{}` | {} | {} |\n", preset.name, preset.purpose, sets);
    }
    return text;
}

}  // namespace

std::string toml_string(std::string_view text) {
    std::string quoted = "\"";
    for (const char letter : text) {
        const auto code = static_cast<unsigned char>(letter);
        if (letter == '"' || letter == '\\') {
            quoted += {'\\', letter};
        } else if (code < ' ' || letter == '\x7f') {
            quoted += fmt::format("\\u{:04X}", code);
        } else {
            quoted += letter;
        }
    }
    return quoted + '"';
}

std::string toml_value(const Key& key) {
    return std::visit(Spell{}, key.field);
}

std::string plain_value(const Key& key) {
    if (const auto* text = std::get_if<std::string*>(&key.field)) {
        return **text;
    }
    const std::string value = toml_value(key);  // Any other text is a name, without escapes.
    return value.starts_with('"') ? value.substr(1, value.size() - 2) : value;
}

std::string to_toml(Settings settings) {
    return document_of(keys_of(settings));
}

std::string to_short_toml(Settings settings) {
    Settings implied = preset_settings(settings.preset);
    if (settings.tuning.stabilise.zoom == core::ZoomMode::Adaptive) {
        widen_for_level(implied, settings.tuning.stabilise.level);
    }
    if (settings.tuning.stabilise.crop != implied.tuning.stabilise.crop) {
        implied.tuning.stabilise.zoom = core::ZoomMode::Fixed;  // As make_settings() has it.
    }
    return document_of(changed_keys(implied, settings));
}

std::vector<Key> changed_keys(Settings before, Settings& after) {
    const std::vector<Key> old_keys = keys_of(before);
    std::vector<Key> changed;
    auto old_key = old_keys.begin();
    for (Key& key : keys_of(after)) {
        if (toml_value(key) != toml_value(*old_key++)) {
            changed.push_back(std::move(key));
        }
    }
    return changed;
}

std::set<Effect> effects_of_change(const Settings& before, Settings after) {
    std::set<Effect> effects;
    for (const Key& key : changed_keys(before, after)) {
        effects.insert(key.effect);
    }
    return effects;
}

std::string key_list() {
    Settings defaults;
    std::string text;
    for (const Key& key : keys_of(defaults)) {
        text += fmt::format("{} = {}\n    {}\n    Must be {}.\n", key.name, toml_value(key),
                            help_with_effect(key), allowed_values(key));
    }
    return text;
}

std::string key_tables() {
    Settings defaults;
    std::string text = "## Presets\n\n" + preset_table();
    std::optional<std::string_view> table;
    for (const Key& key : keys_of(defaults)) {
        if (std::exchange(table, table_of(key)) != table_of(key)) {
            const std::string_view name = table_of(key);
            text += name.empty() ? "\n## Before the first table" : fmt::format("\n## [{}]", name);
            text += "\n\n| Key | Default | Values | Meaning |\n| --- | --- | --- | --- |\n";
        }
        text += fmt::format("| `{}` | `{}` | {} | {} |\n", key.name, toml_value(key),
                            allowed_values(key), help_with_effect(key));
    }
    return text;
}

}  // namespace steadyd::config
