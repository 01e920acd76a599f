"""The suites that measure how still the picture is."""
from statistics import geometric_mean

import numpy as np

import measure
import peers
import scenes
import video
from run import Run
from video import Array


def _geometry(source: Array, output: Array, fps: float) -> dict[str, float]:
    kept, outside = measure.framing(source, output)
    jitter, sway = measure.shake(output, fps)
    return {"jitter": jitter * kept, "sway": sway * kept, "kept": kept, "outside": outside}


def steady(run: Run) -> None:
    """Shaky clips: live beside deshake and vid.stab, and with look-ahead at vid.stab's crop."""
    rows: list[dict[str, dict[str, float]]] = []
    for clip in run.clips("shaky"):
        source = video.decoded(clip, 240)
        frames, _, fps = video.read(source)
        row = video.cached_value(f"steady-{clip.stem}", lambda: {
            "input": _geometry(frames, frames, fps),
            "deshake": _geometry(frames, peers.deshake(source), fps),
            "vid.stab": _geometry(frames, peers.vidstab(source), fps),
        })
        crop = round(max(0.05, 1 - row["vid.stab"]["kept"]), 3)
        same_crop = {"stabilise.crop": crop, "stabilise.lookahead": 15}
        row["live"] = _geometry(frames, run.steadyd(source, {}), fps)
        row["ahead"] = _geometry(frames, run.steadyd(source, same_crop), fps)
        run.show(clip.stem, row)
        rows.append(row)

    def ratios(a: str, b: str, what: str) -> list[float]:
        return [row[a][what] / row[b][what] for row in rows]

    run.at_least("live: least share of the width kept",
                 min(row["live"]["kept"] for row in rows), 0.835)
    run.at_most("frames that reach outside the source",
                max(row[mode]["outside"] for row in rows for mode in ("live", "ahead")), 0.05)
    run.at_most("live jitter / deshake, worst clip", max(ratios("live", "deshake", "jitter")), 0.5)
    for mode, what, peer, target in [
        ("live", "jitter", "vid.stab", 0.85), ("live", "sway", "input", 0.6),
        ("ahead", "jitter", "vid.stab", 0.65), ("ahead", "sway", "vid.stab", 0.9),
    ]:
        run.at_most(f"{mode} {what} / {peer}", geometric_mean(ratios(mode, peer, what)), target)


def harmless(run: Run) -> None:
    """Footage that is steady already stays steady, whatever crosses the picture."""
    for clip in run.clips("steady"):
        source = video.decoded(clip, 100)
        frames, _, fps = video.read(source)
        before, after = measure.shake(frames, fps), measure.shake(run.steadyd(source, {}), fps)
        run.at_most(f"{clip.stem}: jitter added", after[0] * 0.85 - before[0], 0.02)
        run.at_most(f"{clip.stem}: sway added", after[1] * 0.85 - before[1], 0.3)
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
