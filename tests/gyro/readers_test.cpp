// Logs, displacement tables, lens profiles and text streams.
#include <gmock/gmock.h>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <random>
#include <sstream>

#include "core/gyro/lens.h"
#include "core/gyro/track.h"
#include "drivers/gyro/clock_map.h"
#include "drivers/gyro/lens_profile.h"
#include "drivers/gyro/log.h"
#include "drivers/gyro/text_sensor.h"
#include "drivers/text/displacements.h"

namespace steadyd::drivers {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;
using testing::ThrowsMessage;
using Table = std::vector<std::vector<std::string>>;

std::vector<core::GyroSample> read_log(const std::string& text, core::GyroHints* hints = nullptr) {
    GyroLog log(std::make_unique<std::istringstream>(text), "log", std::nullopt);
    std::vector<core::GyroSample> samples;
    while (const std::optional<core::GyroSample> sample = log.next()) {
        samples.push_back(*sample);
    }
    if (hints) {
        *hints = log.hints();
    }
    return samples;
}

std::vector<core::Point> read_positions(const std::string& text) {
    Displacements table(std::make_unique<std::istringstream>(text), "moves");
    std::vector<core::Point> positions;
    while (const std::optional<core::Point> position = table.position(positions.size())) {
        positions.push_back(*position);
    }
    return positions;
}

core::LensProfile read_profile(const std::string& text) {
    std::istringstream input(text);
    return parse_lens_profile(input, "lens");
}

template <typename Reader>
void expect_refusal(Reader read, const std::string& text, const std::string& message) {
    EXPECT_THAT([&] { read(text); }, ThrowsMessage<std::runtime_error>(HasSubstr(message))) << text;
}

TEST(GyroLog, GoesBackWhenTheOffsetIsLowered) {
    const std::string path = testing::TempDir() + "lowered-" + std::to_string(::getpid()) + ".csv";
    {
        std::ofstream file(path);
        for (int k = 0; k < 2000; ++k) {
            file << k * 0.01 << ",0.1,0.2,0.3\n";
        }
    }
    const std::unique_ptr<Gyro> gyro = open_gyro_log({.source = path}, {});
    core::Frame frame({.size = {16, 16}});
    core::GyroTrack track;
    for (const auto offset : {9s, 30s, 0s, 9s, 5s}) {
        frame.capture.time += 1s;
        gyro->fill(frame, offset);
        track.add(frame.gyro.samples, {});
        const double time = std::chrono::duration<double>(frame.capture.time + offset).count();
        EXPECT_EQ(track.covers(time - 0.1, time + 0.1), time < 20) << time;
    }
    std::filesystem::remove(path);
}

/// Writes a table in one of the ways in which people's tools do.
std::string save_somehow(const Table& table, std::mt19937& random) {
    const auto pick = [&](std::vector<std::string> choices) {
        return choices[random() % choices.size()];
    };
    const std::string separator = pick({",", ", ", ";", "\t", "; "});
    const std::string ending = pick({"\n", "\r\n", "\r"});
    const std::string quote = pick({"", "\""});
    const bool decimal_comma = (separator[0] != ',' || !quote.empty()) && random() % 2;
    const bool upper_case = random() % 2;
    std::string text;
    for (std::vector<std::string> row : table) {
        for (std::string& field : row) {
            for (char& c : field) {
                c = c == '.' && decimal_comma ? ','
                    : upper_case              ? static_cast<char>(std::toupper(c))
                                              : c;
            }
            field = fmt::format("{0}{1}{0}", quote, field);
        }
        text += fmt::format("{}{}", fmt::join(row, separator), ending);
        text += pick({"", "", "", ending, " " + ending, separator + ending});
    }
    text += pick({"", "999", "999" + separator + "1" + separator});  // A last line, cut off.

    const std::string mark = pick({"", "\xef\xbb\xbf", "\xff\xfe", "\xfe\xff"});
    if (mark.size() != 2) {
        return mark + text;
    }
    std::string wide = mark;
    for (const char c : text) {
        wide += mark[0] == '\xff' ? std::string{c, '\0'} : std::string{'\0', c};
    }
    return wide;
}

TEST(GyroLog, ReadsGyroflowsHeader) {
    core::GyroHints hints;
    const auto samples = read_log(
        "CAMERA IMU LOG\nversion,1.3\norientation,YxZ\ngscale,0.5\nframe_readout_direction,3\n"
        "frame_readout_time,20\nt,gx,gy,gz,ax,ay,az\n0,1,2,3,0,0,9\n2.5,-4,5,6,0,0,9\n",
        &hints);
    EXPECT_EQ(samples, (std::vector<core::GyroSample>{{0ms, {0.5, 1, 1.5}, {{0, 0, 9}}},
                                                      {2500us, {-2, 2.5, 3}, {{0, 0, 9}}}}));
    EXPECT_EQ(hints, (core::GyroHints{"YxZ", core::Point{-0.02, 0}}));
}

TEST(GyroLog, ReadsRowsOfMixedWidthAndDirectionsInDegrees) {
    for (const auto& [degrees, sweep] :
         {std::pair{90, core::Point{-0.01, 0}}, {180, {0, -0.01}}, {270, {0.01, 0}}}) {
        core::GyroHints hints;
        const auto samples = read_log(
            fmt::format(
                "GYROFLOW IMU "
                "LOG\nframe_readout_time,10\nframe_readout_direction,{}\nt,gx,gy,gz,ax,ay,az\n"
                "0,1,2,3\n1,1,2,3,4,5,6,7,8,9\n2,1,2,3,,,\n3,1,2,3,6,5,4\n",
                degrees),
            &hints);
        EXPECT_EQ(samples, (std::vector<core::GyroSample>{{0ms, {1, 2, 3}},
                                                          {1ms, {1, 2, 3}, {{4, 5, 6}}},
                                                          {2ms, {1, 2, 3}},
                                                          {3ms, {1, 2, 3}, {{6, 5, 4}}}}));
        EXPECT_EQ(hints.sweep, sweep);
    }
}

TEST(GyroLog, FindsTheAccelerometerByItsNameOrPlace) {
    const auto force = [](const std::string& header) {
        return read_log(header + "0,1,2,3,4,5,6\n5,1,2,3,4,5,6\n")[0].acceleration;
    };
    using Force = std::array<float, 3>;
    EXPECT_EQ(force(""), (Force{4, 5, 6}));
    EXPECT_EQ(
        force("#timestamp [ns],w_RS_S_x,w_RS_S_y,w_RS_S_z,a_RS_S_x [m s^-2],a_RS_S_y,a_RS_S_z\n"),
        (Force{4, 5, 6}));
    EXPECT_EQ(force("t,ax,ay,az,gx,gy,gz\n"), (Force{1, 2, 3}));
    EXPECT_FALSE(force("t,gx,gy,gz,mx,my,mz\n"));
}

TEST(GyroLog, KeepsEveryDigitOfEurocsStamps) {
    const auto samples = read_log(
        "#timestamp [ns],w_RS_S_x [rad s^-1],w_RS_S_y [rad s^-1],w_RS_S_z [rad s^-1]\n"
        "1500000000000000001,1,2,3\n1500000000005000003,4,5,6\n");
    EXPECT_EQ(samples, (std::vector<core::GyroSample>{{1500000000000000001ns, {1, 2, 3}},
                                                      {1500000000005000003ns, {4, 5, 6}}}));
}

TEST(GyroLog, NamesTheLineOfEachFault) {
    const std::string head = "GYROFLOW IMU LOG\nt,gx,gy,gz\n0,1,2,3\n";
    for (const auto& [text, message] : std::vector<std::pair<std::string, std::string>>{
             {head + "5,1,2x,3\n", "log:4: gy is \"2x\", which is not a number"},
             {head + "5,1,nan,3\n", "log:4: gy is \"nan\""},
             {head + "5,,2,3\n", "log:4: gx is missing"},
             {head + "5,1,2\n6,1,2,3\n", "log:4: \"5,1,2\" has 3 fields"},
             {head + "5,1,2,3\n4,1,2,3\n", "log:5: time runs backwards"},
             {"t,gx,gy,gz\nO,1,2,3\n5,1,2,3\n", "log:2: t is \"O\""},
             {"t,gx,gy,gz\n0,1,5,2,5,3,5\n", "decimal commas"},
             {"t,gx,gy,gz\n1.4E+18,1,2,3\n1.4E+18,1,2,3\n", "times do not advance"},
             {head + "#DIV/0!,1,2,3\n", "log:4: t is \"#DIV/0!\""},
             {"tscale;1e-6\n1,235;1;2;3\n3,661;1;2;3\n", "thousands separators"},
             {"t,gx,gy,gz\n1 000,1 234,-2 345,3 456\n",
              "log:2: \"1 000,1 234,-2 345,3 456\" has spaces"},
             {"t,gx,gy,gz\n1 000.5,1 234.5,2.5,3.5\n", "between thousands"},
             {"t;gx;gy;gz\n1\u00a0000;1\u202f234,5;2;3\n", "between thousands"},
             {head + "1 000 000,1,2,3\n", "log:4: \"1 000 000,1,2,3\" has spaces"},
             {"tscale,0\n" + head, "log:1: tscale is \"0\""},
             {"gscale,0,5\n" + head, "log:1: gscale is \"0,5\""},
             {"orientation,XXY\n" + head, "log:1: orientation is \"XXY\""},
             {std::string("\0\0\0 ftypisom", 12), "not text"},
             {std::string(2 << 20, '1'), "past the limit"},
             {"", "no gyro readings"}}) {
        expect_refusal([](const std::string& log) { read_log(log); }, text, message);
    }
}

TEST(Displacements, SumsItsRowsByTheHeadersColumns) {
    EXPECT_EQ(read_positions("dy,frame,dx\n2,1,1\n-0.5,2,3"),
              (std::vector<core::Point>{{0, 0}, {1, 2}, {4, 1.5}}));
    Displacements table(std::make_unique<std::istringstream>("0,0,0\n1,1,1\n2,1,1\n"), "moves");
    EXPECT_EQ(table.position(2), (core::Point{2, 2}));
}

TEST(Displacements, NamesTheLineOfEachFault) {
    expect_refusal(read_positions, "frame,dx,dy\n0,0,0\n2,1,1\n",
                   "moves:3: frame 2 stands where frame 1");
    expect_refusal(read_positions, "frame,dx,dy\n0,0,0\n1,1,l", "moves:3: dy is \"l\"");
    expect_refusal(read_positions, "frame,dx,dy\n0,0,5,0,5\n", "decimal commas");
    expect_refusal(read_positions, "frame,dx,dy\n0,1e9,0\n", "past the limit");
    expect_refusal(read_positions, "frame,y,x\n0,1,0\n", "must name the columns");
    expect_refusal(read_positions, "frame,dx,dy\n", "no displacements");
}

TEST(TextTables, ReadAlikeHoweverTheyWereSaved) {
    for (unsigned seed = 0; seed < 300; ++seed) {
        SCOPED_TRACE(seed);
        std::mt19937 random(seed);
        const auto number = [&] { return (static_cast<int>(random() % 4001) - 2000) / 16.0; };
        Table log{{"GYROFLOW IMU LOG"},
                  {"tscale", "0.0005"},
                  {"gscale", "0.25"},
                  {"t", "gx", "gy", "gz"}};
        Table moves{{"frame", "dx", "dy"}};
        std::vector<core::GyroSample> samples;
        std::vector<core::Point> positions;
        for (int row = 0, rows = 1 + static_cast<int>(seed % 20); row < rows; ++row) {
            const std::array<double, 3> v{number(), number(), number()};
            const auto text = [&](int i) {
                return seed % 3 ? fmt::format("{}", v[i]) : fmt::format("{:e}", v[i]);
            };
            log.push_back({std::to_string(row * 5), text(0), text(1), text(2)});
            samples.push_back({row * 2500us,
                               {static_cast<float>(v[0] / 4), static_cast<float>(v[1] / 4),
                                static_cast<float>(v[2] / 4)}});
            moves.push_back({std::to_string(row), text(0), text(1)});
            positions.push_back((row ? positions.back() : core::Point{}) + core::Point{v[0], v[1]});
        }
        EXPECT_EQ(read_log(save_somehow(log, random)), samples);
        EXPECT_EQ(read_positions(save_somehow(moves, random)), positions);
    }
}

TEST(TextTables, ALogCutOffAnywhereGivesTheRowsBeforeTheCut) {
    const std::string head = "GYROFLOW IMU LOG\nt,gx,gy,gz\n0,1,2,3\n";
    const std::string text = head + "15,-1.25e-1,22.5,-33\n30,4,5,-6.5e-1\n";
    const std::vector<core::GyroSample> all = read_log(text);
    for (std::size_t size = head.size(); size < text.size(); ++size) {
        const std::string cut = text.substr(0, size);
        const std::vector<core::GyroSample> whole_rows(
            all.begin(), all.begin() + std::ranges::count(cut, '\n') - 2);
        EXPECT_EQ(read_log(cut), whole_rows) << cut;
        EXPECT_EQ(read_log(cut + std::string(100, '\0')), whole_rows) << cut;
    }
}

TEST(TextTables, Utf16BecomesUtf8) {
    std::istringstream input(
        std::string("\xff\xfe"
                    "a\0\xe9\0\xac\x20\x3d\xd8\x00\xde",
                    12));
    LineReader lines(input, "text");
    ASSERT_TRUE(lines.next());
    EXPECT_EQ(lines.line(), "a\u00e9\u20ac\U0001f600");
}

TEST(TextTables, HalfASurrogatePairIsReplacedAndTakesNothingWithIt) {
    std::istringstream input(std::string("\xfe\xff\xd8\x3d\0z\xde\x00\xd8\x3d\0\n\0y", 14));
    LineReader lines(input, "text");
    ASSERT_TRUE(lines.next());
    EXPECT_EQ(lines.line(), "\ufffdz\ufffd\ufffd");
    ASSERT_TRUE(lines.next());
    EXPECT_EQ(lines.line(), "y");
}

std::string profile_with(const std::string& coefficients, const std::string& more) {
    return R"({"calib_dimension": {"w": 1920, "h": 1080}, "fisheye_params": {"camera_matrix":
              [[1000, 0, 950], [0, 1002, 530], [0, 0, 1]], "distortion_coeffs": )" +
           coefficients + "}" + more + "}";
}

TEST(LensProfile, FollowsGyroflowsRules) {
    const core::LensProfile plain =
        read_profile("\xef\xbb\xbf" + profile_with("[0.1, 0, 0, 0.2]", R"(, "crop": null)"));
    EXPECT_EQ(plain, (core::LensProfile{core::LensModel::Fisheye,
                                        {1920, 1080},
                                        {1000, 1002},
                                        {959.5, 539.5},
                                        {0.1, 0, 0, 0.2}}));
    EXPECT_EQ(read_profile(profile_with("[0, 0, 0, 0]", "")).model, core::LensModel::Pinhole);
    const std::string more =
        R"(, "distortion_model": "opencv_standard", "asymmetrical": true, "crop": 2, "frame_readout_time": 16)";
    EXPECT_EQ(
        read_profile(profile_with("[1, 2, 3, 4, 5]", more)),
        (core::LensProfile{
            core::LensModel::Standard, {1920, 1080}, {500, 501}, {950, 530}, {1, 2, 3, 4, 5}, 16}));
}

TEST(LensProfile, KnowsAnUnknownReadoutTimeAndEachDirection) {
    EXPECT_FALSE(read_profile(profile_with("[]", R"(, "frame_readout_time": 0.0)")).readout_ms);
    for (const std::string direction : {"\"RightToLeft\"", "3"}) {
        EXPECT_EQ(read_profile(profile_with("[]", ", \"frame_readout_direction\": " + direction))
                      .readout_direction,
                  (core::Point{-1, 0}));
    }
}

TEST(LensProfile, AStretchScalesEachAxisByItself) {
    const core::Vec3 ray{0.3, 0.3, 1};
    const auto from_centre = [&](const std::string& more) {
        const core::Size squeezed{960, 360};
        return core::Lens(squeezed, read_profile(profile_with("[]", more))).pixel(ray) -
               squeezed.centre();
    };
    EXPECT_NEAR(from_centre(R"(, "input_vertical_stretch": 1.5)").x, 150, 1e-6);
    EXPECT_NEAR(from_centre(R"(, "input_vertical_stretch": 1.5)").y, 100.2, 1e-6);
    EXPECT_NEAR(from_centre(R"(, "input_vertical_stretch": 0)").y, 150.3, 1e-6);
}

TEST(LensProfile, ALongLensMayHaveHugeCoefficients) {
    const std::string huge = "[2, 4000, -3e6, 9e8]";
    const core::LensProfile profile =
        read_profile(profile_with(huge, R"(, "crop": 0.1, "asymmetrical": false)"));
    EXPECT_EQ(profile.coefficients[3], 9e8);
    expect_refusal(read_profile, profile_with(huge, ""), "bend the picture more than any lens");
    expect_refusal(read_profile, profile_with("[-30, 0, 0, 0]", ""),
                   "bend the picture more than any lens");
}

TEST(LensProfile, NamesTheFieldAtFault) {
    expect_refusal(read_profile, profile_with("[]", R"(, "digital_lens": "gopro_hyperview")"),
                   "digital_lens is \"gopro_hyperview\"");
    expect_refusal(read_profile, profile_with("[]", R"(, "is_superview": true)"),
                   "gopro_superview");
    expect_refusal(read_profile, profile_with("[]", R"(, "frame_readout_direction": "up")"),
                   "frame_readout_direction is \"up\"");
    expect_refusal(read_profile, "[]", "calib_dimension/w is missing");
    expect_refusal(read_profile, "{\n,", "line 2");
    expect_refusal(read_profile, profile_with("[\"x\"]", ""),
                   "distortion_coeffs/0 must be a number");
    expect_refusal(read_profile, profile_with("[0,1, 0,2, 0,3, 0,4]", ""), "up to 4 numbers");
    expect_refusal(read_profile, profile_with("[]", R"(, "distortion_model": "poly5")"),
                   "\"poly5\"");
}

TEST(GyroStream, FindsTheUnitOfTimeInPiecesOfAnySize) {
    for (unsigned seed = 0; seed < 40; ++seed) {
        SCOPED_TRACE(seed);
        std::mt19937 random(seed);
        const double tick = std::pow(1000, seed % 4);
        GyroStreamParser parser(0.5);
        core::GyroWindow got;
        parser.feed("2,3\r\nready\r\n", 50s, got);
        for (int i = 0; i < 40; ++i) {
            const std::string line =
                fmt::format("{:.3f} {} 2 {}\r\n", (777 + i * 0.005) * tick, i, i == 20 ? "?" : "4");
            const std::size_t split = random() % (line.size() - 2);
            parser.feed(line.substr(0, split), 50s + i * 5ms, got);
            parser.feed(line.substr(split), 50s + i * 5ms, got);
        }
        ASSERT_EQ(got.samples.size(), 39U);
        for (const core::GyroSample& sample : got.samples) {
            EXPECT_LT(std::chrono::abs(sample.time - 50s - std::lround(sample.rate[0] * 2) * 5ms),
                      1us);
        }
        EXPECT_THAT(parser.first_fault(), HasSubstr("23: gz is \"?\""));
    }
}

TEST(ClockMap, TakesOutJitterAndDriftAndSurvivesARestart) {
    for (const double drift : {0.0, 1e-4, -5e-3, 1e-2}) {
        SCOPED_TRACE(drift);
        std::mt19937 random(1);
        std::exponential_distribution<double> jitter(1 / 3e6);
        ClockMap clock;
        double worst_ns = 0;
        for (int i = 0; i < 8000; ++i) {
            const std::chrono::nanoseconds truth = 100s + i * 10ms;
            const int since_restart = i % 4000;
            const std::chrono::nanoseconds sent(std::llround(since_restart * 1e7 * (1 + drift)));
            clock.observe(sent, truth + std::chrono::nanoseconds(std::llround(jitter(random))));
            if (since_restart > 400) {
                worst_ns = std::max(worst_ns,
                                    std::abs(static_cast<double>((clock(sent) - truth).count())));
            }
        }
        EXPECT_LT(worst_ns, 0.5e6);
    }
}

}  // namespace
}  // namespace steadyd::drivers
