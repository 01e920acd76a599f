"""Repeats the paper's seven experiments, and runs the default method beside them."""
import argparse
import re
import shutil
import sys
from pathlib import Path

import cv2
import numpy as np

import experiments
import figures

ROOT = Path(__file__).resolve().parents[2]
LEAST_FRAMES = 100
LEAST_ROOM_PX = 50
# The photograph is not ours to publish, so its film strips stay out of the docs.
PUBLISHED = ("curves.png", "paths.png", "strips-square-unknown.png")


def read_photograph(name: str) -> experiments.Floats:
    try:
        content = np.fromfile(name, np.uint8)
    except OSError as error:
        raise ValueError(f"cannot read {name}: {error.strerror}") from error
    levels = cv2.imdecode(content, cv2.IMREAD_GRAYSCALE) if content.size else None
    if levels is None:
        raise ValueError(f"{name} is not a picture; give a PNG or a JPEG")
    width, height = experiments.WIDTH + LEAST_ROOM_PX, experiments.HEIGHT + LEAST_ROOM_PX
    if levels.shape[1] < width or levels.shape[0] < height:
        raise ValueError(
            f"{name} leaves the window no room to move; give at least {width}x{height} pixels")
    return np.asarray(levels / 255, np.float32)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("tools/paper-experiments", description=__doc__)
    parser.add_argument("photograph", help="the paper uses Kodak image 21, a lighthouse")
    parser.add_argument("--frames", type=int, default=10_000, help="default: %(default)s")
    parser.add_argument("--seed", type=int, default=1, help="of the path and the noise")
    parser.add_argument("--output", type=Path, default=ROOT / "build/paper-experiments",
                        help="folder for the results; default: build/paper-experiments")
    parser.add_argument("--program", type=Path, default=ROOT / "build/tests/paper_filter",
                        help="the built tests/paper/filter.cpp")
    parser.add_argument("--update-docs", action="store_true",
                        help="also put the table and the plots into docs/paper.md")
    arguments = parser.parse_args()
    if arguments.frames < LEAST_FRAMES or arguments.seed < 0:
        parser.error(f"--frames must be at least {LEAST_FRAMES}, and --seed at least 0")
    try:
        arguments.image = read_photograph(arguments.photograph)
    except ValueError as error:
        parser.error(str(error))
    return arguments


def processor() -> str:
    found = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    return found[1] if found else "an unnamed CPU"


def update_docs(results: str, output: Path) -> None:
    page = ROOT / "docs/paper.md"
    start, end = "<!-- results -->\n", "<!-- end of results -->\n"
    before, rest = page.read_text("utf-8").split(start)
    page.write_text(before + start + results + end + rest.split(end)[1], "utf-8")
    (ROOT / "docs/paper").mkdir(exist_ok=True)
    for name in PUBLISHED:
        shutil.copyfile(output / name, ROOT / "docs/paper" / name)


def main() -> None:
    arguments = parse_arguments()
    output = arguments.output
    output.mkdir(parents=True, exist_ok=True)
    cv2.setNumThreads(1)

    scenes = experiments.scenes(arguments.image)
    for scene in scenes:
        print(f"{scene.title} displacement: {arguments.frames} frames", file=sys.stderr)
        experiments.play(scene, arguments.program, arguments.frames, arguments.seed)
        figures.plot_strips(scene, output / f"strips-{scene.title.replace(', ', '-')}.png")
    figures.plot_curves(scenes, output / "curves.png")
    figures.plot_paths(scenes, output / "paths.png")
    figures.write_scores(scenes, output / "scores.csv")

    results = (f"`{Path(arguments.photograph).name}`, {arguments.frames:,} frames, "
               f"seed {arguments.seed}, one core of {processor()}:\n\n{figures.table(scenes)}")
    (output / "results.md").write_text(results, "utf-8")
    if arguments.update_docs:
        update_docs(results, output)
    print(f"{results}\nCurves, paths and film strips are in {output}")


if __name__ == "__main__":
    try:
        main()
    except OSError as failure:
        sys.exit(f"tools/paper-experiments: {failure}")
