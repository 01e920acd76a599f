// The threads together: with sources and sinks that the tests hold up, and as a whole Pipeline.
#include <gtest/gtest.h>
#include <unistd.h>

#include <fstream>
#include <future>
#include <map>
#include <numeric>

#include "config/load.h"
#include "config/parse.h"
#include "daemon/pipeline/deadline.h"
#include "daemon/pipeline/engine_thread.h"
#include "daemon/pipeline/pipeline.h"
#include "drivers/base/frame_time.h"

namespace steadyd::daemon {
namespace {

using namespace std::chrono_literals;

template <typename Condition>
bool eventually(Condition condition) {
    const auto deadline = std::chrono::steady_clock::now() + 60s;
    while (!condition()) {
        if (std::chrono::steady_clock::now() > deadline) {
            return false;
        }
        std::this_thread::sleep_for(1ms);
    }
    return true;
}

/// OpenCV's own threads are not instrumented, so the engine is left idle.
core::Tuning idle_tuning() {
    return {.stabilise = {.enabled = false}, .denoise = {.enabled = false}};
}

struct FakeSource : drivers::Source {
    FakeSource(bool live, std::uint64_t frames) : is_live(live), length(frames) {}

    core::FramePtr read(const std::stop_token& stop) override {
        eventually([&] { return (!held && sequence < allowed) || stop.stop_requested(); });
        if (sequence == length || stop.stop_requested()) {
            return nullptr;
        }
        std::this_thread::sleep_for(is_live ? 200us : 0us);
        core::FramePtr frame = pool.acquire({.size = {16, 16}});
        frame->capture.time = drivers::frame_time(sequence, {30, 1});
        frame->capture.placeholder = unplugged;
        frame->capture.sequence = sequence++;
        return frame;
    }
    bool resumable() const override { return !is_live; }
    bool live() const override { return is_live; }
    void set_wanted(bool now_wanted) override { wanted = now_wanted; }

    const bool is_live;
    const std::uint64_t length;
    std::uint64_t sequence = 0;
    core::FramePool pool;
    std::atomic<std::uint64_t> allowed = UINT64_MAX;  ///< Frames that may be read.
    std::atomic<bool> held = false;
    std::atomic<bool> unplugged = false;
    std::atomic<bool> wanted = true;
};

/// What a test sets for a sink, and what the sink saw.
struct SinkProbe {
    std::atomic<bool> held = false;
    std::atomic<bool> watched = false;
    std::atomic<bool> failing = false;
    std::atomic<bool> pipe = false;
    std::atomic<bool> recording = false;
    std::atomic<bool> open = false;
    std::atomic<bool> finished = false;
    std::atomic<int> count = 0;
    std::vector<std::uint64_t> sequences;  ///< To be read after the end.
};

struct FakeSink : drivers::Sink {
    FakeSink(SinkProbe& sink_probe, std::stop_token token)
        : probe(sink_probe), stop(std::move(token)) {
        if (probe.open.exchange(true)) {
            throw std::runtime_error("busy");
        }
    }
    ~FakeSink() override { probe.open = false; }

    void write(const core::Frame& frame) override {
        eventually([&] { return !probe.held || stop.stop_requested(); });
        if (probe.failing) {
            throw std::runtime_error("broken");
        }
        probe.sequences.push_back(frame.capture.sequence);
        ++probe.count;
    }
    void finish() override { probe.finished = true; }
    bool watched() const override { return probe.watched; }
    bool waits_for_reader() const override { return probe.pipe; }
    bool records() const override { return probe.recording; }

    SinkProbe& probe;
    std::stop_token stop;
};

OutputSpec file(const std::string& name) {
    return {{name, drivers::OutputPath{name}}};
}

/// The file `name` with other settings, under which it reports to another probe.
OutputSpec reopened(const std::string& name, const std::string& probe) {
    return {.name = file(name).name, .encoder = {.options = {probe}}};
}

std::vector<std::uint64_t> counting(std::uint64_t first, std::uint64_t count) {
    std::vector<std::uint64_t> numbers(count);
    std::iota(numbers.begin(), numbers.end(), first);
    return numbers;
}

OutputSpec webcam(const std::string& name, drivers::PixelFormat pixels) {
    return {{name, drivers::LoopbackName{.label = name}}, pixels};
}

class Stages : public testing::Test {
protected:
    static constexpr std::uint64_t kEndless = UINT64_MAX;

    ~Stages() override { stop.request_stop(); }

    void start(bool live, std::uint64_t frames, std::optional<std::uint64_t> limit = {}) {
        source = std::make_shared<FakeSource>(live, frames);
        run(limit, idle_tuning());
    }

    void run(std::optional<std::uint64_t> limit, const core::Tuning& tuning) {
        outputs.emplace(limit, failure, stop.get_token());
        generation = {.live = source->live(), .tuning = tuning};
        outputs->configure(generation, named, opener);
        const auto first = std::make_shared<Generation>(generation);
        engine_thread.emplace(
            first,
            EngineThread::Links{ring, *outputs, meter, failure, tap, [this] { done = true; }},
            stop.get_token());
        capture.emplace(
            Capture::Assignment{
                {.reader = std::make_shared<SourceReader>(source), .on_demand = true}, first},
            limit,
            Capture::Links{ring, meter, failure, [this] { return outputs->watched(); },
                           [this](const Generation& of) { outputs->expect_frame(of.number); }},
            stop.get_token());
    }

    /// What is left empty stays as it is.
    struct Change {
        std::vector<OutputSpec> outputs;
        std::shared_ptr<FakeSource> source;
        std::optional<core::Tuning> tuning;
    };

    /// False if it comes too late.
    bool apply(const Change& change) try {
        Generation next = generation;
        Inputs inputs = capture->inputs();
        ++next.number;
        next.tuning = change.tuning.value_or(next.tuning);
        if (change.source) {
            inputs.reader = std::make_shared<SourceReader>(change.source);
            next.live = change.source->live();
            ++next.source_number;
        }
        const std::vector<OutputSpec> specs = change.outputs.empty() ? named : change.outputs;
        outputs->configure(next, specs, opener);
        generation = next;
        named = specs;
        return capture->assign({std::move(inputs), std::make_shared<Generation>(next)});
    } catch (const drivers::Stopped&) {
        return false;
    }

    void configure(const std::vector<OutputSpec>& specs) {
        apply({specs});
        outputs->await_leaving(60s);
    }

    bool ends() {
        return eventually([this] { return done.load(); });
    }

    SinkProbe a;
    SinkProbe b;
    SinkProbe c;
    SinkProbe d;
    const std::map<std::string, SinkProbe*> probes{{"a", &a}, {"b", &b}, {"c", &c}, {"d", &d}};
    const OutputSet::Opener opener = [this](const OutputSpec& spec,
                                            const std::stop_source& sink_stop) {
        SinkProbe& probe = *probes.at(spec.encoder.options.empty() ? spec.name.text
                                                                   : spec.encoder.options.front());
        return std::make_unique<FakeSink>(probe, sink_stop.get_token());
    };
    std::vector<OutputSpec> named{file("a"), file("b")};
    Generation generation;
    std::shared_ptr<FakeSource> source;
    std::atomic<bool> done = false;
    std::stop_source stop;
    Failure failure{stop};
    Meter meter;
    TapPoint tap;
    CaptureRing ring;
    std::optional<OutputSet> outputs;
    std::optional<EngineThread> engine_thread;
    std::optional<Capture> capture;
};

TEST_F(Stages, AFileLosesNothingToASlowSinkOrToChangesOfOutput) {
    constexpr int kFrames = 5000;
    b.held = true;
    start(false, kFrames);
    ASSERT_TRUE(eventually([&] { return a.count > 5; }));
    b.held = false;
    while (!done) {
        configure({file("a"), file("c"), file("b")});
        configure({file("a"), file("b")});
        apply({.tuning = idle_tuning()});
    }
    EXPECT_EQ(a.sequences, counting(0, kFrames));
    EXPECT_EQ(b.sequences, counting(0, kFrames));
    EXPECT_TRUE(a.finished && b.finished);
}

TEST_F(Stages, AStuckSinkCostsALivePipelineOnlyItsOwnFrames) {
    b.held = true;
    start(true, kEndless);
    ASSERT_TRUE(eventually([&] { return a.count > 200; }));
    EXPECT_EQ(b.count, 0);
    EXPECT_GT(outputs->missed(), 150U);
}

/// A live camera that is stepped frame by frame, with the longest look-ahead filled.
class HeldFrames : public Stages {
protected:
    static constexpr int kHeld = 60;

    HeldFrames() {
        source = std::make_shared<FakeSource>(true, kEndless);
        source->allowed = 0;
        a.recording = b.recording = true;
        run({}, {.stabilise = {.lookahead = kHeld}, .denoise = {.enabled = false}});
        for (int k = 0; k <= kHeld; ++k) {
            step();
        }
        EXPECT_TRUE(eventually([&] { return b.count == 1; }));
    }

    /// Lets one frame through the engine.
    void step() {
        const std::uint64_t count = ++source->allowed;
        EXPECT_TRUE(eventually([&] { return ring.pushed() == count && ring.size() == 0; }));
    }

    /// Sink b was busy, and must still get all of the first `count` frames.
    void expect_none_lost(int count) {
        ASSERT_TRUE(
            eventually([&] { return std::cmp_greater_equal(meter.status().frames_out, count); }));
        b.held = false;
        ring.close();
        ASSERT_TRUE(ends());
        b.sequences.resize(count);
        EXPECT_EQ(b.sequences, counting(0, count));
        EXPECT_EQ(outputs->missed(), 0U);
    }
};

TEST_F(HeldFrames, SurviveAnUnplug) {
    b.held = true;
    source->unplugged = true;
    step();
    step();
    expect_none_lost(kHeld + 3);
}

TEST_F(HeldFrames, SurviveAChangeOfSource) {
    b.held = true;
    const auto next = std::make_shared<FakeSource>(true, kEndless);
    next->allowed = 1;
    apply({.source = next});
    expect_none_lost(kHeld + 1);
}

TEST_F(HeldFrames, SurviveALowerLookAhead) {
    b.held = true;
    apply({.tuning = core::Tuning{.denoise = {.enabled = false}}});
    for (int k = 0; k < 7; ++k) {
        step();
    }
    expect_none_lost(1 + 2 * 7);
}

TEST_F(HeldFrames, DoNotDelayALiveReader) {
    c.held = true;
    configure({file("a"), file("b"), file("c")});
    source->unplugged = true;
    step();
    step();
    ASSERT_TRUE(eventually([&] { return a.count == kHeld + 3; }));
    ring.close();
    c.held = false;
    ASSERT_TRUE(ends());
    EXPECT_LT(c.count, 12);
    EXPECT_EQ(c.sequences.back(), a.sequences.back());
}

TEST_F(Stages, EachLiveSinkGetsExactlyTheFrameLimit) {
    b.held = true;
    start(true, kEndless, 50);
    ASSERT_TRUE(eventually([&] { return a.count == 50; }));
    b.held = false;
    ASSERT_TRUE(ends());
    EXPECT_EQ(a.count, 50);
    EXPECT_EQ(b.count, 50);
}

TEST_F(Stages, AFailingSinkEndsAllAndTheOthersAreCompleted) {
    b.failing = true;
    start(true, kEndless);
    ASSERT_TRUE(ends());
    EXPECT_TRUE(failure.first());
    EXPECT_TRUE(a.finished);
}

TEST_F(Stages, AHungSinkOrCameraIsStuck) {
    b.held = true;
    start(true, kEndless);
    EXPECT_TRUE(eventually([&] { return outputs->stuck(100ms); }));
    b.held = false;
    source->held = true;
    EXPECT_TRUE(eventually([&] { return capture->stuck(100ms); }));
    EXPECT_TRUE(eventually([&] { return !outputs->stuck(0ms) && !engine_thread->stuck(0ms); }));
}

TEST_F(Stages, WaitingForAPipeIsNotStuck) {
    b.pipe = b.held = true;
    start(false, kEndless);
    ASSERT_TRUE(eventually([&] { return a.count > 5; }));
    const auto all_wait = [&] {
        std::this_thread::sleep_for(20ms);
        return !outputs->stuck(0ms) && !engine_thread->stuck(0ms) && !capture->stuck(0ms);
    };
    EXPECT_TRUE(eventually(all_wait));
    source->held = true;
    b.held = false;
    EXPECT_TRUE(eventually(all_wait));
}

TEST_F(Stages, TheCameraIsWantedWhileASinkIsWatched) {
    start(true, kEndless);
    EXPECT_TRUE(eventually([&] { return !source->wanted; }));
    b.watched = true;
    EXPECT_TRUE(eventually([&] { return source->wanted.load(); }));
}

TEST_F(Stages, SinksOutliveASourceThatIsReplacedInMidRead) {
    start(true, kEndless);
    source->held = true;
    apply({.source = std::make_shared<FakeSource>(false, 700)});
    ASSERT_TRUE(ends());
    EXPECT_EQ(a.sequences.back(), 699U);
    EXPECT_EQ(source.use_count(), 1);
}

TEST_F(Stages, ALoopbackIsClosedBeforeItsSuccessorAndComesBackIfThatFails) {
    start(true, kEndless);
    configure({webcam("c", drivers::PixelFormat::Yuyv)});
    configure({webcam("c", drivers::PixelFormat::Nv12)});
    EXPECT_THROW(configure({file("a"), webcam("missing", drivers::PixelFormat::Nv12)}),
                 std::out_of_range);
    EXPECT_FALSE(a.open);
    const int before = c.count;
    EXPECT_TRUE(eventually([&] { return c.count > before; }));
}

/// A pipe that has given ten frames and is silent. Look-ahead holds the last four.
class Changes : public Stages {
protected:
    Changes() {
        source = std::make_shared<FakeSource>(false, 30);
        source->allowed = 10;
        a.recording = b.recording = c.recording = true;
        run({}, {.stabilise = {.lookahead = 4}, .denoise = {.enabled = false}});
        EXPECT_TRUE(eventually([&] { return a.count == 6 && b.count == 6; }));
    }

    /// Lets three more frames through, of which b takes none.
    void hold_up_b() {
        b.held = true;
        source->allowed = 13;
        EXPECT_TRUE(eventually([&] { return a.count == 9; }));
    }
};

TEST_F(Changes, SendEachSourceToItsOwnOutputs) {
    apply({{file("a"), file("c")}, std::make_shared<FakeSource>(false, 7)});
    ASSERT_TRUE(ends());
    EXPECT_EQ(b.sequences, counting(0, 10));
    EXPECT_EQ(c.sequences, counting(0, 7));
    EXPECT_EQ(a.count, 17);
}

TEST_F(Changes, KeepAFilesQueuedFramesFromTheCameraThatFollows) {
    b.held = true;
    source->allowed = 23;  // These fill b's ring and the capture ring.
    ASSERT_TRUE(eventually([&] { return ring.pushed() == 23; }));
    apply({{file("c")}, std::make_shared<FakeSource>(true, kEndless)});
    std::this_thread::sleep_for(20ms);
    b.held = false;
    ASSERT_TRUE(eventually([&] { return a.finished && b.finished && c.count > 0; }));
    EXPECT_EQ(a.sequences, counting(0, 23));
    EXPECT_EQ(b.sequences, counting(0, 23));
}

TEST_F(Changes, CompleteAnOutputWhileTheSourceIsSilent) {
    configure({file("a"), file("c")});
    EXPECT_TRUE(b.finished && !b.open);
    source->allowed = kEndless;
    ASSERT_TRUE(ends());
    EXPECT_EQ(b.sequences, counting(0, 6));
    EXPECT_EQ(c.sequences, counting(6, 24));
}

TEST_F(Changes, LetASlowRecordingWriteAllThatItHolds) {
    hold_up_b();
    apply({{file("a")}});
    outputs->await_leaving(2 * drivers::StopGrace::kLength);
    EXPECT_EQ(b.count, 6);
    b.held = false;
    ASSERT_TRUE(eventually([&] { return b.finished.load(); }));
    EXPECT_EQ(b.sequences, counting(0, 9));
    EXPECT_EQ(outputs->missed(), 0U);
}

TEST_F(Changes, InARowWriteToOneFileInTurn) {
    hold_up_b();
    apply({{file("a"), reopened("b", "c")}});
    apply({{file("a"), reopened("b", "d")}});
    source->allowed = 16;
    ASSERT_TRUE(eventually([&] { return a.count == 12 && c.finished; }));
    std::this_thread::sleep_for(20ms);
    EXPECT_EQ(c.count + d.count, 0);
    b.held = false;
    source->allowed = kEndless;
    ASSERT_TRUE(ends());
    EXPECT_EQ(b.sequences, counting(0, 9));
    EXPECT_EQ(d.sequences, counting(9, 21));
}

TEST_F(Changes, AreEndedByAStop) {
    hold_up_b();
    apply({{file("a"), reopened("b", "c")}, std::make_shared<FakeSource>(false, kEndless)});
    stop.request_stop();
    outputs->await_leaving(60s);
    ASSERT_TRUE(ends());
    EXPECT_TRUE(a.finished && b.finished && c.finished);
    EXPECT_FALSE(failure.first());
}

TEST_F(Changes, AreRefusedOnceTheInputHasEnded) {
    source->allowed = 28;
    ASSERT_TRUE(eventually([&] { return b.count == 24; }));
    b.held = true;
    source->allowed = kEndless;
    ASSERT_TRUE(eventually([&] { return ring.closed(); }));
    EXPECT_FALSE(apply({{file("c")}, std::make_shared<FakeSource>(false, 7)}));
    b.held = false;
    ASSERT_TRUE(ends());
    EXPECT_EQ(b.sequences, counting(0, 30));
    EXPECT_EQ(c.count, 0);
}

TEST_F(Stages, ALiveRecordingWaitsForTheOneBeforeItWithoutLoss) {
    source = std::make_shared<FakeSource>(true, kEndless);
    b.recording = c.recording = b.held = true;
    source->allowed = 0;
    run({}, idle_tuning());
    for (int count = 1; count <= 40; ++count) {
        source->allowed = count;
        ASSERT_TRUE(eventually([&] { return a.count == count; }));
        if (count == 5) {
            apply({{file("a"), reopened("b", "c")}});
        }
    }
    b.held = false;
    ring.close();
    ASSERT_TRUE(ends());
    EXPECT_EQ(b.sequences, counting(0, 5));
    EXPECT_EQ(c.sequences, counting(5, 35));
}

TEST(RunUntil, LeavesWorkThatCannotBeInterrupted) {
    std::promise<void> release;
    const auto hang = [released = release.get_future().share()](const std::stop_token&) {
        released.wait();
    };
    EXPECT_THROW(run_until(Deadline(1ms, {}).token(), hang), drivers::Stopped);
    release.set_value();
    EXPECT_EQ(run_until(Deadline(1h, {}).token(), [](const std::stop_token&) { return 7; }), 7);
}

TEST(Pipeline, TakesChangesWhileItRuns) {
    config::Settings settings;
    settings.input.source = "demo:32x24";
    settings.input.fps = 500;
    settings.output.sinks = {"null"};
    settings.tuning = idle_tuning();
    std::promise<std::exception_ptr> result;
    Pipeline pipeline(settings, {}, [&](const auto& error) { result.set_value(error); });

    for (int round = 0; round < 12; ++round) {
        const int width = round % 4 < 2 ? 32 : 48;
        settings.input.source = "demo:" + std::to_string(width) + "x24";
        settings.output.sinks.resize(1 + round % 2, "shm:test-" + std::to_string(::getpid()));
        settings.tuning.denoise.memory = 1 + round;
        pipeline.apply(settings);

        config::Settings bad = settings;
        bad.input.source = "demo:64x64";
        bad.output.sinks = {"/no/such/folder/out.y4m"};
        EXPECT_THROW(pipeline.apply(bad), std::runtime_error);

        const std::shared_ptr<const FrameTap> tap = pipeline.tap();
        ASSERT_TRUE(eventually([&] {
            const FramePair pair = tap->latest();
            return pair.number > 5 && pair.input->format.size.width == width &&
                   pipeline.status().input_size.width == width;
        }));
        EXPECT_TRUE(pipeline.making_progress(60s));
    }
    EXPECT_EQ(pipeline.status().state, PipelineState::Running);
    EXPECT_GT(pipeline.status().fps, 0);

    pipeline.stop();
    EXPECT_FALSE(result.get_future().get());
    EXPECT_EQ(pipeline.status().state, PipelineState::Finished);
}

TEST(Inputs, ReopenOnlyWhatTheKeysDeclare) {
    const std::string path = testing::TempDir() + "steadyd-inputs-" + std::to_string(::getpid());
    for (const char* ending : {".a", ".b"}) {
        std::ofstream(path + ending) << "frame,dx,dy\n0,0,0\n";
    }
    const std::vector<std::string> usual{"input.source=demo:32x24", "gyro.source=" + path + ".tty",
                                         "input.displacements=" + path + ".a"};
    const auto settings_with = [&](const std::string& change) {
        std::vector<config::Assignment> all;
        for (const std::string& text : {usual[0], usual[1], usual[2], change}) {
            all.push_back(config::parse_assignment(text, ""));
        }
        return config::make_settings(all);
    };
    const config::Settings before = settings_with(usual[0]);
    const Inputs old = open_inputs({}, drivers::DemoName{}, {}, before, {});
    const auto reopens = [&](const std::string& change) {
        const Inputs now = open_inputs(old, drivers::DemoName{}, before, settings_with(change), {});
        return std::array{now.reader != old.reader, now.gyro != old.gyro,
                          now.displacements != old.displacements};
    };
    EXPECT_EQ(reopens("gyro.offset_ms=40"), (std::array{false, false, false}));
    EXPECT_EQ(reopens("input.on_demand=true"), (std::array{false, false, false}));
    EXPECT_EQ(reopens("gyro.wait_ms=5"), (std::array{false, true, false}));
    EXPECT_EQ(reopens("input.displacements=" + path + ".b"), (std::array{false, false, true}));
    EXPECT_EQ(reopens("input.fps=10"), (std::array{true, true, true}));
    EXPECT_EQ(reopens("input.source=demo:16x16"), (std::array{true, true, true}));
    for (const char* ending : {".a", ".b"}) {
        std::remove((path + ending).c_str());
    }
}

}  // namespace
}  // namespace steadyd::daemon
