// The plan over a whole file: the planner alone with exact motion, and the engine's two passes.
#include <gtest/gtest.h>

#include <numbers>

#include "core/path/quadratic_program.h"
#include "core/path/view.h"
#include "core/path/view_planner.h"
#include "core/path/whole_planner.h"
#include "tests/core/scene.h"

namespace steadyd::core {
namespace {

constexpr Size kPlannedFrame{640, 360};
constexpr double kPlannedSeconds = 1.0 / 30;

using Steps = std::vector<CameraStep>;

void add_shot(Steps& steps, const PosePath& path, int frames) {
    const double radius = FieldBasis(kPlannedFrame).radius();
    for (int k = 0; k < frames; ++k) {
        const Pose from = path(std::max(k - 1, 0) * kPlannedSeconds);
        const Pose to = path(k * kPlannedSeconds);
        steps.push_back({.verdict = k == 0 ? Verdict::Cut : Verdict::Continues,
                         .seconds = kPlannedSeconds,
                         .real_seconds = kPlannedSeconds,
                         .motion = {to.x - from.x, to.y - from.y, (to.roll - from.roll) * radius},
                         .confidence = k > 0 ? 1.0 : 0.0,
                         .picture = {{}, kPlannedFrame.centre() * 2}});
    }
}

Steps one_shot(const PosePath& path, int frames) {
    Steps steps;
    add_shot(steps, path, frames);
    return steps;
}

PosePath shaking(double pixels) {
    return [=](double t) { return tremor(t, pixels); };
}

/// Without a border, and before the second pass confines it.
WholePlan whole_plan(const Steps& steps, const StabiliseTuning& tuning = {}) {
    const FieldBasis basis(kPlannedFrame);
    WholePlan plan;
    WholePlanner planner(basis, kPlannedFrame, tuning, plan);
    for (const CameraStep& step : steps) {
        planner.add(step, {});
    }
    planner.finish();
    return plan;
}

std::vector<Point> path_in(const WholePlan& plan, PathPoint Framing::*which = &Framing::steadied) {
    std::vector<Point> path;
    for (const ViewPlan& each : plan) {
        path.push_back({(each.framing.*which).x_px, (each.framing.*which).y_px});
    }
    return path;
}

/// How far a corner of the view lies beyond the frame, at most.
double furthest_outside(const WholePlan& plan) {
    const FieldBasis basis(kPlannedFrame);
    double furthest = -HUGE_VAL;
    for (const ViewPlan& each : plan) {
        const auto [first, last] = View(kPlannedFrame, each.output, each.crop).bounds(each.output);
        for (const Point at : {first, last, Point{first.x, last.y}, Point{last.x, first.y}}) {
            furthest = std::max(
                furthest, beyond_edges(kPlannedFrame, basis.moved(each.framing.correction, at)));
        }
    }
    return furthest;
}

TEST(QuadraticProgram, FindsTheMinimumOnItsLimits) {
    // The nearest point to (1, 1) with x + 2y <= 1 is (0.6, 0.2). The next is drawn to its x.
    QuadraticProgram<4> program(2);
    for (const int unknown : {0, 1, 2, 3}) {
        program.add_square({0, unknown, {1}, 1, 1});
        program.add_square({1, unknown, {1, -1}, 0, 1e-3});
    }
    program.require({0, {1, 2, 0, 0}, 1});
    program.require({1, {0, 0, 0, 1}, -0.5});
    const auto path = program.solve();
    EXPECT_NEAR(path[0][0], 0.6, 1e-6);
    EXPECT_NEAR(path[0][1], 0.2, 1e-6);
    EXPECT_NEAR(path[0][2], 1, 1e-6);
    EXPECT_NEAR(path[1][0], 0.6, 1e-6);
    EXPECT_NEAR(path[1][3], -0.5, 1e-6);
}

TEST(WholePlan, GivesEachShotTheCropThatItNeeds) {
    Steps steps = one_shot(shaking(2), 90);
    add_shot(steps, shaking(8), 90);
    add_shot(steps, shaking(0), 90);
    add_shot(steps, shaking(8), 1);
    const WholePlan plan = whole_plan(steps, {.crop = 0.4});
    ASSERT_EQ(plan.size(), steps.size());
    EXPECT_LT(furthest_outside(plan), 1e-3);

    for (const int shot : {0, 1}) {
        const WholePlan own(plan.begin() + 90L * shot, plan.begin() + 90L * (shot + 1));
        const std::vector<Point> measured = path_in(own, &Framing::measured);
        const auto [lowest, highest] = std::ranges::minmax(measured, {}, &Point::y);
        const double swing = (highest.y - lowest.y) / kPlannedFrame.height;
        EXPECT_GT(own.front().crop, 0.6 * swing);
        EXPECT_LT(own.front().crop, 1.6 * swing + 0.01);
        EXPECT_EQ(std::ranges::count(own, own.front().crop, &ViewPlan::crop), 90);
        EXPECT_LT(jitter(path_in(own)), 0.005 * jitter(measured));
    }
    for (std::size_t k = 180; k < plan.size(); ++k) {
        ASSERT_EQ(plan[k].crop, 0) << k;
        ASSERT_EQ(plan[k].framing.correction, Modes{}) << k;
    }
}

TEST(WholePlan, LeavesASmoothPanAsItIs) {
    const auto pan = [](double t) { return Pose{80 * t}; };
    for (const ViewPlan& each : whole_plan(one_shot(pan, 120))) {
        ASSERT_EQ(each.crop, 0);
        ASSERT_EQ(each.framing.correction, Modes{});
    }
}

TEST(WholePlan, HasNoJoints) {
    // The shake sets in late, and the swing is wider than the crop, so the limits bind.
    const auto path = [](double t) {
        Pose pose = tremor(t, t < 20 ? 1 : 3);
        pose.x += 70 * std::sin(2 * std::numbers::pi * 0.1 * t);
        return pose;
    };
    const WholePlan plan = whole_plan(one_shot(path, 45 * 30));
    EXPECT_EQ(plan.front().crop, plan.back().crop);
    EXPECT_LT(furthest_outside(plan), 1e-3);
    const double swing_knock = 70 * std::pow(2 * std::numbers::pi * 0.1 * kPlannedSeconds, 2);
    EXPECT_LT(hardest_knock(path_in(plan)), 1.5 * swing_knock);
}

TEST(WholePlan, NeverLooksOutsideTheFrame) {
    const double radius = FieldBasis(kPlannedFrame).radius();
    for (const double crop : {0.0, 0.03, 0.5}) {
        for (const StabiliseMode mode : {StabiliseMode::Follow, StabiliseMode::Lock}) {
            const WholePlan plan = whole_plan(
                one_shot(shaking(50), 60), {.crop = crop, .mode = mode, .zoom = ZoomMode::Fixed});
            EXPECT_EQ(plan.front().crop, crop);
            EXPECT_LT(furthest_outside(plan), 1e-3) << crop;
            for (const ViewPlan& each : plan) {
                const Modes& correction = each.framing.correction;
                const double scale =
                    std::hypot(radius + correction[kZoom], correction[kRoll]) / radius;
                ASSERT_GT(scale, 0.998) << "it must not zoom in past the crop";
            }
        }
    }
}

TEST(WholePlan, ALockStandsStill) {
    const auto swaying = [](double t) {
        Pose pose = tremor(t, 1);
        pose.x += 15 * std::sin(2 * std::numbers::pi * 0.05 * t);
        return pose;
    };
    const Steps steps = one_shot(swaying, 25 * 30);
    EXPECT_LT(wander(path_in(whole_plan(steps, {.mode = StabiliseMode::Lock}))), 0.1);
    EXPECT_GT(wander(path_in(whole_plan(steps))), 5);
}

TEST(WholePlan, HoldsTheHorizonLevel) {
    Steps steps = one_shot(shaking(0), 60);
    for (CameraStep& step : steps) {
        step.vertical = Vec3{-std::sin(0.1), std::cos(0.1), 0};
    }
    const WholePlan plan = whole_plan(steps, {.crop = 0.3, .level = true});
    const double radius = FieldBasis(kPlannedFrame).radius();
    EXPECT_NEAR(plan[30].framing.correction[kRoll] / radius, std::sin(0.1), 0.002);
    EXPECT_LT(furthest_outside(plan), 1e-3);
}

TEST(WholePlan, BridgesUnseenMotionAndHoldsThroughRepeats) {
    const auto pan = [](double t) {
        Pose pose = tremor(t, 2);
        pose.x += 200 * t;
        return pose;
    };
    Steps steps = one_shot(pan, 120);
    for (int k = 50; k < 54; ++k) {
        steps[k].motion = {};
        steps[k].confidence = 0;
    }
    CameraStep repeat = steps[90];
    repeat.verdict = Verdict::Repeats;
    repeat.motion = {};
    steps.insert(steps.begin() + 91, 2, repeat);

    const WholePlan plan = whole_plan(steps);
    ASSERT_EQ(plan.size(), steps.size());
    const std::vector<Point> measured = path_in(plan, &Framing::measured);
    EXPECT_NEAR(measured[53].x - measured[49].x, 4 * 200 * kPlannedSeconds, 4);
    EXPECT_EQ(plan[92].framing.correction, plan[90].framing.correction);
    EXPECT_NE(plan[93].framing.correction, plan[90].framing.correction);
}

TEST(LookAhead, MoreOfItIsNeverRougher) {
    // The pan begins at once and overruns the margin, so a plan that knows of it moves early.
    const auto path = [](double t) {
        Pose pose = tremor(t, 5);
        pose.x += 150 * (1 - std::cos(2 * std::numbers::pi * 0.35 * t));
        return pose;
    };
    const Steps steps = one_shot(path, 180);
    const FieldBasis basis(kPlannedFrame);
    const auto roughness = [](const WholePlan& plan) {
        const std::vector<Point> view = path_in(plan);
        double sum = 0;
        for (std::size_t k = 2; k < view.size(); ++k) {
            sum += std::pow((view[k] - view[k - 1] * 2 + view[k - 2]).norm(), 2);
        }
        return sum;
    };
    double before = HUGE_VAL;
    for (const int lookahead : {0, 15, 30, 60}) {
        const StabiliseTuning tuning{.lookahead = lookahead, .zoom = ZoomMode::Fixed};
        ViewPlanner planner(basis);
        WholePlan plan;
        for (std::size_t added = 0; plan.size() < steps.size(); ++added) {
            if (added < steps.size()) {
                planner.add(steps[added]);
            }
            if (std::cmp_greater_equal(added, lookahead)) {
                plan.push_back(planner.next(kPlannedFrame, {}, tuning));
            }
        }
        EXPECT_LT(roughness(plan), before) << lookahead;
        before = roughness(plan);
    }
    EXPECT_LT(roughness(whole_plan(steps, {.zoom = ZoomMode::Fixed})), before);
}

TEST(TwoPasses, NeedNoCorrectionOfAPlanThatUsesTheBorder) {
    // It is long enough for a joint, and the crop is too small for the shake.
    const Film film{.path = shaking(3), .frames = 200, .fps = 10, .size = {160, 90}};
    const Tuning tuning{.stabilise = {.crop = 0.03, .whole_file = true}};
    const WholePlan plan = first_pass(film, tuning);
    const Frames output = run_engine(film, tuning);
    double remembered = 0;
    for (int k = 0; k < film.frames; ++k) {
        ASSERT_NEAR(output[k]->report.steadied.x_px, plan[k].framing.steadied.x_px, 0.02) << k;
        ASSERT_NEAR(output[k]->report.steadied.y_px, plan[k].framing.steadied.y_px, 0.02) << k;
        remembered += output[k]->report.remembered / film.frames;
    }
    EXPECT_GT(remembered, 0.01);
    EXPECT_LT(jitter(view_path(film, output)), 0.2 * jitter(camera_path(film)));
}

TEST(TwoPasses, RenderThePlanFromTheFirstFrameOn) {
    const Film film{.path = shaking(5), .frames = 45, .noise = 3};
    const Tuning tuning{.stabilise = {.whole_file = true}};
    const WholePlan plan = first_pass(film, tuning);
    Engine engine(tuning);
    engine.follow(plan);
    Frames output;
    const Engine::Emit keep = [&](const ConstFramePtr& frame) { output.push_back(frame); };
    for (int k = 0; k < film.frames; ++k) {
        engine.process(film.shoot(k), keep);
    }
    engine.flush(keep);

    ASSERT_EQ(std::ssize(output), film.frames);
    EXPECT_LT(jitter(view_path(film, output)), 0.05 * jitter(camera_path(film)));
    EXPECT_LT(hardest_knock(view_path(film, output)), 0.5);
    // The border could do without any crop, but would then show more of other frames.
    EXPECT_GT(plan.front().crop, 0.02);

    EXPECT_THROW(engine.configure({}), std::invalid_argument);
    engine.process(film.shoot(0), keep);
    EXPECT_THROW(engine.flush(keep), std::runtime_error);
}

}  // namespace
}  // namespace steadyd::core
