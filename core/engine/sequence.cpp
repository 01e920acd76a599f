#include "core/engine/sequence.h"

#include "core/border/parameters.h"
#include "core/engine/parameters.h"
#include "core/motion/parameters.h"

namespace steadyd::core {
namespace {

using StageClock = std::chrono::steady_clock;

}  // namespace

Sequence::Sequence(const FrameFormat& format, const Tuning& tuning, Workers& workers)
    : reducer_(format, tuning),
      format_(reducer_.format()),
      tuning_(reducer_.adapted(tuning)),
      precise_(tuning.stabilise.precise),
      workers_(workers),
      pace_(format_.rate),
      basis_(format_.size, format_.pixel_width()),
      gyro_(format_.size, tuning.lens, tuning.gyro, format_.pixel_width()),
      tracker_(format_, basis_, precise_, workers),
      framer_(basis_) {}

void Sequence::configure(const Tuning& tuning) {
    if (paper_ && tuning.denoise.method != DenoiseMethod::Adaptive) {
        paper_->configure(tuning.denoise.method, tuning.paper);
    }
    gyro_.configure(tuning.lens, tuning.gyro);
    tuning_ = reducer_.adapted(tuning);
}

void Sequence::process(const ConstFramePtr& input, Effort effort, const Engine::Emit& emit) {
    Shot shot{.capture = input->capture};
    const auto start = StageClock::now();
    const ConstFramePtr frame = reducer_.reduce(input);
    const FrameInterval interval = pace_.advance(frame->capture.time);
    const CameraStep step = measure(*frame, interval.paced, shot);
    std::shared_ptr<LinkedFrame> linked = link(step, interval.real);
    const auto measured = StageClock::now();
    shot.own_picture =
        denoise(frame, step, find_smear(*frame, step, interval.real, effort, shot.report), effort);
    shot.picture = shot.own_picture ? shot.own_picture : frame;
    if (linked) {
        linked->picture = shot.picture;
        shot.linked = std::move(linked);
    }
    shot.report.noise = adaptive_ ? adaptive_->noise().per_pixel() : 0;
    shot.report.times = {measured - start, StageClock::now() - measured};

    last_capture_ = frame->capture;
    last_shutter_ = shot.shutter;
    framer_.add(std::move(shot), step);
    // A lower look-ahead is reached at two frames for each that comes. Warping all at once would
    // take so long that a camera's next frames were dropped.
    const int wanted = framer_.steadying(tuning_) ? tuning_.stabilise.lookahead : 0;
    emit_shots(std::max(wanted, framer_.held() - 2), emit);
}

void Sequence::flush(const Engine::Emit& emit) {
    emit_shots(0, emit);
}

void Sequence::emit_shots(int hold, const Engine::Emit& emit) {
    while (framer_.held() > hold) {
        FramePtr out = framer_.take(tuning_, workers_);
        reducer_.restore(out->report);
        emit(std::move(out));
    }
}

std::optional<Point> Sequence::given_shift(const CaptureInfo& capture) const {
    if (!capture.position) {
        return std::nullopt;
    }
    const CaptureInfo& before = last_capture_ ? *last_capture_ : capture;
    return *capture.position - before.position.value_or(*capture.position);
}

bool Sequence::exposure_leapt(const CaptureInfo& capture) const {
    if (!capture.exposure || !last_capture_ || !last_capture_->exposure) {
        return false;
    }
    const auto [less, more] = std::minmax(*capture.exposure, *last_capture_->exposure);
    return more > kEngine.largest_exposure_ratio * less;
}

CameraStep Sequence::measure(const Frame& frame, double seconds, Shot& shot) {
    const GyroPrediction gyro = gyro_.predict(frame.capture.time, frame.gyro, frame.capture.turned);
    const std::optional<Point> shift = given_shift(frame.capture);
    const Shutter& shutter = gyro.shutter;

    // The known motion in the sensor's pixels, backwards for the tracker and forwards for the path.
    PointMap to_previous;
    PointMap from_previous = [](Point at) { return at; };
    if (shift) {
        to_previous = [by = *shift](Point at) { return at - by; };
        from_previous = [by = *shift](Point at) { return at + by; };
    } else if (gyro.turn) {
        to_previous = [back = gyro.turn->inverse(), now = shutter, before = last_shutter_](
                          Point at) { return before.to_sensor(back(now.to_ideal(at))); };
        from_previous = [&](Point at) {
            return shutter.to_sensor((*gyro.turn)(last_shutter_.to_ideal(at)));
        };
    }

    const CameraMotion seen = tracker_.track(frame, seconds, to_previous, tuning_.stabilise);
    const bool learn = !frame.gyro.samples.empty() && !seen.repeated;
    const GyroPrediction weighed =
        gyro_.observe(learn ? tracker_.matches() : std::span<const Match>());
    shot.shutter = weighed.shutter;
    gyro_velocity_.reset();
    if (weighed.instant) {
        gyro_velocity_ = basis_.project(*weighed.instant) * (1 / GyroPrediction::kInstantSeconds);
    }
    shot.report.confidence = seen.confidence;

    // A gyro that this frame has refuted leaves only the picture to vouch for the motion. The fit
    // then counts in full against the gyro, and the confidence weighs the sum of the two.
    const bool refuted = seen.known_was_wrong || (!shift && gyro.turn && !weighed.turn);
    const Modes fitted =
        seen.to_previous * (refuted && seen.confidence > 0 ? 1 / seen.confidence : 1);
    const Modes motion = basis_.project([&](Point ideal) {
        const Point before = last_shutter_.to_sensor(ideal);
        const Point expected = seen.known_was_wrong ? before : from_previous(before);
        return shot.shutter.to_ideal(basis_.origin(fitted, expected));
    });
    // A doubtful picture must not correct the horizon, unless the gyro is the cause of the doubt.
    const bool roll_seen = seen.confidence > (refuted ? 0 : kTracker.overruling_match);
    const std::optional<Vec3> vertical = gyro_.check_vertical(
        roll_seen ? std::optional(motion[kRoll] / basis_.radius()) : std::nullopt);
    shot.report.gyro = gyro_.report();
    return {.seconds = seconds,
            .motion = motion * (refuted ? seen.confidence : 1),
            .confidence = to_previous && !refuted ? 1 : seen.confidence,
            .repeated = seen.repeated,
            .continuous = seen.continuous,
            .error = seen.error,
            .vertical = tuning_.stabilise.level ? vertical : std::nullopt};
}

std::shared_ptr<LinkedFrame> Sequence::link(const CameraStep& step, double real_seconds) const {
    if (tuning_.stabilise.border == BorderMode::Inside || !framer_.steadying(tuning_)) {
        return nullptr;
    }
    const Size size = format_.size;
    auto linked = std::make_shared<LinkedFrame>(
        LinkedFrame{.thumbnail = {size, tracker_.thumbnail_pixel(), tracker_.thumbnail().view()},
                    .seconds = real_seconds});
    if (step.continuous && tracker_.at_rest()) {
        linked->link = {DisplacementMap(size), DisplacementMap(size), tracker_.gain()};
    } else if (step.continuous) {
        const DisplacementMap back(
            size, tracker_.local_motion(kMemory.flow_reach_cells * DisplacementMap::spacing(size)));
        linked->link = {back, back.inverse(), tracker_.gain()};
    }
    return linked;
}

std::optional<Modes> Sequence::find_smear(const Frame& frame, const CameraStep& step,
                                          double real_seconds, Effort effort, FrameReport& report) {
    const DenoiseTuning& tuning = tuning_.denoise;
    const bool wanted = tuning.enabled && tuning.deblur && tuning.strength > 0 &&
                        tuning.method == DenoiseMethod::Adaptive && effort == Effort::Full;
    if (!wanted || !step.continuous || step.confidence <= 0) {
        smear_meter_.interrupt();
        last_smear_.reset();
    } else if (!step.repeated) {
        last_smear_ = smear_meter_.measure(
            {tracker_.pyramid(), [&](Point at) { return tracker_.to_previous(at); }, real_seconds,
             gyro_velocity_, frame.capture.exposure_seconds});
    }
    report.exposure_seconds =
        frame.capture.exposure_seconds ? frame.capture.exposure_seconds : smear_meter_.exposure();
    report.smear_px =
        last_smear_ ? std::hypot((*last_smear_)[kShiftX], (*last_smear_)[kShiftY]) : 0;
    return last_smear_;
}

FramePtr Sequence::denoise(const ConstFramePtr& frame, const CameraStep& step,
                           const std::optional<Modes>& smear, Effort effort) {
    const DenoiseTuning& tuning = tuning_.denoise;
    if (!tuning.enabled || effort == Effort::NoDenoising) {
        adaptive_.reset();
        paper_.reset();
        tracker_.keep_frame_as_reference();
        return nullptr;
    }

    FramePtr out = denoised_.acquire(format_);
    if (tuning.method == DenoiseMethod::Adaptive) {
        paper_.reset();
        if (!adaptive_) {
            adaptive_.emplace(format_, basis_);
        }
        if (exposure_leapt(frame->capture)) {
            adaptive_->forget();
        }
        const bool local = tuning.local_motion && effort < Effort::GlobalMotionOnly;
        if (smear && local) {
            tracker_.retouch_reference([&](int level, Plane<float>& levels) {
                pyramid_smear_.apply(*smear, level, levels, workers_);
            });
        }
        adaptive_->step(*frame,
                        {tracker_.block_motion(local),
                         {tracker_.gain(), tracker_.row_gains(), format_.black()},
                         step.seconds,
                         smear},
                        tuning, effort == Effort::LumaOnly, workers_, *out);
        tracker_.set_reference(*out);
    } else {
        adaptive_.reset();
        denoise_by_paper(*frame, step, *out);
        tracker_.keep_frame_as_reference();  // The paper's picture fades in, and trails.
    }
    return out;
}

void Sequence::denoise_by_paper(const Frame& frame, const CameraStep& step, Frame& out) {
    if (!paper_) {
        paper_.emplace(format_, tuning_.denoise.method, tuning_.paper);
    }
    std::optional<Point> shift = given_shift(frame.capture);
    if (!shift && tuning_.paper.motion == PaperMotion::Tracked) {
        shift = basis_.displacement(step.motion, format_.size.centre());
    }
    paper_->step(frame, shift, out);
}

}  // namespace steadyd::core
