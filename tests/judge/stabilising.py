"""The suites that measure how still the picture is."""
import json
from pathlib import Path
from statistics import geometric_mean, mean

import numpy as np

import measure
import peers
import scenes
import video
from run import Run
from video import Array

Figures = dict[str, float]


def _geometry(source: Array, output: Array, fps: float) -> Figures:
    kept = measure.kept(source, output)
    jitter, sway = measure.shake(output, fps)
    return {"jitter": jitter * kept, "sway": sway * kept, "kept": kept}


def _references(run: Run, clip: Path, source: Path) -> dict[str, Figures]:
    """The figures of the input and of vid.stab: from peers.json, or with the installed ffmpeg."""
    if run.data and (run.data / "peers.json").exists():
        return dict(json.loads((run.data / "peers.json").read_text())[clip.stem])
    frames, _, fps = video.read(source)
    return dict(video.cached_value(f"references-{clip.stem}", lambda: {
        "input": _geometry(frames, frames, fps),
        "vid.stab": _geometry(frames, peers.vidstab(source), fps)}))


def steady(run: Run) -> None:
    """Shaky clips, live and with look-ahead, beside vid.stab, which sees the whole clip first."""
    rows = []
    for clip in run.clips("shaky"):
        source = video.decoded(clip, 240)
        frames, _, fps = video.read(source)
        row = _references(run, clip, source)
        row["live"] = _geometry(frames, run.steadyd(source, {}), fps)
        row["ahead"] = _geometry(frames, run.steadyd(source, {"stabilise.lookahead": 15}), fps)
        run.show(clip.stem, row)
        rows.append(row)

    def ratios(a: str, b: str, what: str) -> list[float]:
        return [row[a][what] / row[b][what] for row in rows]

    for mode in ("live", "ahead"):
        kept = [row[mode]["kept"] for row in rows]
        run.at_least(f"{mode}: share of the width kept", geometric_mean(kept), 0.88)
        run.at_least(f"{mode}: least share kept", min(kept), 0.835)
    run.at_most("live jitter / vid.stab, worst clip",
                max(ratios("live", "vid.stab", "jitter")), 1.5)
    for mode, what, peer, target in [
        ("live", "jitter", "vid.stab", 0.7), ("live", "sway", "input", 0.3),
        ("ahead", "jitter", "vid.stab", 0.55), ("ahead", "sway", "vid.stab", 1),
    ]:
        run.at_most(f"{mode} {what} / {peer}", geometric_mean(ratios(mode, peer, what)), target)


def whole(run: Run) -> None:
    """The clips of `steady`, planned with the whole clip in view, as vid.stab plans them."""
    rows = []
    for clip in run.clips("shaky"):
        source = video.decoded(clip, 240)
        frames, _, fps = video.read(source)
        ours = _geometry(frames, run.steadyd(source, {"stabilise.lookahead": "all"}), fps)
        rows.append({"vid.stab": _references(run, clip, source)["vid.stab"], "whole": ours})
        run.show(clip.stem, rows[-1])
    run.at_least("share of the width kept",
                 geometric_mean(row["whole"]["kept"] for row in rows), 0.9)
    for what, target, worst in [("jitter", 0.45, 0.8), ("sway", 0.45, 1.5)]:
        ratios = [row["whole"][what] / row["vid.stab"][what] for row in rows]
        run.at_most(f"{what} / vid.stab", geometric_mean(ratios), target)
        run.at_most(f"{what} / vid.stab, worst clip", max(ratios), worst)


def _beyond_sensor(run: Run, clip: Path) -> Figures:
    full, _, fps = video.read(video.decoded(clip, 240))
    full = measure.small(full[:150])
    top, left = (2 * round(0.06 * side) for side in full[0].shape)
    sensor = full[:, top:-top, left:-left]
    source = run.scratch / "in.y4m"
    video.write(source, sensor, fps=round(fps))
    # Without the rows' correction, a homography describes the view.
    output = run.steadyd(source, {"stabilise.rolling_shutter": "false"})
    outside = np.full(full[0].shape, 255, np.uint8)
    outside[top - 2:2 - top, left - 2:2 - left] = 0
    ours, mirrored, shares, faults = [], [], [], []
    for shown, truth, seen in list(zip(output, full, sensor))[::2]:
        if (view := measure.placement(shown, truth)) is None:
            continue
        beyond = measure.seen_through(outside, view, shown.shape) == 255
        mirror = np.pad(seen, ((top, top), (left, left)), "reflect")
        truth, mirror = (measure.seen_through(x, view, shown.shape) for x in (truth, mirror))
        shown, truth, mirror = (measure.soft(x)[beyond] for x in (shown, truth, mirror))
        ours.append(shown - truth)
        mirrored.append(mirror - truth)
        shares.append(float(beyond.mean()))
        faults.append(float((np.abs(shown - truth) > 50).sum() > 0.002 * beyond.size))
    figures = {"% beyond": 100 * mean(shares), "% at most": 100 * max(shares),
               "% of frames wrong": 100 * mean(faults)}
    if mean(shares) > 0.001:
        a, b = (measure.psnr(np.concatenate(errors), np.zeros(1)) for errors in (ours, mirrored))
        figures["dB over a mirror"] = a - b
    return figures


def border(run: Run) -> None:
    """The middle of a clip plays the sensor. What is shown beyond it is compared with the rest."""
    rows = {clip.stem: _beyond_sensor(run, clip) for clip in run.clips("border")}
    for name, figures in rows.items():
        run.show(name, {"": figures})
    gains = [row["dB over a mirror"] for row in rows.values() if "dB over a mirror" in row]
    run.at_least("clips that show what has left the sensor", len(gains), min(2, len(rows)))
    run.at_least("there, dB over a mirrored edge", mean(gains or [0]), 12)
    run.at_most("frames with a visibly wrong border, worst clip",
                max(row["% of frames wrong"] for row in rows.values()) / 100, 0.05)


def harmless(run: Run) -> None:
    """Footage that is steady already stays steady and wide, whatever crosses the picture."""
    for clip in run.clips("steady"):
        source = video.decoded(clip, 100)
        frames, _, fps = video.read(source)
        before, after = measure.shake(frames, fps), _geometry(frames, run.steadyd(source, {}), fps)
        run.at_most(f"{clip.stem}: jitter added", after["jitter"] - before[0], 0.02)
        run.at_most(f"{clip.stem}: sway added", after["sway"] - before[1], 0.3)
        run.at_least(f"{clip.stem}: share of the width kept", after["kept"], 0.95)
    _, front, back = map(scenes.photo, run.clips("photos"))
    slab = scenes.Slab(front, lambda t: -256 + 220 * t, 130, 256)
    source = run.scratch / "in.y4m"
    video.write(source, scenes.film(back, scenes.tremor(0, 1, 2, 0), 120, slab=slab))
    sky = run.steadyd(source, {})[:, :80]
    run.at_least("tripod, object crossing: background against frame 0, dB",
                 min(measure.psnr(frame + 1e-3, sky[0]) for frame in sky), 36)


def gyro(run: Run) -> None:
    """Rolling shutter, and an object that fills most of the picture. The log's clock is off."""
    late_by = np.random.default_rng(run.seed + 3).uniform(-0.06, 0.06)
    print(f"the log is {late_by * 1000:.1f} ms late")
    _, back, front = map(scenes.photo, run.clips("photos"))
    lorry = scenes.Slab(front, lambda t: float(-200 + 60 * np.sin(4 * t)), 130, 1040)
    source, log = run.scratch / "in.y4m", run.scratch / "in.gcsv"
    for name, angles, slab, rows in [
        ("vibration", scenes.tremor(0.4, 1, 22, run.seed), None, scenes.H),
        ("lorry", scenes.tremor(0.4, 1, 8, run.seed), lorry, 80),
    ]:
        frames = video.to_bytes(scenes.film(back, angles, 300, 0.025, slab))
        video.write(source, frames)
        scenes.write_gcsv(log, angles, 10, late_by, 0.025, run.seed)

        def jitter(output: Array) -> float:
            # The first four seconds are for finding the offset.
            return measure.shake(output[120:, :rows], scenes.FPS)[0]

        before, peer = jitter(frames), jitter(peers.vidstab(source))
        print(f"{name}: jitter of input {before:.2f}, of vid.stab {peer:.2f}")
        ours = run.steadyd(source, {"lens.hfov_deg": scenes.HFOV_DEG}, "--imu", log)
        run.at_most(f"{name}: jitter / input", jitter(ours) / before, 0.08)
