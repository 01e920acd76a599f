#include "tests/sweep/invariants.h"

#include <optional>
#include <span>

namespace steadyd::sweep {
namespace {

using core::Frames;
using Finding = std::optional<std::string>;

/// The output for each shot, when all of them are one clip.
std::vector<Frames> run_joined(std::span<const Shot> shots, const core::Tuning& tuning) {
    core::Engine engine(tuning);
    std::vector<Frames> output;
    const auto keep = [&](const core::ConstFramePtr& frame) {
        (frame->capture.sequence == 0 ? output.emplace_back() : output.back()).push_back(frame);
    };
    for (const Shot& shot : shots) {
        for (const core::ConstFramePtr& frame : shot.frames) {
            engine.process(frame, keep);
        }
    }
    engine.flush(keep);
    return output;
}

double squared_error(const core::Frame& frame, const cv::Mat1f& truth) {
    return cv::norm(cv::Mat1f(as_matrix(frame.planes[0])), truth, cv::NORM_L2SQR) /
           static_cast<double>(truth.total());
}

/// `output` is not steadied, so that it can be compared with the truth pixel by pixel.
Finding further_from_the_truth(const Shot& shot, const Frames& output) {
    constexpr double kUnseenError = 0.25;  // Half a level, which is what rounding may do.
    for (std::size_t k = 0; k < output.size(); ++k) {
        const double before = squared_error(*shot.frames[k], shot.truth[k]);
        const double after = squared_error(*output[k], shot.truth[k]);
        if (after > before + kUnseenError) {
            return cv::format("frame %zu is %.2f levels from the truth, and was %.2f", k,
                              std::sqrt(after), std::sqrt(before));
        }
    }
    return std::nullopt;
}

Finding more_jitter(const Shot& shot, const Frames& output) {
    const core::Size size = shot.film.size;
    const double unseen_px = 1e-4 * std::max({size.width, size.height, 500});
    for (const core::Point offset : {core::Point{}, size.centre() * 0.6}) {
        const double before = jitter(camera_path(shot.film, offset));
        const double after = jitter(view_path(shot.film, output, offset));
        if (after > before + unseen_px) {
            return cv::format("the jitter is %.2f px, and was %.2f", after, before);
        }
    }
    return std::nullopt;
}

/// The first frames go to finding the background, and to making room for the view.
constexpr int kSettlingFrames = 20;

Finding shake_left(const Shot& shot, const Frames& output) {
    constexpr double kMostLeft = 0.25;
    constexpr double kUnseenPx = 0.02;
    // A small subject says little of the roll, and nothing far from it shows any.
    const double furthest = shot.traits.texture == Texture::Moon ? 0 : 0.4;
    for (const core::Point offset : {core::Point{}, shot.film.size.centre() * furthest}) {
        const double before = jitter(camera_path(shot.film, offset), kSettlingFrames);
        const double after = jitter(view_path(shot.film, output, offset), kSettlingFrames);
        if (after > kMostLeft * before + kUnseenPx) {
            return cv::format("the jitter is %.2f px, and was %.2f", after, before);
        }
    }
    return std::nullopt;
}

/// A trial has no pan, so a view that strays twice as far as the camera follows something else.
Finding carried_away(const Shot& shot, const Frames& output) {
    constexpr double kUnseenPx = 0.1;
    const double before = wander(camera_path(shot.film));
    const double after = wander(view_path(shot.film, output));
    if (after > 2 * before + kUnseenPx) {
        return cv::format("the view strays by %.1f px, and the camera by %.1f", after, before);
    }
    return std::nullopt;
}

Finding past_the_crop_limit(const Frames& output, double crop) {
    constexpr double kZoomAllowance = 0.015;  // The manual's, for steadying the scale.
    for (std::size_t k = 0; k < output.size(); ++k) {
        const auto& m = output[k]->report.transform.m;
        const double kept = std::sqrt(std::abs(m[0] * m[4] - m[1] * m[3]));
        if (kept < 1 - crop - kZoomAllowance) {
            return cv::format("frame %zu keeps only %.1f%% of the width", k, 100 * kept);
        }
    }
    return std::nullopt;
}

/// A change of light scales the tint, so only the axis that the shot leaves neutral is looked at.
/// The shots before and after it are tinted along that one.
Finding pixels_of_another_shot(const Shot& shot, const Frames& output) {
    for (std::size_t k = 0; k < output.size(); ++k) {
        cv::Mat1b away;
        cv::absdiff(as_matrix(output[k]->planes[shot.tint.x == 0 ? 1 : 2]), 128, away);
        if (const int count = cv::countNonZero(away > 1); count > 0) {
            return cv::format("frame %zu has %d samples in another colour", k, count);
        }
    }
    return std::nullopt;
}

Finding unlike_its_own_clip(const Frames& joined, const Frames& alone) {
    for (std::size_t k = 0; k < joined.size(); ++k) {
        if (!same_pixels(*joined[k], *alone[k])) {
            return cv::format("frame %zu differs from that of the shot alone", k);
        }
    }
    return std::nullopt;
}

Finding false_cut(const Frames& output) {
    for (std::size_t k = 1; k < output.size(); ++k) {
        if (output[k]->report.verdict == core::Verdict::Cut) {
            return cv::format("frame %zu is taken for a cut", k);
        }
    }
    return std::nullopt;
}

}  // namespace

std::vector<Breach> find_breaches(const Footage& footage) {
    const core::Tuning tuning{.stabilise = {.lookahead = footage.lookahead}};
    const std::vector<Frames> steadied = run_joined(footage.shots, tuning);
    const std::vector<Frames> unsteadied =
        run_joined(footage.shots, {.stabilise = {.enabled = false}});

    std::vector<Breach> breaches;
    for (std::size_t index = 0; index < footage.shots.size(); ++index) {
        const Shot& shot = footage.shots[index];
        const Frames& output = steadied[index];
        const auto note = [&](const char* invariant, const Finding& finding) {
            if (finding) {
                breaches.push_back(
                    {invariant, static_cast<int>(index) + 1,
                     footage.describe() + ", " + shot.traits.describe() + ": " + *finding});
            }
        };
        note("truth", further_from_the_truth(shot, unsteadied[index]));
        note("jitter", more_jitter(shot, output));
        note("crop", past_the_crop_limit(output, tuning.stabilise.crop));
        note("other-shot", pixels_of_another_shot(shot, output));
        note("false-cut", false_cut(output));
        if (footage.shots.size() > 1) {
            note("own-clip", unlike_its_own_clip(output, run_joined({&shot, 1}, tuning)[0]));
        }
    }
    return breaches;
}

std::vector<Breach> find_trial_breaches(const Footage& trial) {
    const Shot& shot = trial.shots[0];
    const Frames output = run_joined(trial.shots, {})[0];
    std::vector<Breach> breaches;
    for (const auto& [invariant, finding] : {std::pair{"steadied", shake_left(shot, output)},
                                             {"background", carried_away(shot, output)},
                                             {"false-cut", false_cut(output)}}) {
        if (finding) {
            breaches.push_back(
                {invariant, 0, trial.describe() + ", " + shot.traits.describe() + ": " + *finding});
        }
    }
    return breaches;
}

}  // namespace steadyd::sweep
