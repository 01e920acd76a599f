"""The paper's experiments: their scenes, the methods run on them, and what is measured."""
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]

WIDTH, HEIGHT = 300, 200
STEP_DEVIATION_PX = 2
DISPLACEMENT_ERROR = 0.05
STRIP_FRAMES = (30, 50, 100, 300, 500, 1000, 3000)


@dataclass
class Run:
    """One method on one scene. Scores are kept by frame number, which counts from 1."""
    name: str
    method: str
    rho: float = 0
    scores: dict[int, dict[str, float]] = field(default_factory=dict)
    stills: list[Floats] = field(default_factory=list)
    moves: list[Floats] = field(default_factory=list)
    times_ms: list[float] = field(default_factory=list)


@dataclass
class Scene:
    subject: str
    image: Floats
    given: bool
    time_step: float
    runs: list[Run]
    data: Run = field(default_factory=lambda: Run("noisy input", "none"))
    truth: Run = field(default_factory=lambda: Run("truth", "none"))

    @property
    def noise(self) -> float:
        return 0.5 if self.given else 0.3

    @property
    def alpha(self) -> float:
        return 1 if self.given else 0.2

    @property
    def title(self) -> str:
        return f"{self.subject}, {'known' if self.given else 'unknown'}"


def scenes(photograph: Floats) -> list[Scene]:
    """The paper's seven runs, and the default method on each of their four scenes."""
    square = np.zeros((300, 400), np.float32)
    square[100:200, 150:250] = 1

    def runs(*others: Run) -> list[Run]:
        return [Run("POPD, ρ = 0", "popd"), *others, Run("default", "adaptive")]

    def phantom() -> Run:
        return Run("POPD, ρ = 100", "popd", rho=100)

    return [
        Scene("square", square, True, 1, runs()),
        Scene("photograph", photograph, True, 0.5, runs(phantom(), Run("POFB", "pofb"))),
        Scene("square", square, False, 1, runs()),
        Scene("photograph", photograph, False, 0.5, runs(phantom())),
    ]


def wander(image: Floats, random: np.random.Generator) -> Iterator[tuple[Floats, Floats]]:
    """A window in Brownian motion that turns back at the edges, and how far its content moved."""
    size = np.array(image.shape[::-1])
    room = (size - (WIDTH, HEIGHT)) / 2
    offset, step = np.zeros(2), np.zeros(2)
    while True:
        centre = (size - 1) / 2 + offset
        yield cv2.getRectSubPix(image, (WIDTH, HEIGHT), tuple(centre)), -step.astype(np.float32)
        step = random.normal(0, STEP_DEVIATION_PX, 2)
        step[abs(offset + step) > room] *= -1
        offset += step


def ssim(a: Floats, b: Floats) -> float:
    """Structural similarity (Wang et al. 2004) for intensities from 0 to 1."""
    mean_a, mean_b, aa, bb, ab = (
        cv2.GaussianBlur(x, (11, 11), 1.5)[5:-5, 5:-5] for x in (a, b, a * a, b * b, a * b))
    product, squares = mean_a * mean_b, mean_a**2 + mean_b**2
    c1, c2 = 0.01**2, 0.03**2
    return float(np.mean((2 * product + c1) * (2 * (ab - product) + c2)
                         / ((squares + c1) * (aa + bb - squares + c2))))


def score(picture: Floats, clean: Floats, noisy: Floats, alpha: float) -> dict[str, float]:
    across = np.diff(picture, axis=1, append=picture[:, -1:])
    down = np.diff(picture, axis=0, append=picture[-1:])
    variation = np.sqrt(across**2 + down**2).sum()
    return {
        "objective": float(np.sum((picture - noisy) ** 2) / 2 + alpha * variation),
        "PSNR": float(-10 * np.log10(np.mean((picture - clean) ** 2))),
        "SSIM": ssim(picture, clean),
    }


def exchange(process: "subprocess.Popen[bytes]", record: bytes) -> Floats:
    """Sends one record to the program of filter.cpp, and returns its answer."""
    assert process.stdin and process.stdout
    process.stdin.write(record)
    process.stdin.flush()
    size = 4 * (3 + WIDTH * HEIGHT)
    answer = process.stdout.read(size)
    if len(answer) < size:
        raise ChildProcessError(f"paper_filter stopped with status {process.wait()}")
    return np.frombuffer(answer, np.float32)


def play(scene: Scene, program: Path, frames: int, seed: int) -> None:
    """Gives the same frames to each of the scene's methods in turn, and fills in the runs."""
    path_random, noise_random = (np.random.default_rng([seed, stream]) for stream in (0, 1))
    with ExitStack() as stack:
        processes = [
            stack.enter_context(subprocess.Popen(
                [program, run.method, "given" if scene.given else "unknown",
                 *map(str, (WIDTH, HEIGHT, scene.alpha, run.rho, scene.time_step))],
                stdin=subprocess.PIPE, stdout=subprocess.PIPE, pipesize=1 << 18))
            for run in scene.runs]
        for number, (clean, moved) in zip(range(1, frames + 1), wander(scene.image, path_random)):
            noisy = clean + scene.noise * noise_random.standard_normal(clean.shape, np.float32)
            error = noise_random.normal(0, DISPLACEMENT_ERROR * np.linalg.norm(moved), 2)
            record = (moved + error).astype(np.float32).tobytes() + noisy.tobytes()

            scene.truth.moves.append(moved)
            pictures = [(scene.data, noisy)]
            for run, process in zip(scene.runs, processes):
                answer = exchange(process, record)
                run.moves.append(answer[:2].copy())
                run.times_ms.append(float(answer[2]))
                pictures.append((run, answer[3:].reshape(HEIGHT, WIDTH)))
            if number <= 100 or number % 10 == 0:
                for run, picture in pictures:
                    run.scores[number] = score(picture, clean, noisy, scene.alpha)
            if number in STRIP_FRAMES:
                for run, picture in [(scene.truth, clean), *pictures]:
                    run.stills.append(picture)
