// The virtual camera alone, fed with exact motion.
#include <gtest/gtest.h>

#include <numbers>
#include <random>

#include "core/path/virtual_camera.h"
#include "tests/core/scene.h"

namespace steadyd::core {
namespace {

constexpr Size kPathFrame{640, 360};

struct Ride {
    std::vector<Point> measured;
    std::vector<Point> steadied;
    double furthest_outside = -1e9;  ///< Of the view's edge, in pixels.
};

/// Within the frame, at a fixed crop. With `repeats`, a frame that has not moved is a repeat.
Ride ride(const PosePath& path, const std::vector<double>& times, StabiliseTuning tuning = {},
          bool repeats = false) {
    tuning.zoom = ZoomMode::Fixed;
    const FieldBasis basis(kPathFrame);
    const Point corner = kPathFrame.centre() * 2;
    const Bounds view{corner * (tuning.crop / 2), corner * (1 - tuning.crop / 2)};
    VirtualCamera camera(basis);
    Ride result;
    for (std::size_t k = 0; k < times.size() + tuning.lookahead; ++k) {
        if (k < times.size()) {
            const double before = k > 0 ? times[k - 1] : times[0];
            const Pose from = path(before);
            const Pose to = path(times[k]);
            const bool repeated = from.x == to.x && repeats;
            camera.add(
                {.verdict = k == 0     ? Verdict::Cut
                            : repeated ? Verdict::Repeats
                                       : Verdict::Continues,
                 .seconds = k > 0 ? times[k] - before : times[1] - times[0],
                 .motion = {to.x - from.x, to.y - from.y, (to.roll - from.roll) * basis.radius()},
                 .confidence = k > 0 ? 1.0 : 0.0,
                 .picture = {{}, corner}});
        }
        if (std::cmp_greater_equal(k, tuning.lookahead)) {
            const Framing framing = camera.frame_next({view, view}, {}, tuning);
            result.measured.push_back({framing.measured.x_px, framing.measured.y_px});
            result.steadied.push_back({framing.steadied.x_px, framing.steadied.y_px});
            for (const double x : {view.first.x, kPathFrame.centre().x, view.last.x}) {
                for (const double y : {view.first.y, kPathFrame.centre().y, view.last.y}) {
                    const Point at = basis.moved(framing.correction, {x, y});
                    result.furthest_outside = std::max(
                        {result.furthest_outside, -at.x, -at.y, at.x - corner.x, at.y - corner.y});
                }
            }
        }
    }
    return result;
}

std::vector<double> even_times(double fps, double seconds) {
    std::vector<double> times(std::lround(fps * seconds));
    std::generate(times.begin(), times.end(), [&, k = 0]() mutable { return k++ / fps; });
    return times;
}

/// Rests for a second, then speeds up evenly over `ramp` seconds to `speed` pixels a second.
double pan_position(double t, double speed, double ramp) {
    const double ramping = std::clamp(t - 1, 0.0, ramp);
    return speed * (ramping * ramping / (2 * ramp) + std::max(0.0, t - 1 - ramp));
}

Pose shaky_pan(double t) {
    Pose pose = tremor(t, 4);
    pose.x += pan_position(t, 60, 1);
    return pose;
}

TEST(VirtualCamera, FollowsAPanButNotTheShake) {
    const Ride result = ride(shaky_pan, even_times(30, 10));
    EXPECT_LT(jitter(result.steadied, 30), 0.04 * jitter(result.measured, 30));
    EXPECT_NEAR((result.steadied[299].x - result.steadied[239].x) / 2, 60, 5);
}

TEST(VirtualCamera, KeepsCloseToAPanThatIsSteadyAlready) {
    const Ride result =
        ride([](double t) { return Pose{pan_position(t, 100, 2)}; }, even_times(30, 6));
    EXPECT_LT(hardest_knock(result.steadied), 1.3 * hardest_knock(result.measured));
    for (std::size_t k = 0; k < result.steadied.size(); ++k) {
        ASSERT_NEAR(result.steadied[k].x, result.measured[k].x, 3) << k;
    }
}

TEST(VirtualCamera, StaysStillUnderTheRhythmOfWalking) {
    // The steps take three quarters of the margin; a camera that did not expect them to turn back
    // would give way to each.
    const auto walk = [](double t) {
        const double stride = 2 * std::numbers::pi * 0.9 * t;
        return Pose{30 * std::sin(stride), 20 * std::sin(2 * stride)};
    };
    EXPECT_LT(wander(ride(walk, even_times(30, 14)).steadied, 300), 4);
}

TEST(VirtualCamera, HoldsStillWhileTheCameraOnlyWanders) {
    const auto wandering = [](double t) {
        Pose pose = tremor(t, 2);
        pose.x += 8 * std::sin(2 * std::numbers::pi * 0.3 * t);
        return pose;
    };
    EXPECT_LT(wander(ride(wandering, even_times(30, 24)).steadied, 480), 16 / 5.0);
}

TEST(VirtualCamera, GlidesOverAFrameThatWasLostAndMadeUpFor) {
    const auto pan = [](int early_frame, int late_frames) {
        return [=](double t) {
            const auto k = static_cast<int>(std::lround(t * 30));
            const int taken = k + (k == early_frame ? 1 : 0) - (k > 100 ? late_frames : 0);
            return Pose{8.0 * taken, tremor(taken / 30.0, 1.5).y};
        };
    };
    const std::vector<Point> made_up = ride(pan(100, 0), even_times(30, 5), {}, true).steadied;
    EXPECT_LT(hardest_knock(made_up, 90), 4) << "the input's is 16";
    const std::vector<Point> repeated = ride(pan(-1, 1), even_times(30, 5), {}, true).steadied;
    EXPECT_EQ(repeated[101], repeated[100]);
}

TEST(VirtualCamera, EasesIntoTheMargin) {
    const auto whip = [](double t) {
        Pose pose = tremor(t, 2);
        pose.x += pan_position(t - 2, 450, 0.15);
        return pose;
    };
    const Ride result = ride(whip, even_times(30, 6));
    // Hitting the margin would take on the pan's whole 15 pixels a frame at once.
    EXPECT_LT(hardest_knock(result.steadied), 15.0 / 2);
}

TEST(VirtualCamera, NeverLooksOutsideTheFrame) {
    for (const double crop : {0.0, 0.03, 0.15, 0.5}) {
        for (const int lookahead : {0, 7}) {
            for (const StabiliseMode mode : {StabiliseMode::Follow, StabiliseMode::Lock}) {
                const Ride result = ride([](double t) { return tremor(t, 50); }, even_times(30, 4),
                                         {.crop = crop, .lookahead = lookahead, .mode = mode});
                EXPECT_LT(result.furthest_outside, 1e-6) << crop << " " << lookahead;
            }
        }
    }
}

TEST(VirtualCamera, BehavesAlikeAtAnyFrameRate) {
    const std::vector<Point> usual = ride(shaky_pan, even_times(30, 8)).steadied;
    std::vector<double> uneven = even_times(30, 8);
    std::minstd_rand random(1);
    for (std::size_t k = 0; k < uneven.size(); ++k) {
        uneven[k] += k % 3 == 0 ? 0 : std::uniform_real_distribution(-0.014, 0.014)(random);
    }
    for (const auto& times : {even_times(10, 8), even_times(60, 8), uneven}) {
        const std::vector<Point> other = ride(shaky_pan, times).steadied;
        for (std::size_t tenth = 0; tenth < 80; ++tenth) {
            ASSERT_LT((other[tenth * times.size() / 80] - usual[tenth * 3]).norm(), 8)
                << times.size() << " frames, at " << tenth;
        }
    }
}

TEST(VirtualCamera, IsSmootherWithLookAheadAndWithSmoothness) {
    const auto jitter_with = [](double pixels, const StabiliseTuning& tuning) {
        return jitter(
            ride([&](double t) { return tremor(t, pixels); }, even_times(30, 8), tuning).steadied,
            60);
    };
    EXPECT_LT(jitter_with(16, {.lookahead = 15}), 0.5 * jitter_with(16, {}));
    EXPECT_LT(jitter_with(2, {}), 0.5 * jitter_with(2, {.smoothness = 0.1}));
}

TEST(VirtualCamera, LockRecentresGentlyAfterARealMove) {
    const auto moved = [](double t) {
        Pose pose = tremor(t, 1.5);
        pose.x += pan_position(t - 1, 40, 0.3) - pan_position(t - 2, 40, 0.3);
        return pose;
    };
    const Ride result = ride(moved, even_times(30, 20), {.mode = StabiliseMode::Lock});
    EXPECT_LT(wander({result.steadied.begin(), result.steadied.begin() + 60}), 0.01);
    EXPECT_LT(hardest_knock(result.steadied), 0.5);
    EXPECT_NEAR(result.steadied.back().x, 40, 6);
    EXPECT_LT(wander(result.steadied, 510), 0.05);
}

TEST(Planner, FindsTheMinimumOfItsCost) {
    const PathCosts costs{30, 4};
    std::vector<PlanPoint> points;
    points.reserve(12);
    for (int i = 0; i < 12; ++i) {
        points.push_back({0.05 * i + 0.004 * i * i,
                          9 * std::sin(1.0 * i),
                          {{{{-2, 3}, 5000}, {{-1, 4}, 700}}},
                          0.5});
    }
    Planner().solve(costs, points);
    const auto cost = [&] {
        const auto velocity = [&](int i) {
            const PlanPoint& a = points[i - 1];
            const PlanPoint& b = points[i];
            return (b.measured - b.correction - a.measured + a.correction) / (b.time - a.time);
        };
        double sum = 0;
        for (int i = kPastPoints; i < 12; ++i) {
            const PlanPoint& p = points[i];
            double beyond = 0;
            for (const auto& [room, penalty] : p.limits) {
                beyond += penalty * std::pow(p.correction - room.nearest(p.correction), 2);
            }
            sum += (p.time - points[i - 1].time) *
                       (costs.distance * p.correction * p.correction + beyond +
                        costs.velocity * velocity(i) * velocity(i)) +
                   std::pow(velocity(i) - velocity(i - 1), 2) * 2 / (p.time - points[i - 2].time);
        }
        return sum;
    };
    const double least = cost();
    for (int i = kPastPoints; i < 12; ++i) {
        for (const double nudge : {-1e-3, 1e-3}) {
            points[i].correction += nudge;
            EXPECT_GT(cost(), least) << i;
            points[i].correction -= nudge;
        }
    }
}

}  // namespace
}  // namespace steadyd::core
