// The ring, the governor, the choice of threads and the tap, each by itself.
#include <gtest/gtest.h>

#include <algorithm>
#include <latch>
#include <thread>

#include "daemon/doctor/machine.h"
#include "daemon/pipeline/governor.h"
#include "daemon/pipeline/ring.h"
#include "daemon/pipeline/tap.h"
#include "daemon/pipeline/thread_choice.h"

namespace steadyd::daemon {
namespace {

constexpr int kRingStressItems = 50'000;

TEST(Ring, DropsTheOldestAndCountsIt) {
    Ring<int, 3> ring;
    for (int i = 0; i < 5; ++i) {
        ring.push_dropping(i);
    }
    ring.close();
    EXPECT_FALSE(ring.push_dropping(5));
    EXPECT_EQ(ring.dropped(), 2U);
    for (const int expected : {2, 3, 4}) {
        EXPECT_EQ(ring.pop(), expected);
    }
    EXPECT_EQ(ring.pop(), std::nullopt);
}

TEST(Ring, AWaitingProducerLosesNothing) {
    Ring<int, 2> ring;
    const std::jthread producer([&] {
        for (int i = 0; i < kRingStressItems; ++i) {
            ring.push_waiting(i);
        }
        ring.close();
    });
    int count = 0;
    int misplaced = 0;
    while (const std::optional<int> item = ring.pop()) {
        misplaced += *item != count++ ? 1 : 0;
    }
    EXPECT_EQ(count, kRingStressItems);
    EXPECT_EQ(misplaced, 0);
    EXPECT_EQ(ring.dropped(), 0U);
}

TEST(Ring, AConsumerIsStuckOnlyWhileItFailsToTakeAnItem) {
    using namespace std::chrono_literals;
    // Holds up any other thread that touches it.
    struct Trap {
        std::thread::id owner = std::this_thread::get_id();
        std::latch sprung{1};
        std::latch released{1};
    } trap;
    struct Item {
        explicit Item(Trap* its_trap) : trap(its_trap) {}
        Item& operator=(const Item&) = default;
        Item(const Item& other) : trap(other.trap) {
            if (std::this_thread::get_id() != trap->owner && !trap->sprung.try_wait()) {
                trap->sprung.count_down();
                trap->released.wait();
            }
        }
        Trap* trap;
    };

    Ring<Item, 2> ring;
    ring.push_dropping(Item(&trap));
    EXPECT_FALSE(ring.consumer_stuck(0s)) << "it may be busy elsewhere";
    std::jthread consumer([&] { ring.pop(); });
    trap.sprung.wait();
    std::this_thread::sleep_for(1ms);
    EXPECT_FALSE(ring.consumer_stuck(0s)) << "nothing waits for it";
    ring.push_dropping(Item(&trap));
    EXPECT_TRUE(ring.consumer_stuck(0s));
    EXPECT_FALSE(ring.consumer_stuck(1h));
    trap.released.count_down();
    consumer.join();
    EXPECT_FALSE(ring.consumer_stuck(0s));
}

TEST(Ring, UnderOverloadEachItemIsTakenOrDroppedOnce) {
    const auto owners = std::make_shared<int>();
    Ring<std::pair<int, std::shared_ptr<int>>, 3> ring;
    std::jthread producer([&] {
        for (int i = 0; i < 10 * kRingStressItems; ++i) {
            ring.push_dropping({i, owners});
        }
        ring.close();
    });
    std::vector<int> taken;
    while (const auto item = ring.pop()) {
        taken.push_back(item->first);
    }
    producer.join();
    EXPECT_EQ(std::ranges::adjacent_find(taken, std::greater_equal()), taken.end());
    EXPECT_EQ(taken.back(), 10 * kRingStressItems - 1);
    EXPECT_EQ(taken.size() + ring.dropped(), 10U * kRingStressItems);
    EXPECT_EQ(owners.use_count(), 1);
}

TEST(Ring, ClosingWakesBothEnds) {
    Ring<int, 1> empty;
    Ring<int, 1> full;
    full.push_waiting(0);
    const std::jthread consumer([&] { EXPECT_EQ(empty.pop(), std::nullopt); });
    const std::jthread producer([&] { EXPECT_FALSE(full.push_waiting(1)); });
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
    empty.close();
    full.close();
}

/// A machine at 30 fps on which a frame takes `loads[effort]` of its interval.
struct GovernedMachine {
    void run(int frames, const std::array<double, 5>& loads) {
        constexpr Governor::Seconds kInterval{1 / 30.0};
        for (int i = 0; i < frames; ++i) {
            const double load = loads[static_cast<int>(effort)];
            backlog = std::max(0.0, backlog + load - 1);
            worst_backlog = std::max(worst_backlog, backlog);
            const core::Effort next = governor.update(load * kInterval, kInterval);
            steps += std::exchange(effort, next) != next ? 1 : 0;
        }
    }

    Governor governor;
    core::Effort effort = core::Effort::Full;
    int steps = 0;
    double backlog = 0;
    double worst_backlog = 0;  ///< In frames.
};

TEST(Governor, ShedsOnlyWhatItMustBeforeTheRingOverflows) {
    GovernedMachine machine;
    machine.run(50, {1.4, 1.2, 1.1, 0.8, 0.3});
    EXPECT_EQ(machine.effort, core::Effort::LumaOnly);
    EXPECT_LT(machine.worst_backlog, 3);
}

TEST(ThreadChoice, TakesASecondOnlyWhileOneIsTooSlow) {
    ThreadChoice choice(false);
    const auto run = [&](int frames, double load_on_one) {
        int changes = 0;
        for (int i = 0; i < frames; ++i) {
            const int before = choice.threads();
            choice.update(ThreadChoice::Seconds(load_on_one / (before == 1 ? 1 : 1.7)),
                          ThreadChoice::Seconds(1));
            changes += choice.threads() != before ? 1 : 0;
        }
        return changes;
    };
    EXPECT_EQ(run(1, 20) + run(100, 0.45), 0);
    EXPECT_EQ(run(100, 0.55), 1);
    EXPECT_EQ(choice.threads(), 2);
    EXPECT_EQ(run(100, 0.3), 1);
    EXPECT_EQ(run(3, 1.3), 1);
}

TEST(Governor, IgnoresAHiccup) {
    GovernedMachine machine;
    machine.run(30, {0.6});
    machine.run(1, {20});
    machine.run(30, {0.6});
    EXPECT_EQ(machine.steps, 0);
}

TEST(Governor, RecoversWhenTheLoadGoes) {
    GovernedMachine machine;
    machine.run(300, {3, 3, 3, 3, 3});
    EXPECT_EQ(machine.effort, core::Effort::NoDenoising);
    machine.run(300, {0.6, 0.55, 0.5, 0.4, 0.2});
    EXPECT_EQ(machine.effort, core::Effort::Full);
}

TEST(Governor, TakesNoStepThatSavesNothing) {
    const auto steps_to_the_least = [](const core::DenoiseTuning& tuning) {
        GovernedMachine machine;
        machine.governor.configure(tuning);
        EXPECT_FALSE(machine.governor.exhausted());
        machine.run(100, {3, 3, 3, 3, 3});
        EXPECT_TRUE(machine.governor.exhausted());
        return machine.steps;
    };
    EXPECT_EQ(steps_to_the_least({}), 4);
    EXPECT_EQ(steps_to_the_least({.deblur = false}), 3);
    EXPECT_EQ(steps_to_the_least({.local_motion = false}), 3);
    EXPECT_EQ(steps_to_the_least({.chroma = false}), 3);
    EXPECT_EQ(steps_to_the_least({.method = core::DenoiseMethod::Popd}), 1);
    EXPECT_EQ(steps_to_the_least({.enabled = false}), 0);
}

TEST(Governor, KeepsItsEffortOnlyWhileTheSavingsStayTheSame) {
    GovernedMachine machine;
    machine.run(50, {1.4, 1.2, 1.1, 0.8, 0.3});
    machine.governor.configure({.strength = 2});
    EXPECT_EQ(machine.governor.effort(), core::Effort::LumaOnly);
    machine.governor.configure({.enabled = false});
    EXPECT_EQ(machine.governor.effort(), core::Effort::Full);
}

TEST(Governor, TriesAgainEverLessOften) {
    GovernedMachine machine;
    machine.run(30 * 300, {1.1, 0.6, 0.5, 0.4, 0.2});
    EXPECT_GT(machine.steps, 2);
    EXPECT_LT(machine.steps, 20);
}

TEST(Tap, PairsFramesAcrossLookAheadAndHoldsNoneWhileUnused) {
    constexpr int kLookAhead = 3;
    std::vector<core::ConstFramePtr> inputs;
    std::vector<core::ConstFramePtr> outputs;
    TapPoint point;
    const auto step = [&] {
        point.frame_in(
            inputs.emplace_back(std::make_shared<core::Frame>(core::FrameFormat{{2, 2}})));
        if (inputs.size() > kLookAhead) {
            point.frame_out(
                outputs.emplace_back(std::make_shared<core::Frame>(core::FrameFormat{{2, 2}})));
        }
    };
    for (int i = 0; i < 5; ++i) {
        step();
    }
    std::shared_ptr<const FrameTap> tap = point.open();
    for (int i = 0; i < kLookAhead + 2; ++i) {
        step();
    }
    EXPECT_EQ(tap->latest().number, 2U);
    EXPECT_EQ(tap->latest().output, outputs.back());
    EXPECT_EQ(tap->latest().input, inputs[outputs.size() - 1]);

    tap.reset();
    step();
    EXPECT_FALSE(point.in_use());
    EXPECT_TRUE(std::ranges::all_of(inputs, [](const auto& in) { return in.use_count() == 1; }));
}

TEST(Machine, KnowsWhichLoopbackCompiles) {
    EXPECT_TRUE(loopback_compiles("0.12.7", "6.1.0-40-amd64"));
    EXPECT_FALSE(loopback_compiles("0.12.7", "6.8.0-1-amd64"));
    EXPECT_FALSE(loopback_compiles("0.12.7", "6.12.43+deb12-amd64"));
    EXPECT_TRUE(loopback_compiles("0.15.0", "6.12.43+deb12-amd64"));
}

}  // namespace
}  // namespace steadyd::daemon
