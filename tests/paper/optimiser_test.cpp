// Step-length rules, the Horn-Schunck term, and the methods on whole frames.
#include <gmock/gmock.h>

#include <opencv2/core.hpp>
#include <stdexcept>

#include "core/paper/denoiser.h"
#include "core/paper/horn_schunck.h"
#include "core/paper/optimiser.h"
#include "core/paper/step_lengths.h"
#include "tests/paper/scenes.h"

namespace steadyd::core::paper {
namespace {

TEST(PaperStepLengths, ConstantRuleGivesThePapersValues) {
    const StepLengths plain = step_lengths({});
    EXPECT_NEAR(plain.dual, 0.0125, 1e-12);
    EXPECT_NEAR(plain.dual_prediction, 0.013889, 1e-6);
    EXPECT_NEAR(plain.dual_damping, 4, 1e-9);

    const StepLengths phantom = step_lengths({.rho = 100});
    EXPECT_NEAR(phantom.dual, 12.5, 1e-12);
    EXPECT_NEAR(phantom.dual_prediction, 0.011102, 1e-6);
    EXPECT_EQ(phantom.dual_damping, 0);
}

/// The general conditions of the paper's regret theorem, which each rule is one way to meet.
bool admissible(const PaperTuning& t, const StepLengths& s) {
    constexpr double kRounding = 1e-12;
    const double gain = 1 + s.dual * t.rho;
    const double growth = t.rule == StepRule::Exponential ? gain : 1;  // Of the testing parameters.
    const double coupling = s.primal * s.dual * kGradientNormSquared;
    const double least_damping =
        t.theta * growth * s.dual / (2 * t.kappa * gain * s.dual_prediction * s.dual_prediction) +
        1 / (2 * s.dual) - 1 / s.dual_prediction;
    return s.dual_damping + kRounding / s.dual >= least_damping && coupling <= 1 + kRounding &&
           1 + t.gamma * s.primal + kRounding >=
               growth * t.lambda + coupling / ((1 - t.kappa) * gain);
}

TEST(PaperStepLengths, BothRulesGiveTheLargestAdmissibleDualStep) {
    std::mt19937 engine(1);
    const auto between = [&](double low, double high) {
        return low * std::pow(high / low, std::uniform_real_distribution<>()(engine));
    };
    for (int trial = 0; trial < 1000; ++trial) {
        PaperTuning t{.tau = between(0.001, 10),
                      .rho = trial % 5 ? between(0.01, 1000) : 0,
                      .kappa = between(0.05, 0.99),
                      .gamma = between(0.1, 1),
                      .theta = between(0.5, 2),
                      .rule = trial % 2 ? StepRule::Exponential : StepRule::Constant};
        t.lambda = between(0.5, 1 + t.gamma * t.tau);
        StepLengths steps = step_lengths(t);
        ASSERT_TRUE(admissible(t, steps)) << "trial " << trial;

        steps.dual *= 1.001;
        steps.dual_damping = 1e30;
        ASSERT_FALSE(admissible(t, steps)) << "trial " << trial;
    }
}

TEST(PaperStepLengths, RefusalsNameTheInequality) {
    const auto refused = [](DenoiseMethod method, const PaperTuning& tuning, const char* text) {
        EXPECT_THAT([&] { check_paper_tuning(method, tuning); },
                    testing::ThrowsMessage<std::invalid_argument>(testing::HasSubstr(text)));
        EXPECT_NO_THROW(check_paper_tuning(DenoiseMethod::Adaptive, tuning));
    };
    using enum DenoiseMethod;
    refused(Popd, {.kappa = 1}, "paper.kappa is 1, which breaks 0 < kappa < 1");
    refused(Popd, {.tau = 0}, "tau > 0");
    refused(Popd, {.alpha = 1e300}, "1e-9 <= alpha <= 1e9");
    refused(Popd, {.alpha = NAN}, "alpha >= 0");
    refused(Popd, {.rho = -1}, "rho >= 0");
    refused(Popd, {.gamma = 2}, "gamma <= 1");
    refused(Popd, {.theta = 0}, "Theta > 0");
    refused(Popd, {.gamma = 0}, "1 + gamma*tau >= Lambda +");
    refused(Popd, {.lambda = 1.01}, "below 1 + gamma*tau = 1.01");
    refused(Popd, {.tau = 0.13, .lambda = 1.13}, "below 1 + gamma*tau = 1.13");
    refused(Popd, {.lambda = 2, .rule = StepRule::Exponential}, ">= (1 + sigma*rho)*Lambda +");
    refused(Pofb, {.tau = 1.5}, "tau*L <= 1");
    refused(Pofb, {.flow_window = 0}, "n >= 1");
    EXPECT_NO_THROW(check_paper_tuning(Popd, {.tau = 1.5}));
    EXPECT_NO_THROW(check_paper_tuning(Pofb, {.lambda = 2}));
}

TEST(PaperFlow, ProxMatchesADenseSolve) {
    Noise noise;
    for (const int n : {1, 2, 3, 100}) {
        for (const double weight : {1.0, 1e7}) {
            // With G taking positions to displacements, (I + s G^T M G) u = v - s G^T z.
            cv::Mat1d curvatures = cv::Mat1d::zeros(2 * n, 2 * n);
            cv::Mat1d differences = cv::Mat1d::eye(2 * n, 2 * n);
            cv::Mat1d slopes(2 * n, 1);
            cv::Mat1d given(2 * n, 1);
            std::vector<FlowLink> chain;
            for (int at = 0; at < 2 * n; at += 2) {
                const cv::Matx22d root(noise(1), noise(1), noise(1), noise(1));
                const cv::Matx22d m = weight * root * root.t();
                cv::Mat(m).copyTo(curvatures(cv::Rect(at, at, 2, 2)));
                for (const int row : {at, at + 1}) {
                    slopes(row) = noise(weight);
                    given(row) = noise(5);
                    if (at > 0) {
                        differences(row, row - 2) = -1;
                    }
                }
                chain.push_back({{m(0, 0), m(0, 1), m(1, 1)},
                                 {slopes(at), slopes(at + 1)},
                                 {given(at), given(at + 1)}});
            }
            constexpr double kTau = 0.3;
            const cv::Mat1d adjoint = kTau / n * differences.t();
            cv::Mat1d dense;
            ASSERT_TRUE(cv::solve(cv::Mat1d::eye(2 * n, 2 * n) + adjoint * curvatures * differences,
                                  given - adjoint * slopes, dense));

            flow_prox(chain, kTau);
            for (int j = 0; j < n; ++j) {
                const Point expected{dense(2 * j), dense(2 * j + 1)};
                ASSERT_LT((chain[j].position - expected).norm(), 1e-6) << j << " of " << n;
            }
        }
    }
}

Point sway(int frame) {
    return {3 * std::sin(0.4 * frame), 2 * std::sin(0.3 * frame)};
}

TEST(PaperFlow, FollowsASmoothSceneWhileItsWindowFillsSlidesAndShrinks) {
    for (const double time_step : {1.0, 0.5}) {
        HornSchunck flow({96, 80});
        for (int k = 0; k < 30; ++k) {
            const Point at = sway(k);
            const Point found =
                flow.step(draw(96, 80, [&](int i, int j) { return waves(i - at.x, j - at.y); }),
                          {.flow_window = k < 20 ? 8 : 1, .flow_time_step = time_step});
            const Point moved = at - sway(std::max(k - 1, 0));
            EXPECT_LT((found * time_step - moved).norm(), 0.1) << "frame " << k;
        }
    }
}

TEST(PaperFlow, FindsNoMotionInAFlatScene) {
    HornSchunck flow({16, 1});
    for (int k = 0; k < 5; ++k) {
        const Plane<float> flat = draw(16, 1, [&](int, int) { return 0.2 * k; });
        EXPECT_LT(flow.step(flat, {.flow_damping = 0}).norm(), 1e-6);
    }
}

TEST(PaperSolver, StaysFiniteAtEveryCornerOfTheAcceptedSettings) {
    for (int corner = 0; corner < 1 << 9; ++corner) {
        const auto pick = [&](int bit, double high = 1e9) {
            return corner >> bit & 1 ? high : 1e-9;
        };
        const bool popd = corner >> 8;
        const PaperTuning tuning{.alpha = pick(0),
                                 .tau = pick(1, popd ? 1e9 : 1),
                                 .rho = pick(2),
                                 .kappa = pick(3, 1 - 1e-9),
                                 .theta = pick(4),
                                 .flow_time_step = pick(5),
                                 .flow_weight = pick(6),
                                 .flow_damping = pick(7)};
        Optimiser optimiser({12, 12}, popd ? DenoiseMethod::Popd : DenoiseMethod::Pofb, tuning);
        for (int k = 0; k < 6; ++k) {
            // Slanted stripes pin down one direction of motion only.
            const Plane<float> frame =
                draw(12, 12, [&](int i, int j) { return waves(i + j + k, 0); });
            const Point moved = optimiser.step(frame, std::nullopt);
            ASSERT_TRUE(std::isfinite(moved.norm() + rms_distance(optimiser.picture(), frame)))
                << corner;
        }
    }
}

Frame waves_frame(Point at) {
    Frame frame(FrameFormat{.size = {97, 81}});
    for (int plane = 0; plane < 3; ++plane) {
        const int pitch = plane == 0 ? 1 : 2;
        Plane<std::uint8_t>& levels = frame.planes[plane];
        for (int j = 0; j < levels.height(); ++j) {
            for (int i = 0; i < levels.width(); ++i) {
                levels.at(i, j) =
                    std::lround(255 * waves(pitch * i - at.x + 9 * plane, pitch * j - at.y));
            }
        }
    }
    return frame;
}

/// The largest difference in levels, away from the edges where new content comes in.
int worst_inner_difference(const Frame& a, const Frame& b) {
    constexpr int kMarginPx = 10;
    int worst = 0;
    for (int plane = 0; plane < 3; ++plane) {
        for (int j = kMarginPx; j < a.planes[plane].height() - kMarginPx; ++j) {
            for (int i = kMarginPx; i < a.planes[plane].width() - kMarginPx; ++i) {
                worst =
                    std::max(worst, std::abs(a.planes[plane].at(i, j) - b.planes[plane].at(i, j)));
            }
        }
    }
    return worst;
}

TEST(PaperDenoiser, EveryPlaneFollowsGivenAndEstimatedMotion) {
    const PaperTuning tuning{.alpha = 0.001, .tau = 0.2, .flow_time_step = 1};
    for (const DenoiseMethod method : {DenoiseMethod::Popd, DenoiseMethod::Pofb}) {
        for (const bool given : {true, false}) {
            Frame out = waves_frame({});
            PaperDenoiser denoiser(out.format, method, tuning);
            constexpr int kLastFrame = 39;
            for (int k = 0; k <= kLastFrame; ++k) {
                const Point moved = sway(k) - sway(std::max(k - 1, 0));
                const Point used = denoiser.step(waves_frame(sway(k)),
                                                 given ? std::optional(moved) : std::nullopt, out);
                EXPECT_LE((used - moved).norm(), given ? 0 : 0.1);
            }
            EXPECT_LE(worst_inner_difference(out, waves_frame(sway(kLastFrame))), 4);
        }
    }
}

TEST(PaperDenoiser, StartsFromBlackAndKeepsItsPictureWhenConfigured) {
    Frame white(FrameFormat{.size = {16, 16}, .sampling = Sampling::Mono});
    white.planes[0].fill(255);
    Frame out(white.format);
    PaperDenoiser denoiser(white.format, DenoiseMethod::Popd, {.tau = 0.25});
    const auto next_level = [&] {
        denoiser.step(white, Point{}, out);
        return out.planes[0].at(5, 5);
    };
    EXPECT_EQ(next_level(), 51);  // tau / (1 + tau) of the way

    denoiser.configure(DenoiseMethod::Pofb, {.tau = 0.5});
    EXPECT_EQ(next_level(), 153);  // tau of the rest

    EXPECT_THROW(denoiser.configure(DenoiseMethod::Pofb, {.tau = 3}), std::invalid_argument);
    EXPECT_EQ(next_level(), 204);
}

}  // namespace
}  // namespace steadyd::core::paper
