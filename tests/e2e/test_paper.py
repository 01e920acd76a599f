"""The paper's methods through the daemon, and the program that repeats its experiments."""
import sys
from pathlib import Path

import cv2
import numpy as np
import pytest

import helpers

PAPER = ["--config", helpers.ROOT / "config/paper.toml"]
EXPERIMENTS = [sys.executable, "-B", helpers.ROOT / "tests/paper/run_experiments.py",
               "--program", helpers.BUILD / "tests/paper_filter", "--output", "results"]


def waves(left, top, width=128, height=96):
    x, y = np.meshgrid(np.arange(width) - left, np.arange(height) - top)
    return np.uint8(128.5 + 50 * np.sin(0.11 * x + 0.04 * y) + 50 * np.sin(0.13 * y - 0.05 * x))


@pytest.mark.parametrize("method, kept", [("popd", 1 / 1.01), ("pofb", 0.99)])
def test_a_flat_picture_fades_in_at_the_papers_rate(steadyd, method, kept):
    white = helpers.y4m_bytes(np.full((100, 16, 16), 255, np.uint8))
    out = steadyd(*PAPER, "--set", f"denoise.method={method}", "--input", "-", "--output", "-",
                  input=white).stdout
    expected = 255 * (1 - kept ** np.arange(1, 101))
    assert np.abs(helpers.read_y4m(out).luma - expected[:, None, None]).max() < 0.51


@pytest.mark.parametrize("motion, follows", [
    (["--displacements", "moves.csv"], True),
    (["--set", "paper.motion=horn-schunck", "--set", "paper.flow_time_step=1"], True),
    (["--displacements", "still.csv"], False),
])
def test_the_picture_follows_its_displacements(steadyd, motion, follows):
    path = np.column_stack([3 * np.sin(0.4 * np.arange(40)), 2 * np.sin(0.3 * np.arange(40))])
    moves = np.diff(path, axis=0, prepend=0)
    for name, table in [("moves.csv", moves), ("still.csv", 0 * moves)]:
        rows = "".join(f"{k},{dx:.6f},{dy:.6f}\n" for k, (dx, dy) in enumerate(table))
        Path(name).write_text("frame,dx,dy\n" + rows)
    frames = np.stack([waves(*at) for at in path])

    out = steadyd(*PAPER, *motion, "--set", "paper.tau=0.2", "--set", "paper.alpha=0.001",
                  "--input", "-", "--output", "-", input=helpers.y4m_bytes(frames)).stdout
    error = np.abs(np.int16(helpers.read_y4m(out).luma) - frames)[-1, 10:-10, 10:-10].max()
    assert (error <= 4) == follows, error


def test_parameters_that_admit_no_step_are_refused(steadyd):
    message = steadyd(*PAPER, "--set", "paper.lambda=1.5", "--check", status=2).stderr
    assert "1 + gamma*tau >= Lambda" in message


def test_the_experiments_give_a_table_and_figures():
    cv2.imwrite("drawn.png", waves(0, 0, 400, 300))
    text = helpers.run(*EXPERIMENTS, "drawn.png", "--frames", 100).stdout.decode()

    rows = [line.split("|")[2:5] for line in text.splitlines() if "| PO" in line]
    assert len(rows) == 7 and text.count("| default |") == 4
    assert all(float(later) > float(early) + 5 for _, early, later in rows)
    figures = list(Path("results").glob("*.png"))
    assert len(figures) == 6 and all(cv2.imread(str(path)).std() > 10 for path in figures)


def test_the_experiments_refuse_a_small_photograph():
    cv2.imwrite("small.png", waves(0, 0))
    assert "at least 350x250" in helpers.run(*EXPERIMENTS, "small.png", status=2).stderr
