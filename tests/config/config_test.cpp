// The declaration of the keys, and reading and printing through it.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <random>
#include <set>

#include "config/assign.h"
#include "config/error.h"
#include "config/load.h"
#include "config/parse.h"
#include "config/presets.h"
#include "config/print.h"

namespace steadyd::config {
namespace {

using testing::HasSubstr;

Settings from_toml(std::string_view text) {
    return make_settings(parse_toml(text, "a.toml"));
}

Settings from_flag(std::string_view text) {
    return make_settings({parse_assignment(text, "--set")});
}

std::string refusal(std::string_view toml) {
    try {
        from_toml(toml);
    } catch (const ConfigError& error) {
        return error.what();
    }
    return "accepted";
}

/// Gives a field any value that its key allows.
struct Scramble {
    std::mt19937& random;
    core::Range range;

    double between(double least, double most) const {
        return std::uniform_real_distribution(least, most)(random);
    }
    void operator()(bool* field) const { *field = random() % 2 == 0; }
    void operator()(int* field) const {
        *field = static_cast<int>(between(range.least, std::min(range.most, 4320.0)));
    }
    void operator()(double* field) const {
        // Any share between a half and the whole of a paper default meets the paper's conditions.
        *field =
            range == core::Range{} ? *field * between(0.5, 1) : between(range.least, range.most);
    }
    void operator()(std::string* field) const {
        const std::array parts{"a", " ", "\"", "'", "\\", "\n", "\x7f", "é", "#", "=", "[", "日本"};
        *field = "/";
        for (int i = 0; i < 6; ++i) {
            *field += parts.at(random() % parts.size());
        }
    }
    void operator()(core::Region* field) const {
        *field = {between(0, 0.5), between(0, 0.5), between(0.1, 0.5), between(0.1, 0.5)};
    }
    template <typename Number>
    void operator()(std::optional<Number>* field) const {
        if (random() % 2 == 0) {
            (*this)(&field->emplace());
        }
    }
    template <typename Item>
    void operator()(std::vector<Item>* field) const {
        field->resize(random() % 3);
        for (Item& item : *field) {
            (*this)(&item);
        }
    }
    void operator()(const Choice& field) const { field.set(random() % field.names.size()); }
    void operator()(AxisLetters field) const { *field.letters = random() % 2 == 0 ? "" : "zXy"; }
    void operator()(FramesOrAll field) const {
        *field.all = random() % 2 == 0;
        if (!*field.all) {
            (*this)(field.frames);
        }
    }
};

TEST(Config, PrintedSettingsReadBackTheSame) {
    std::mt19937 random(1);
    for (int round = 0; round < 50; ++round) {
        Settings settings;
        for (const Key& key : keys_of(settings)) {
            std::visit(Scramble{random, key.range}, key.field);
        }
        if (settings.record.bitrate_kbps) {
            settings.record.quality.reset();
        }
        ASSERT_TRUE(from_toml(to_toml(settings)) == settings) << to_toml(settings);
        ASSERT_TRUE(from_toml(to_short_toml(settings)) == settings) << to_short_toml(settings);
    }
}

TEST(Config, EachKeyHasItsOwnNameAndField) {
    Settings settings;
    std::set<std::string_view> names;
    std::mt19937 random(2);
    for (const Key& key : keys_of(settings)) {
        EXPECT_TRUE(names.insert(key.name).second) << key.name;
        const Settings before = settings;
        std::visit(Scramble{random, key.range}, key.field);
        EXPECT_LE(changed_keys(before, settings).size(), 1) << key.name;
    }
}

TEST(Config, DamagedFilesAreReadOrRefusedWithALine) {
    std::mt19937 random(3);
    const std::string whole = to_toml(from_flag("stabilise.ignore=[0, 0.8, 1, 0.2]"));
    const std::string_view slips = "\"'[]{}=,.# \n\\-e9\xff";
    for (int round = 0; round < 500; ++round) {
        std::string text = whole;
        text[random() % text.size()] = slips[random() % slips.size()];
        text.resize(round % 2 == 0 ? text.size() : random() % text.size());
        EXPECT_THAT(refusal(text), testing::ContainsRegex("^(accepted|a.toml:[0-9]+: )")) << text;
    }
}

TEST(Config, DefaultsAreThoseOfTheContract) {
    const core::Tuning tuning = from_toml("").tuning;
    EXPECT_EQ(tuning.stabilise.crop, 0.15);
    EXPECT_EQ(tuning.stabilise.lookahead, 0);
    EXPECT_EQ(tuning.stabilise.mode, core::StabiliseMode::Follow);
    EXPECT_EQ(tuning.denoise.method, core::DenoiseMethod::Adaptive);
    EXPECT_TRUE(tuning.stabilise.enabled && tuning.denoise.enabled);
    EXPECT_FALSE(tuning.output_width || tuning.output_height || tuning.lens.hfov_deg);
}

TEST(Config, NamesSelectTheirEnumerators) {
    EXPECT_EQ(from_flag("denoise.method=popd").tuning.denoise.method, core::DenoiseMethod::Popd);
    EXPECT_EQ(from_flag("denoise.method=pofb").tuning.denoise.method, core::DenoiseMethod::Pofb);
    EXPECT_EQ(from_flag("stabilise.mode=lock").tuning.stabilise.mode, core::StabiliseMode::Lock);
    EXPECT_EQ(from_flag("paper.rule=exponential").tuning.paper.rule, core::StepRule::Exponential);
    EXPECT_EQ(from_flag("paper.motion=horn-schunck").tuning.paper.motion,
              core::PaperMotion::HornSchunck);
    EXPECT_EQ(from_flag("output.loopback_format=nv12").output.loopback_format,
              LoopbackPixels::Nv12);
    EXPECT_EQ(from_flag("log.level=warning").log_level, LogLevel::Warning);
}

TEST(Config, AssignmentsNeedNoQuotesOrPoints) {
    EXPECT_EQ(from_flag("paper.rho=100").tuning.paper.rho, 100);
    EXPECT_EQ(from_flag("stabilise.crop = .25").tuning.stabilise.crop, 0.25);
    EXPECT_EQ(from_flag("stabilise.mode=\"lock\"").tuning.stabilise.mode,
              core::StabiliseMode::Lock);
    EXPECT_EQ(from_flag("input.source=2024").input.source, "2024");
    EXPECT_EQ(from_flag("input.source=a=b #1.mp4").input.source, "a=b #1.mp4");
    EXPECT_EQ(from_flag("input.source='90s' party.mp4").input.source, "'90s' party.mp4");
    EXPECT_THAT(from_flag("output.sinks=null").output.sinks, testing::ElementsAre("null"));
    EXPECT_THAT(from_flag("output.sinks=").output.sinks, testing::IsEmpty());
    EXPECT_THAT(from_flag("output.sinks=[a.mp4, shm:b]").output.sinks,
                testing::ElementsAre("a.mp4", "shm:b"));
}

TEST(Config, KeysOverrideThePresetWhereverItIsNamed) {
    const Settings settings = from_toml("stabilise.crop = 0.3\npreset = 'tripod'");
    EXPECT_EQ(settings.tuning.stabilise.mode, core::StabiliseMode::Lock);
    EXPECT_EQ(settings.tuning.stabilise.crop, 0.3);
    EXPECT_EQ(to_short_toml(settings), "preset = \"tripod\"\n\n[stabilise]\ncrop = 0.3\n");
}

TEST(Config, ACropWithoutAZoomIsFixed) {
    const auto zoom = [](const Settings& settings) { return settings.tuning.stabilise.zoom; };
    EXPECT_EQ(zoom(from_toml("")), core::ZoomMode::Adaptive);
    EXPECT_EQ(zoom(from_toml("preset = 'handheld'")), core::ZoomMode::Adaptive);
    EXPECT_EQ(zoom(from_toml("stabilise.crop = 0.15")), core::ZoomMode::Fixed);
    EXPECT_EQ(zoom(from_flag("stabilise.crop=0.2")), core::ZoomMode::Fixed);
    const Settings both = from_toml("stabilise.zoom = 'adaptive'\nstabilise.crop = 0.2");
    EXPECT_EQ(zoom(both), core::ZoomMode::Adaptive);
    EXPECT_EQ(from_toml(to_short_toml(both)).tuning, both.tuning);
}

TEST(Config, TheDepthIsANumber) {
    EXPECT_EQ(from_flag("output.depth=8").output.depth, OutputDepth::Eight);
    EXPECT_EQ(to_short_toml(from_toml("output.depth = 10")), "[output]\ndepth = 10\n");
}

TEST(Config, TheBestPresetLeavesRoomForABitRate) {
    const Settings settings = from_toml("preset = 'best'\nrecord.bitrate_kbps = 900");
    EXPECT_EQ(settings.record.effort, RecordEffort::Best);
    EXPECT_TRUE(settings.tuning.stabilise.whole_file);
    EXPECT_EQ(settings.tuning.denoise.lookahead, 8);
}

TEST(Config, EveryPresetChangesSomething) {
    ASSERT_EQ(presets().size(), 8);
    for (const Preset& preset : presets()) {
        Settings settings = from_flag("preset=" + std::string(preset.name));
        EXPECT_GT(changed_keys({}, settings).size(), 1) << preset.name;
    }
}

TEST(Config, MistakesNameTheLineAndTheRemedy) {
    const std::pair<const char*, const char*> cases[] = {
        {"[stabilise]\ncrop = 15",
         "a.toml:2: stabilise.crop is 15, but must be between 0 and 0.5 (did you mean 0.15?)"},
        {"[stabilize]\n\ncrop = 0.1", "a.toml:3: there is no key stabilize.crop (did you mean"},
        {"[stabilise]\ncorp = 0.1", "did you mean stabilise.crop?"},
        {"[denoise]\ncrop = 0.1", "did you mean stabilise.crop?"},
        {"[denoise]\npreset = 'webcam'", "did you mean preset, above the first table?"},
        {"lens.hfov = 70", "did you mean lens.hfov_deg?"},
        {"output.depth = 9", R"(must be "auto", 8 or 10)"},
        {"banana = 1", "steadyd --list-keys"},
        {"stabilise.mode = 'lokc'", R"(must be "follow" or "lock" (did you mean "lock"?))"},
        {"\nstabilise.crop = 0,2 # more", "a.toml:2: cannot read `stabilise.crop = 0,2 # more`"},
        {"stabilise.crop = 0,2", "write 0.2, with a point instead of the decimal comma"},
        {"stabilise.crop = '0,2'", "decimal comma"},
        {"stabilise.crop = '0.2'", "without quotes"},
        {"stabilise.crop = nan", "between 0 and 0.5"},
        {"stabilise.lookahead = 1.5", "a whole number between 0 and 60"},
        {"stabilise.lookahead = 4294967297", "a whole number between 0 and 60"},
        {"stabilise.mode = lock", "text needs quotes"},
        {"stabilise.mode = “lock”", "straight quotes"},
        {"stabilise.ignore = [[0.5, 0, 0.6, 1]]", "inside the picture"},
        {"stabilise.ignore = [[0, 0,8, 1, 0,2]]", "[left, top, width, height]"},
        {"input.source = \"caf\xe9.mp4\"", "save the file as UTF-8"},
        {"gyro.orientation = 'XXZ'", "X, Y and Z in any order"},
        {"output = {width = 8192, height = 8192}", "a.toml:1: output.width times output.height"},
        {"[paper]\nkappa = 1", "a.toml:2: paper.kappa is 1, which breaks 0 < kappa < 1"},
        {"threads = 0\nstabilise.crop = 1", "auto\"\na.toml:2: stabilise.crop"},
    };
    for (const auto& [toml, message] : cases) {
        EXPECT_THAT(refusal(toml), HasSubstr(message));
    }
}

}  // namespace
}  // namespace steadyd::config
