// The way of a frame. docs/algorithm.md has a section for each step. No step sees the named
// overlays: they are erased first, and the engine pastes them on the output.
//
// 1. Measure the motion against the reference, starting from the gyro's or a file's.
// 2. Judge the frame: it continues the last, repeats it, is a flash, is lost, or is a cut.
// 3. Follow the camera, by the picture and the gyro together.
// 4. Denoise and deblur along the blocks' motion. The result is the next frame's reference.
// 5. Plan the view, once look-ahead has seen enough.
// 6. Render it: warp, and fill the border.
//
// The first of two passes ends at step 5, and the second takes its plan from the first.
#include "core/engine/stages.h"

#include "core/engine/output_format.h"
#include "core/path/parameters.h"

namespace steadyd::core {
namespace {

using StageClock = std::chrono::steady_clock;

}  // namespace

Stages::Stages(const FrameFormat& format, const Tuning& tuning, Workers& workers)
    : format_(format),
      tuning_(tuning),
      precise_(tuning.stabilise.precise),
      workers_(workers),
      basis_(format.size, format.pixel_width()),
      levels_(format.size, precise_) {}

void Stages::configure(const Tuning& tuning) {
    tuning_ = tuning;
    arbiter_.configure(tuning);
}

void Stages::push(const ConstFramePtr& input, Effort effort, const std::optional<RoundMask>& mask) {
    const auto start = StageClock::now();
    const StabiliseTuning& stabilise = tuning_.stabilise;
    const DenoiseTuning denoise = at_effort(tuning_.denoise, effort);
    const std::vector<Area> erased = areas_of(stabilise.overlays, format_.size);
    const ConstFramePtr frame = eraser_.erase(input, erased);
    const auto [real_seconds, seconds] = pace_.advance(frame->capture.time);

    // 1. Measure the motion.
    picture_.build(*frame, workers_);
    const MotionPrior prior = arbiter_.predict(*frame);
    const MotionEstimate estimate =
        estimator_.measure(picture_, reference_, prior.to_reference, tracker_.expectation(),
                           stabilise.ignore, seconds);

    // 2. Judge the frame.
    const Verdict verdict = classifier_.classify(estimate, frame->capture, seconds);

    // 3. Follow the camera.
    const CameraMotion seen = tracker_.follow(estimate, verdict, stabilise.mode, seconds);
    const FusedMotion fused = arbiter_.fuse(prior, estimate, verdict, seen);
    overlay_finder_.expect(mask);
    overlay_finder_.watch(picture_, verdict, stabilise.enabled ? fused.motion : Modes{},
                          stabilise.ignore, seconds);
    const auto measured = StageClock::now();

    // 4. Denoise and deblur.
    const Smear smear = smear_meter_.measure(
        {picture_, verdict, denoise.deblurs() && fused.confidence > 0, std::cref(seen.map),
         real_seconds, fused.velocity, frame->capture.exposure_seconds, LightCurve::of(format_)});
    const BlockMotion& blocks = find_block_flow(estimate, verdict, seen.map, smear, denoise);
    const Lighting lighting =
        carries_pixels(verdict)
            ? Lighting{estimate.flow.gain(), estimate.row_gains, format_.black()}
            : Lighting{};
    std::optional<Point> shift = prior.shift;
    if (!shift && tuning_.paper.motion == PaperMotion::Tracked) {
        shift = basis_.displacement(fused.motion, format_.size.centre());
    }
    const Denoised clean =
        denoiser_.step(frame, {verdict, blocks, lighting, seconds, smear.line, erased}, shift,
                       denoise, tuning_.paper);
    const LinkedFramePtr linked =
        remembers_border() ? link_frame(clean.picture, estimate, verdict, seen.map, real_seconds)
                           : nullptr;

    // This is the only way back. A denoised reference gives a more precise estimate, and one whose
    // errors do not add up.
    if (is_news(verdict) && clean.is_reference) {
        reference_.build(*clean.picture, workers_);
    } else if (is_news(verdict)) {
        std::swap(reference_, picture_);
    }

    const CameraStep step{.verdict = verdict,
                          .seconds = seconds,
                          .real_seconds = real_seconds,
                          .motion = fused.motion,
                          .confidence = fused.confidence,
                          .picture = fused.shutter.seen_bounds(format_.size),
                          .error = seen.error,
                          .vertical = stabilise.level ? fused.vertical : std::nullopt};
    if (!stabilise.takes_two_passes()) {
        planner_.add(step);
    }
    waiting_.push_back({clean,
                        step,
                        fused.shutter,
                        linked,
                        erased,
                        overlay_finder_.mask(),
                        {.verdict = verdict,
                         .confidence = seen.confidence,
                         .noise = clean.noise,
                         .exposure_seconds = smear.exposure,
                         .smear_px = smear.length_px(),
                         .unnamed_overlays = overlay_finder_.confirmed(),
                         .gyro = fused.gyro,
                         .times = {measured - start, StageClock::now() - measured}}});
}

FramePtr Stages::pull(WholePlan& whole) {
    const auto start = StageClock::now();
    WaitingFrame frame = std::move(waiting_.front());
    waiting_.pop_front();
    denoiser_.finish(frame.clean);

    // 5. Plan the view, within what this frame and its neighbours have seen.
    const Holes holes = holes_of(frame);
    const Surroundings around = show_to_border(frame, holes);
    const StabiliseTuning& stabilise = tuning_.stabilise;
    const Size output = output_format(format_, tuning_).size;
    const ViewPlan plan =
        stabilise.takes_two_passes()
            ? take_next(whole, basis_, output, {frame.step.picture, around}, stabilise)
            : planner_.next(output, around, stabilise);

    // 6. Render it.
    FramePtr out = renderer_.render(frame.clean, frame.shutter, plan, border_.neighbours(), holes,
                                    tuning_.interpolation, std::move(frame.report));
    out->report.times.warp = StageClock::now() - start;
    return out;
}

void Stages::measure(WholePlan& whole) {
    WaitingFrame frame = std::move(waiting_.front());
    waiting_.pop_front();
    denoiser_.finish(frame.clean);
    if (!whole_planner_) {
        whole_planner_.emplace(basis_, output_format(format_, tuning_).size, tuning_.stabilise,
                               whole);
    }
    whole_planner_->add(frame.step, show_to_border(frame, holes_of(frame)), frame.round_mask);
}

void Stages::finish_plan() {
    if (whole_planner_) {
        whole_planner_->finish();
    }
}

int Stages::lookahead() const {
    const StabiliseTuning& stabilise = tuning_.stabilise;
    const int for_view = stabilise.takes_two_passes()
                             ? (remembers_border() ? kWholePlan.later_frames : 0)
                         : planner_.steadying(stabilise) ? stabilise.lookahead
                                                         : 0;
    return std::max(for_view, tuning_.denoise.adapts() ? tuning_.denoise.lookahead : 0);
}

Surroundings Stages::show_to_border(const WaitingFrame& frame, const Holes& holes) {
    std::vector<LinkedFramePtr> later(waiting_.size());
    std::ranges::transform(waiting_, later.begin(), &WaitingFrame::linked);
    border_.show(remembers_border() ? frame.linked : nullptr, frame.shutter, later, holes);
    // An overlay is small, and is pasted over most of its own gap, so it closes no side.
    std::vector<Area> ignored = areas_of(tuning_.stabilise.ignore, format_.size);
    std::erase_if(ignored,
                  [&](const Area& area) { return std::ranges::count(frame.erased, area) > 0; });
    return border_.surroundings(ignored);
}

const BlockMotion& Stages::find_block_flow(const MotionEstimate& estimate, Verdict verdict,
                                           const CameraMap& camera, const Smear& smear,
                                           const DenoiseTuning& denoise) {
    if (!denoiser_.needs_block_flow(verdict, smear.line.has_value(), denoise)) {
        return block_flow_.follow_camera(camera);
    }
    return block_flow_.measure(
        estimate, camera,
        smear.line
            ? &pyramid_smear_.apply(*smear.line, *estimate.lit_reference, LightCurve::of(format_))
            : nullptr);
}

bool Stages::remembers_border() const {
    return tuning_.stabilise.border == BorderMode::Remember &&
           planner_.steadying(tuning_.stabilise);
}

Holes Stages::holes_of(const WaitingFrame& frame) const {
    // A picture that is straightened is no longer round.
    Holes holes{frame.erased, frame.erased,
                tuning_.lens.straighten ? std::nullopt : frame.round_mask};
    for (const std::vector<Area>& areas :
         {areas_of(tuning_.stabilise.ignore, format_.size), overlay_finder_.suspected()}) {
        holes.barred.insert(holes.barred.end(), areas.begin(), areas.end());
    }
    return holes;
}

}  // namespace steadyd::core
