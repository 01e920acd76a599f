"""The table, plots and film strips of the paper's experiments."""
import csv
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from experiments import STRIP_FRAMES, Run, Scene

MEASURES = ("objective", "PSNR", "SSIM")
SETTLING_FRAMES = 500
COLOURS = {"truth": "black", "noisy input": "grey", "POPD, ρ = 0": "#0072b2",
           "POPD, ρ = 100": "#009e73", "POFB": "#cc79a7", "default": "#d55e00"}


def table(scenes: list[Scene]) -> str:
    lines = ["| Scene, displacement | Method | PSNR at frame 10 | at frame 100 | PSNR | SSIM "
             "| Objective | Motion error, px | ms a frame |", "| --- | --- |" + " ---: |" * 7]
    for scene in scenes:
        settled = min(SETTLING_FRAMES, len(scene.truth.moves) // 2)
        for run in scene.runs:
            objective, psnr, ssim = (
                np.mean([scores[measure] for k, scores in run.scores.items() if k > settled])
                for measure in MEASURES)
            errors = np.linalg.norm(np.subtract(run.moves, scene.truth.moves), axis=1)[settled:]
            lines.append(
                f"| {scene.title if run is scene.runs[0] else ''} | {run.name} "
                f"| {run.scores[10]['PSNR']:.1f} | {run.scores[100]['PSNR']:.1f} | {psnr:.1f} "
                f"| {ssim:.3f} | {objective:.0f} | {np.sqrt(np.mean(errors**2)):.2f} "
                f"| {np.median(run.times_ms):.2f} |")
    return "\n".join(lines) + "\n"


def write_scores(scenes: list[Scene], path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["scene", "method", "frame", *MEASURES])
        writer.writerows([scene.title, run.name, frame, *(f"{scores[m]:.6g}" for m in MEASURES)]
                         for scene in scenes for run in (scene.data, *scene.runs)
                         for frame, scores in run.scores.items())


def save(figure: Any, path: Path, mode: str = "RGB") -> None:
    """Writes a PNG of few colours, which keeps it small."""
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert(mode).convert("RGB")
    picture.quantize(64, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


def add_legend(figure: Any, axes: Any) -> None:
    """Puts one legend for all panels in a band below them."""
    lines = {line.get_label(): line for panel in axes.flat for line in panel.get_lines()}
    figure.legend(lines.values(), lines.keys(), loc="lower center", ncol=len(lines), frameon=False)
    figure.tight_layout(rect=(0, 0.3 / figure.get_figheight(), 1, 1))


def curve(run: Run, measure: str) -> Any:
    """Frame numbers and scores: each of the first hundred frames, then means over a hundred."""
    groups: dict[int, list[tuple[int, float]]] = {}
    for frame, scores in run.scores.items():
        last = frame if frame <= 100 else (frame + 99) // 100 * 100
        groups.setdefault(last, []).append((frame, scores[measure]))
    return np.transpose([np.mean(group, axis=0) for group in groups.values()])


def plot_curves(scenes: list[Scene], path: Path) -> None:
    figure = Figure(figsize=(12, 7.5), dpi=85)
    axes = figure.subplots(len(MEASURES), len(scenes), sharex=True)
    for panels, scene in zip(axes.T, scenes):
        for panel, measure in zip(panels, MEASURES):
            for run in scene.runs if measure == "objective" else (scene.data, *scene.runs):
                panel.semilogx(*curve(run, measure), color=COLOURS[run.name], label=run.name,
                               linestyle="--" if run is scene.data else "-", linewidth=1.2)
        panels[0].set_title(scene.title)
        panels[-1].set_xlabel("frame")
    for panel, label in zip(axes[:, 0], ("objective", "PSNR, dB", "SSIM")):
        panel.set_ylabel(label)
    add_legend(figure, axes)
    save(figure, path)


def plot_paths(scenes: list[Scene], path: Path) -> None:
    unknown = [scene for scene in scenes if not scene.given]
    figure = Figure(figsize=(12, 5), dpi=85)
    axes = figure.subplots(2, len(unknown), sharex=True)
    for panels, scene in zip(axes.T, unknown):
        # The Horn-Schunck estimate does not depend on rho, so one POPD run stands for both.
        for run, label, width in [(scene.truth, "true", 2), (scene.runs[0], "Horn–Schunck", 0.8),
                                  (scene.runs[-1], "default", 0.8)]:
            for panel, positions in zip(panels, np.cumsum(run.moves, axis=0).T):
                panel.plot(positions, color=COLOURS[run.name], label=label, linewidth=width)
        panels[0].set(title=scene.title, ylabel="right, px")
        panels[1].set(xlabel="frame", ylabel="down, px")
    add_legend(figure, axes)
    save(figure, path)


def plot_strips(scene: Scene, path: Path) -> None:
    rows, columns = [scene.truth, scene.data, *scene.runs], len(scene.truth.stills)
    figure = Figure(figsize=(0.3 + 1.7 * columns, 0.3 + 1.15 * len(rows)), dpi=85)
    axes = figure.subplots(len(rows), columns, squeeze=False)
    for panels, run in zip(axes, rows):
        for panel, still in zip(panels, run.stills):
            panel.imshow(still, cmap="gray", vmin=0, vmax=1)
            panel.set(xticks=[], yticks=[])
        panels[0].set_ylabel(run.name)
    for panel, frame in zip(axes[0], STRIP_FRAMES):
        panel.set_title(f"frame {frame}", fontsize="medium")
    figure.tight_layout(pad=0.2)
    save(figure, path, "L")
