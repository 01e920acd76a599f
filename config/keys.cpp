// The one declaration of each key. The defaults are those of the structs that the keys point into.
#include "config/keys.h"

#include <algorithm>

#include "config/error.h"
#include "config/presets.h"
#include "config/suggest.h"
#include "core/image/frame.h"

namespace steadyd::config {
namespace {

constexpr core::Range kSideRange{16, core::kMaxSide};

/// `names` are in the order of the enumerators.
template <typename Enum>
Choice one_of(Enum& field, std::vector<std::string_view> names) {
    return {std::move(names), [&field] { return static_cast<std::size_t>(field); },
            [&field](std::size_t index) { field = static_cast<Enum>(index); }};
}

Choice one_of_presets(std::string& field) {
    std::vector<std::string_view> names{"none"};
    for (const Preset& preset : presets()) {
        names.push_back(preset.name);
    }
    const auto get = [&field, names]() -> std::size_t {
        return field.empty() ? 0 : std::ranges::find(names, field) - names.begin();
    };
    const auto set = [&field, names](std::size_t index) { field = index == 0 ? "" : names[index]; };
    return {names, get, set};
}

}  // namespace

std::string spelled_choice(std::string_view name) {
    const bool number = name.find_first_not_of("0123456789") == std::string_view::npos;
    return number ? std::string(name) : '"' + std::string(name) + '"';
}

std::vector<Key> keys_of(Settings& settings) {
    using enum Effect;
    InputSettings& input = settings.input;
    CameraSettings& camera = settings.camera;
    OutputSettings& output = settings.output;
    core::Tuning& tuning = settings.tuning;
    core::StabiliseTuning& stabilise = tuning.stabilise;
    core::DenoiseTuning& denoise = tuning.denoise;
    core::PaperTuning& paper = tuning.paper;

    // clang-format off
    return {
        {"preset", one_of_presets(settings.preset),
         "A starting point, which every other key overrides."},
        {"threads", &tuning.threads,
         "Bands of rows worked on at once. By default one, which takes the least CPU time, and two while "
         "a frame takes over half of its interval and there is a second CPU. The output is the same for any number.", core::kThreadsRange},

        {"input.source", &input.source,
         "A V4L2 node, `libcamera[:ID]`, an `rtsp`, `http`, `https`, `srt` or `udp` address, a media "
         "file, `-` for Y4M on standard input, or `demo`. Empty takes the first camera. Flag: `--input`.",
         {}, ReopensInput},
        {"input.width", &input.width,
         "The width to ask a camera for. The nearest mode is taken.", kSideRange, ReopensCamera},
        {"input.height", &input.height,
         "The height to ask a camera for.", kSideRange, ReopensCamera},
        {"input.fps", &input.fps,
         "Frames a second to ask a camera for, or of a folder of pictures.", {0.1, 1000}, ReopensCamera},
        {"input.format", &input.format,
         "A camera's pixel format as `steadyctl devices` lists it, such as `MJPG` or `YUYV`. Empty "
         "picks the best.", {}, ReopensCamera},
        {"input.on_demand", &input.on_demand,
         "Keep the camera off while nobody watches."},
        {"input.rtsp_transport", one_of(input.rtsp_transport, {"auto", "tcp", "udp"}),
         "TCP loses nothing, and UDP never waits for what is lost. The default is TCP where the camera "
         "has it.", {}, ReopensCamera},
        {"input.ca_file", &input.ca_file,
         "A PEM file with the certificates to trust for `https`, in place of the system's.",
         {}, ReopensCamera},
        {"input.displacements", &input.displacements,
         "A CSV file of `frame,dx,dy` that gives the motion in pixels. Flag: `--displacements`.",
         {}, ReopensDisplacements},

        {"camera.focus_mode", one_of(camera.focus_mode, {"default", "continuous", "fixed"}),
         "Autofocus, or a lens that stays where it is. The default leaves a V4L2 camera alone, and is "
         "continuous with libcamera.", {}, ReopensCamera},
        {"camera.lens_position", &camera.lens_position,
         "Fixes the focus here: in dioptres with libcamera, where 0 is infinity and 2 is half a metre; "
         "as `focus_absolute` with V4L2.", {0, 65535}, ReopensCamera},
        {"camera.mains_hz", &camera.mains_hz,
         "50 or 60 has the camera avoid the flicker of lamps, and 0 turns that off.", {0, 60},
         ReopensCamera},
        {"camera.longest_exposure_ms", &camera.longest_exposure_ms,
         "Limits the exposure time and raises the gain instead, which trades blur for noise.",
         {0.1, 1000}, ReopensCamera},
        {"camera.constant_rate", &camera.constant_rate,
         "Keep a webcam from lowering its frame rate in dim light. When false, it is left as it is.",
         {}, ReopensCamera},

        {"output.sinks", &output.sinks,
         "Where frames go: `pipewire[:NAME]`, a v4l2loopback node, `loopback[:LABEL]`, `shm:NAME`, an "
         "`rtsp`, `srt`, `udp`, `rtmp` or `rtmps` address, a `.y4m`, `.mp4`, `.mkv` or `.mov` file, `-` "
         "for Y4M on standard output, or `null`. Flag: `--output`.", {}, ReopensOutput},
        {"output.width", &tuning.output_width,
         "Scales the output. With only the width or the height, the other keeps the aspect.",
         kSideRange},
        {"output.height", &tuning.output_height,
         "See `output.width`. With neither, the output has the input's size.", kSideRange},
        {"output.depth", one_of(output.depth, {"auto", "8", "10"}),
         "Bits in a sample. By default, encoded files keep the input's, and Y4M has 8. Shared memory, "
         "webcams and streams always have 8.", {}, ReopensOutput},
        {"output.interpolation", one_of(tuning.interpolation, {"cubic", "linear"}),
         "How the steadied picture is sampled. Linear costs less, and is softer."},
        {"output.loopback_format", one_of(output.loopback_format, {"yuyv", "nv12", "i420"}),
         "The virtual webcam's pixel format. Browsers work best with YUYV.", {}, ReopensOutput},
        {"output.trace", &output.trace,
         "A CSV file that gets each frame's measured and steadied path, and other figures.",
         {}, ReopensOutput},

        {"record.encoder", &settings.record.encoder,
         "The libav encoder for `.mp4`, `.mkv`, `.mov` and the network, such as `libx265`, `h264_vaapi` "
         "or `h264_v4l2m2m`. The default is `libx264` for 8 bits and `libx265` for 10.", {}, ReopensOutput},
        {"record.effort", one_of(settings.record.effort, {"fast", "best"}),
         "The best has a file job encode slowly, at a higher quality. The other keys here override it, "
         "and live outputs ignore it.", {}, ReopensOutput},
        {"record.quality", &settings.record.quality,
         "A constant quality on the encoder's own scale, such as x264's CRF; lower is better. With "
         "neither this nor a bit rate, CRF 19, or 0.15 bits a pixel; at the best effort, 16 or 0.3.", {0, 255}, ReopensOutput},
        {"record.bitrate_kbps", &settings.record.bitrate_kbps,
         "A mean bit rate, in place of a quality.", {10, 1000000}, ReopensOutput},
        {"record.options", &settings.record.options,
         "More options for the encoder, such as `[\"preset=slow\"]`.", {}, ReopensOutput},
        {"record.split_seconds", &settings.record.split_seconds,
         "A live recording goes on in a new file after this long, each with its date in its name. 0 "
         "writes one file.", {0, 604800}, ReopensOutput},

        {"stabilise.enabled", &stabilise.enabled,
         "Hold the picture still. When false, there is no warp and no crop."},
        {"stabilise.mode", one_of(stabilise.mode, {"follow", "lock"}),
         "Follow pans smoothly, or lock the view as a tripod would."},
        {"stabilise.smoothness", &stabilise.smoothness,
         "Higher is steadier, but slower to follow a pan.", core::kSmoothnessRange},
        {"stabilise.crop", &stabilise.crop,
         "The share of the width and of the height given up as room for shake; with adaptive zoom, "
         "the most.", core::kCropRange},
        {"stabilise.zoom", one_of(stabilise.zoom, {"adaptive", "fixed"}),
         "Crop only as much as the shake needs, or always all of `stabilise.crop`. If a file or flag sets that "
         "key and not this one, it is fixed."},
        {"stabilise.border", one_of(stabilise.border, {"remember", "inside"}),
         "Let the view reach into frames up to a second earlier, or later with look-ahead; or show only "
         "the present frame."},
        {"stabilise.level", &stabilise.level,
         "Hold the horizon level, by the gyro's accelerometer. Unless `stabilise.crop` is set, that may "
         "then rise to 0.3.", {}, ReopensIioGyro},
        {"stabilise.lookahead", FramesOrAll{&stabilise.lookahead, &stabilise.whole_file},
         "Frames of delay traded for a smoother path. `\"all\"` reads a file twice, and plans each "
         "shot as a whole.", core::kLookaheadRange},
        {"stabilise.rolling_shutter", &stabilise.rolling_shutter,
         "Also take out the wobble of a rolling shutter."},
        {"stabilise.precise", &stabilise.precise,
         "Measure the motion finely. Without it, that is done at half the size, and a faint "
         "vibration and more noise are left. A change starts the steadying afresh."},
        {"stabilise.ignore", &stabilise.ignore,
         "Parts of the picture that say nothing about the camera, such as a dashboard. The border "
         "is never filled from them. `[[0, 0.8, 1, 0.2]]` is the bottom fifth."},
        {"stabilise.overlays", &stabilise.overlays,
         "Parts of the picture that stay in their place, neither warped nor denoised, such as a "
         "burned-in clock or a logo. `[[0, 0, 0.4, 0.1]]` is a strip at the top left."},

        {"denoise.enabled", &denoise.enabled,
         "Remove noise."},
        {"denoise.method", one_of(denoise.method, {"adaptive", "popd", "pofb"}),
         "The method made for cameras, or one of the paper's two, unchanged."},
        {"denoise.strength", &denoise.strength,
         "Lower keeps more texture, higher removes more noise.", core::kStrengthRange},
        {"denoise.memory", &denoise.memory,
         "The most frames that the adaptive method averages.", core::kMemoryRange},
        {"denoise.lookahead", &denoise.lookahead,
         "Later frames that the adaptive method may use. The delay is the larger of this and "
         "`stabilise.lookahead`.", core::kDenoiseLookaheadRange},
        {"denoise.deblur", &denoise.deblur,
         "Undo the blur of the camera's own motion, from what earlier frames showed."},
        {"denoise.local_motion", &denoise.local_motion,
         "Follow things that move by themselves, not only the camera."},
        {"denoise.spatial", &denoise.spatial,
         "Also smooth within each frame. Without it, what is new in the picture stays noisy for "
         "some frames."},
        {"denoise.chroma", &denoise.chroma, "Denoise the colour too, with the adaptive method."},

        {"lens.hfov_deg", &tuning.lens.hfov_deg,
         "The horizontal field of view, in degrees.", core::kFieldOfViewRange},
        {"lens.readout_ms", &tuning.lens.readout_ms,
         "Milliseconds from reading the top row to reading the bottom one; 0 for a global shutter, "
         "negative if the bottom is read first.", core::kReadoutRange},
        {"lens.profile", &settings.lens_profile,
         "A Gyroflow lens profile, a JSON file."},
        {"lens.straighten", &tuning.lens.straighten,
         "Undo the distortion that the profile describes."},

        {"gyro.source", &input.gyro,
         "`iio[:NAME]`, a serial port, FIFO or Unix socket with text samples, a Gyroflow or "
         "EuRoC log, or `embedded` for the input's own track. Flag: `--imu`.", {}, ReopensGyro},
        {"gyro.baud", &input.gyro_baud,
         "The speed of a serial port.", {1200, 4000000}, ReopensGyro},
        {"gyro.rate_scale", &input.gyro_rate_scale,
         "Takes rates in text to radians a second; 0.0174533 for degrees.", {1e-9, 1000},
         ReopensGyro},
        {"gyro.wait_ms", &input.gyro_wait_ms,
         "The longest that a live frame waits for late samples.", {0, 100}, ReopensGyro},
        {"gyro.orientation", AxisLetters{&tuning.gyro.orientation},
         "How the gyro's axes lie, as in a Gyroflow log."},
        {"gyro.offset_ms", &tuning.gyro.offset_ms,
         "How late the gyro's stamps are against the frames', in milliseconds. The search "
         "starts here.", core::kGyroOffsetRange},

        // check_paper_tuning() bounds these together, and names the inequality that they break.
        {"paper.alpha", &paper.alpha,
         "α, the weight of total variation."},
        {"paper.tau", &paper.tau,
         "τ, the primal step length."},
        {"paper.rho", &paper.rho,
         "ρ, the phantom strong convexity, which enters the step lengths only."},
        {"paper.kappa", &paper.kappa,
         "κ of the step-length conditions."},
        {"paper.gamma", &paper.gamma,
         "γ, the strong convexity of the data term."},
        {"paper.lambda", &paper.lambda,
         "Λ, how far the primal predictor may expand."},
        {"paper.theta", &paper.theta,
         "Θ, how far the dual predictor may expand."},
        {"paper.rule", one_of(paper.rule, {"constant", "exponential"}),
         "How the testing parameters behave, which decides the step lengths."},
        {"paper.motion", one_of(paper.motion, {"tracked", "horn-schunck"}),
         "Where displacements come from when none are given: steadyd's tracker, or the paper's "
         "Horn–Schunck term."},
        {"paper.flow_window", &paper.flow_window,
         "n, the frames in the Horn–Schunck term.", core::kFlowWindowRange},
        {"paper.flow_time_step", &paper.flow_time_step,
         "T, its time step."},
        {"paper.flow_weight", &paper.flow_weight,
         "θ, its weight for each pixel."},
        {"paper.flow_damping", &paper.flow_damping,
         "λ₁, its damping of the displacements."},

        {"preview.enabled", &settings.preview.enabled,
         "Serve the preview page and `/metrics` on 127.0.0.1. Flag: `--preview`."},
        {"preview.port", &settings.preview.port,
         "Its TCP port; 0 takes any that is free.", {0, 65535}},

        {"control.socket", &settings.control_socket,
         "The socket for steadyctl: a path, or a name in the runtime folder. Empty is the name "
         "`steadyd`, or no socket with `--input`. Flag: `--control`.", {}, NeedsRestart},

        {"log.level", one_of(settings.log_level, {"debug", "info", "warning", "error"}),
         "The least that is logged."},
    };
    // clang-format on
}

Key find_key(Settings& settings, std::string_view name) {
    std::vector<std::string_view> names;
    for (Key& key : keys_of(settings)) {
        if (key.name == name) {
            return std::move(key);
        }
        names.push_back(key.name);
    }
    const std::string problem = "there is no key " + std::string(name);
    if (const auto nearest = nearest_key(name, names)) {
        const bool under_table = name.ends_with("." + std::string(*nearest));
        throw ConfigError(problem + " (did you mean " + std::string(*nearest) +
                          (under_table ? ", above the first table?)" : "?)"));
    }
    throw ConfigError(problem + "; steadyd --list-keys shows those that there are");
}

}  // namespace steadyd::config
