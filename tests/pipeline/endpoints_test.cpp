// The names of inputs and outputs, and what follows from their kinds.
#include "daemon/pipeline/endpoints.h"

#include <gtest/gtest.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/pipeline/clashes.h"
#include "daemon/pipeline/output_spec.h"

namespace steadyd::daemon {
namespace {

using drivers::parse_sink_name;
using drivers::parse_source_name;

TEST(Endpoints, AnInputIsOfOneKind) {
    EXPECT_EQ(std::get<drivers::DemoName>(parse_source_name("demo:32x24")).size,
              (core::Size{32, 24}));
    EXPECT_EQ(std::get<drivers::CameraName>(parse_source_name("libcamera:a")).libcamera_id, "a");
    EXPECT_EQ(std::get<drivers::Address>(parse_source_name("rtsp://camera/a.mp4")).port(), 554);
    EXPECT_EQ(std::get<drivers::InputPath>(parse_source_name("demo.mp4")).path, "demo.mp4");
    EXPECT_TRUE(std::holds_alternative<drivers::StandardInput>(parse_source_name("-")));
    for (const char* wrong : {"demo:big", "demo:0x1", "ftp://host/a", "me:secret@host/a"}) {
        EXPECT_THROW(parse_source_name(wrong), std::invalid_argument) << wrong;
    }
}

TEST(Endpoints, AnOutputHeedsOnlyTheSettingsOfItsKind) {
    config::Settings settings;
    settings.record = {.quality = 30, .split_seconds = 60};
    const auto encoded_and_split = [&](const drivers::SinkName& name) {
        const OutputSpec spec = output_specs({name}, settings, true).front();
        return std::pair(spec.encoder.quality.has_value(), spec.split.count() > 0);
    };
    EXPECT_EQ(encoded_and_split(parse_sink_name("a.MKV")), std::pair(true, true));
    EXPECT_EQ(encoded_and_split(parse_sink_name("a.y4m")), std::pair(false, true));
    EXPECT_EQ(encoded_and_split(parse_sink_name("rtmp://host/a.mp4")), std::pair(true, false));
    EXPECT_EQ(encoded_and_split(drivers::trace_name("a.mkv")), std::pair(false, false));
    for (const char* name : {"-", "/dev/null", "shm:a.mp4", "pipewire:a.mp4", "loopback:a.mp4"}) {
        EXPECT_EQ(encoded_and_split(parse_sink_name(name)), std::pair(false, false)) << name;
    }
}

TEST(Endpoints, TwoNamesMayMeanOnePlace) {
    const auto same = [](const char* a, const char* b) {
        return same_place(parse_sink_name(a), parse_sink_name(b));
    };
    EXPECT_TRUE(same("a.mkv", "./a.mkv"));
    EXPECT_TRUE(same("pipewire", "pipewire:steadyd"));
    EXPECT_TRUE(same("-", "/dev/stdout"));
    EXPECT_FALSE(same("shm:a", "shm:b"));
    EXPECT_FALSE(same("null", "null"));
}

TEST(Endpoints, APipeThatIsInUseStaysOneWhenItsNameIsRemoved) {
    const std::string path = testing::TempDir() + "steadyd-pipe-" + std::to_string(::getpid());
    ASSERT_EQ(::mkfifo(path.c_str(), 0600), 0);
    config::Settings settings;
    settings.output.sinks = {path};
    const Endpoints before = parse_endpoints(settings);
    ::unlink(path.c_str());
    EXPECT_EQ(parse_endpoints(settings, before.sinks).sinks, before.sinks);
    EXPECT_THROW(parse_endpoints(settings), std::invalid_argument);
}

}  // namespace
}  // namespace steadyd::daemon
