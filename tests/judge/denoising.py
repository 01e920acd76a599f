"""The suites that measure denoising."""
import json
from pathlib import Path
from statistics import mean
from typing import Callable, Iterator

import numpy as np

import measure
import peers
import reference
import scenes
import video
from run import Run
from video import Array

UNSTEADIED: dict[str, object] = {"stabilise.enabled": "false"}
# For suites whose reference keeps the blur that it was filmed with.
DENOISE_ONLY: dict[str, object] = {**UNSTEADIED, "denoise.deblur": "false"}


def _write_displacements(path: Path, displacements: Array) -> None:
    rows = (f"{k},{dx:.6f},{dy:.6f}\n" for k, (dx, dy) in enumerate(displacements))
    path.write_text("frame,dx,dy\n" + "".join(rows))


def paper(run: Run) -> None:
    """config/paper.toml gives the paper's iterates, to the nearest grey level."""
    image = scenes.photo(run.clips("photos")[0]) / 255
    _, noisy, moves = scenes.brownian(image, 300, 0.5, run.seed)
    data = video.to_bytes(noisy * 255)
    source, table = run.scratch / "in.y4m", run.scratch / "moves.csv"
    video.write(source, data)
    _write_displacements(table, moves)
    cases: list[tuple[str, Iterator[Array], dict[str, object]]] = [
        ("POPD rho=0", reference.popd(data / 255, moves), {}),
        ("POPD rho=100", reference.popd(data / 255, moves, rho=100), {"paper.rho": 100}),
        ("POFB", reference.pofb(data / 255, moves), {"denoise.method": "pofb"}),
    ]
    for name, iterates, settings in cases:
        expected = video.to_bytes(np.array(list(iterates)) * 255)
        got = run.steadyd(source, settings, "--config", "config/paper.toml",
                          "--displacements", table)
        run.at_most(f"{name}: worst grey-level error",
                    np.abs(got.astype(np.int16) - expected).max(), 1)


def burst(run: Run) -> None:
    """The paper's scene: the default method, against POPD that is given the displacements."""
    image = scenes.photo(run.clips("photos")[0]) / 255
    source, table = run.scratch / "in.y4m", run.scratch / "moves.csv"
    for noise, alpha, given, target in [(0.5, 1.0, True, 3), (0.3, 0.2, False, 6)]:
        gains, early = [], []
        for seed in (run.seed, run.seed + 1):
            clean, noisy, moves = scenes.brownian(image, 900, noise, seed)
            video.write(source, 96 + 64 * noisy)  # low contrast, so that 8 bits hardly clip
            _write_displacements(table, moves)
            flags = ["--displacements", table] if given else []
            output = run.steadyd(source, {**DENOISE_ONLY, "denoise.memory": 100}, *flags)
            both = ((output - np.float32(96)) / 64,
                    np.array(list(reference.popd(noisy, moves, alpha)), np.float32))
            a, b = (mean(measure.psnr(x[k], clean[k], 1) for k in range(500, 900)) for x in both)
            first = [measure.psnr(x[9], clean[9], 1) for x in both]
            print(f"noise {noise} seed {seed}: steadyd {a:.2f} dB, paper {b:.2f}; "
                  f"frame 10: {first[0]:.1f}, {first[1]:.1f}")
            gains.append(a - b)
            early.append(first[0] - first[1])
        case = f"noise {noise}, motion {'given' if given else 'unknown'}"
        run.at_least(f"{case}: dB over the paper", mean(gains), target)
        run.at_least(f"{case}: dB over it at frame 10", mean(early), 12)


def _tuned_peers(name: str, source: Path, sigma: float,
                 score: Callable[[Array], float]) -> dict[str, float]:
    return dict(video.cached_value(name, lambda: {
        peer: max(score(peers.filtered(source, chain)) for chain in chains)
        for peer, chains in peers.denoisers(sigma).items()
    }))


def denoise(run: Run) -> None:
    """Real clips with added noise. steadyd is told nothing; the peers are tuned on the truth."""
    margins: dict[str, list[float]] = {"hqdn3d": [], "nlmeans": []}
    chroma_gains = []
    source = run.scratch / "in.y4m"
    for clip in run.clips("clean"):
        untouched = video.decoded(clip, 40)
        clean, chroma, _ = video.read(untouched)

        def score(output: Array) -> float:
            return measure.psnr(output[10:], clean[10:])

        for sigma in (10, 25):
            random = np.random.default_rng(sigma)
            video.write(source, clean + random.normal(0, sigma, clean.shape),
                        chroma + random.normal(0, sigma, chroma.shape))
            best = _tuned_peers(f"denoise-{clip.stem}-{sigma}", source, sigma, score)
            ours = score(run.steadyd(source, DENOISE_ONLY))
            run.show(clip.stem, {f"sigma {sigma}": {**best, "steadyd": ours}})
            after, before = (measure.psnr(video.read(path)[1][10:], chroma[10:])
                             for path in (run.output, source))
            chroma_gains.append(after - before)
            for name in margins:
                margins[name].append(ours - best[name])
        run.at_least(f"{clip.stem}: no noise added, dB",
                     measure.psnr(run.steadyd(untouched, DENOISE_ONLY), clean), 42)
    run.at_least("chroma: dB over the noisy input", mean(chroma_gains), 10)
    run.at_least("dB over hqdn3d", mean(margins["hqdn3d"]), 3.5)
    run.at_least("dB over nlmeans", mean(margins["nlmeans"]), 1.5)
    run.at_least("dB over nlmeans, worst case", min(margins["nlmeans"]), 0)


def gentle(run: Run) -> None:
    """Footage without noise comes out as it went in: no texture is lost, and no blocks show."""
    rows = []
    source = run.scratch / "in.y4m"
    for clip in run.clips("action") + run.clips("shaky"):
        # This crop takes the picture off the grid of the clip's own codec.
        frames = video.read(video.decoded(clip, 240))[0][:60, 3:-5, 3:-5]
        video.write(source, frames)
        output = run.steadyd(source, DENOISE_ONLY)
        rows.append({
            "dB": measure.psnr(output + 1e-3, frames),
            "worst frame": min(measure.psnr(a + 1e-3, b) for a, b in zip(output, frames)),
            "seams": float(np.max(measure.seams(output) / measure.seams(frames)))})
        run.show(clip.stem, {"": rows[-1]})
    run.at_least("against the input, worst clip, dB", min(row["dB"] for row in rows), 48)
    run.at_least("against the input, worst frame, dB", min(row["worst frame"] for row in rows), 45)
    run.at_most("steps on the 8x8 grid / the input's, worst frame",
                max(row["seams"] for row in rows), 1.1)


def action(run: Run) -> None:
    """Sharp, fast footage with noise in RGB, live and with look-ahead, beside DVDnet."""
    ahead: dict[str, object] = {**DENOISE_ONLY, "denoise.lookahead": 8}
    modes = {"live": DENOISE_ONLY, "ahead": ahead}
    margins: dict[str, list[float]] = {mode: [] for mode in modes}
    faint = []
    source = run.scratch / "in.y4m"
    for clip in run.clips("action"):
        known = json.loads(((run.data or Path()) / "peers.json").read_text())[clip.stem]["DVDnet"]
        clean = video.pictures(clip, 29)
        truth = video.luma_and_chroma(clean)[0]

        def score(luma: Array) -> float:
            y, x = (side // 2 for side in truth[0].shape)
            a, b = (each[[14, 24], y - 144:y + 144, x - 192:x + 192] for each in (luma, truth))
            return measure.psnr(a, b)

        for sigma in (4, 15, 35):
            noise = np.random.default_rng(sigma).normal(0, sigma, clean.shape)
            luma, chroma = video.luma_and_chroma(video.to_bytes(clean + noise))
            video.write(source, luma, chroma)
            row = {"input": score(luma)}
            for mode, settings in modes.items():
                row[mode] = score(run.steadyd(source, settings))
            if str(sigma) in known:
                row["DVDnet"] = known[str(sigma)]
                for mode in modes:
                    margins[mode].append(row[mode] - row["DVDnet"])
            else:
                faint.append(row["live"] - row["input"])
            run.show(clip.stem, {f"sigma {sigma}": row})
    run.at_least("faint noise: dB gained, worst clip", min(faint), 1)
    run.at_least("live: dB over DVDnet", mean(margins["live"]), -1.2)
    run.at_least("look-ahead 8: dB over DVDnet", mean(margins["ahead"]), -0.5)


def webcam(run: Run) -> None:
    """Faces and fast motion under a webcam's noise: by brightness, blotchy, then JPEG."""
    margins = []
    source = run.scratch / "in.y4m"
    for clip in run.clips("moving"):
        clean = measure.small(video.read(video.decoded(clip, 90))[0][:40])
        random = np.random.default_rng(1)
        noisy = np.stack([scenes.through_webcam(frame, random) for frame in clean])
        video.write(source, noisy, np.full((len(noisy), noisy[0].size // 2), 128))

        def score(output: Array) -> float:
            return measure.psnr(output[10:], clean[10:])

        best = _tuned_peers(f"webcam-{clip.stem}", source, 255 / 10 ** (score(noisy) / 20), score)
        ours = score(run.steadyd(source, DENOISE_ONLY))
        run.show(clip.stem, {"": {"input": score(noisy), **best, "steadyd": ours}})
        margins.append(ours - max(best.values()))
    run.at_least("dB over the better peer", mean(margins), 2.5)
    run.at_least("dB over the better peer, worst clip", min(margins), 1.5)


def sharp(run: Run) -> None:
    """Clips, shaken with the shutter open. Nobody says for how long it is open."""
    gains: dict[float, list[float]] = {0.8: [], 0.4: [], 0: []}
    source = run.scratch / "in.y4m"
    for index, clip in enumerate(run.clips("moving")):
        frames = measure.small(video.read(video.decoded(clip, 90))[0])
        angles = scenes.tremor(0.7, 1, 7, run.seed + index)
        for exposure in gains:
            smeared, truth = scenes.shaken(frames, angles, exposure)
            noise = np.random.default_rng(run.seed).normal(0, 3, smeared.shape)
            video.write(source, smeared + noise)
            on, off = (measure.psnr(run.steadyd(source, settings)[30:], truth[30:])
                       for settings in (UNSTEADIED, DENOISE_ONLY))
            run.show(clip.stem, {f"exposure {exposure}": {"deblur off": off, "default": on}})
            gains[exposure].append(on - off)
    run.at_least("long exposure: dB gained", mean(gains[0.8]), 2)
    run.at_least("half as long: dB gained", mean(gains[0.4]), 0.8)
    run.at_least("no blur: dB gained, worst clip", min(gains[0]), -0.1)
