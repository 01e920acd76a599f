"""What the end-to-end tests share: the programs, Y4M, a drawn scene, and waiting."""
import json
import os
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("STEADYD_BUILD", ROOT / "build")).resolve()
STEADYD = BUILD / "steadyd"
STEADYCTL = BUILD / "steadyctl"

# Generous, since it only ever runs out in a test that fails.
TIMEOUT_S = 60

# Flags under which the pixels come out as they went in.
UNTOUCHED = ["--set", "stabilise.enabled=false", "--set", "denoise.enabled=false"]


def build_option(name):
    """The value of a CMake cache variable, such as STEADYD_SANITIZE."""
    for line in (BUILD / "CMakeCache.txt").read_text().splitlines():
        if line.startswith(name + ":"):
            return line.partition("=")[2]
    raise KeyError(name)


needs_libav = pytest.mark.skipif(build_option("STEADYD_LIBAV") != "ON", reason="needs libav")


def run(*command, status=0, **options):
    """Runs a program to its end and checks its status. stdout is bytes, and stderr is text."""
    options.setdefault("stdout", subprocess.PIPE)
    if "input" not in options:
        options.setdefault("stdin", subprocess.DEVNULL)
    result = subprocess.run(
        list(map(str, command)), stderr=subprocess.PIPE, timeout=TIMEOUT_S, **options
    )
    result.stderr = result.stderr.decode(errors="replace")
    assert result.returncode == status, f"status {result.returncode}:\n{result.stderr}"
    return result


def ffmpeg(*arguments, **options):
    return run("ffmpeg", "-v", "error", "-y", *arguments, **options).stdout


def tag_rotation(source, degrees, target):
    """Copies a video, and has players turn it anticlockwise. FFmpeg 6 changed the way to say so."""
    if b"-display_rotation" in run("ffmpeg", "-h", "long").stdout:
        ffmpeg("-display_rotation", degrees, "-i", source, "-c", "copy", target)
    else:
        ffmpeg("-i", source, "-c", "copy", "-metadata:s:v", f"rotate={degrees}", target)


def probe(path, entries, streams="v"):
    output = run("ffprobe", "-v", "error", "-select_streams", streams, "-show_entries", entries,
                 "-of", "json", path).stdout
    return json.loads(output)[entries.split("=")[0] + "s"]


def times(path, streams="v"):
    return sorted(float(packet["pts_time"]) for packet in probe(path, "packet=pts_time", streams))


def frames_that_play(path):
    return len(ffmpeg("-i", path, "-vsync", "passthrough", "-s", "2x2", "-pix_fmt", "gray",
                      "-f", "rawvideo", "-")) // 4


def wait_for(condition, what="the condition"):
    """Returns the first true value that `condition` gives."""
    deadline = time.monotonic() + TIMEOUT_S
    while not (value := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.02)
    return value


@dataclass
class Video:
    tags: dict  # By first letter: {"W": "64", "F": "30:1", "X": "COLORRANGE=FULL"}
    luma: np.ndarray  # [frame, y, x]
    chroma: np.ndarray  # [frame, Cb or Cr, y, x]; empty for mono

    def __len__(self):
        return len(self.luma)


def read_y4m(source):
    """Reads 8-bit mono or 4:2:0 from a path or from bytes. A partial frame fails the test."""
    data = source if isinstance(source, bytes) else Path(source).read_bytes()
    header, _, body = data.partition(b"\n")
    magic, *words = header.decode().split()
    assert magic == "YUV4MPEG2"
    tags = {word[0]: word[1:] for word in words}
    width, height = int(tags["W"]), int(tags["H"])
    chroma = (0, 0, 0) if tags.get("C") == "mono" else (2, (height + 1) // 2, (width + 1) // 2)
    start = len(b"FRAME\n")
    middle = start + width * height
    frames = np.frombuffer(body, np.uint8).reshape(-1, middle + int(np.prod(chroma)))
    assert all(bytes(frame[:start]) == b"FRAME\n" for frame in frames)
    return Video(
        tags,
        frames[:, start:middle].reshape(-1, height, width),
        frames[:, middle:].reshape(len(frames), *chroma),
    )


def y4m_bytes(luma, chroma=None, tags="F30:1"):
    """A stream of luma[frame, y, x]: mono, or 4:2:0 where there is chroma."""
    _, height, width = luma.shape
    colour = "mono" if chroma is None else "420jpeg"
    parts = [f"YUV4MPEG2 W{width} H{height} C{colour} {tags}\n".encode()]
    for k, plane in enumerate(luma):
        parts += [b"FRAME\n", plane.tobytes(), b"" if chroma is None else chroma[k].tobytes()]
    return b"".join(parts)


def shaky_scene(frames=10, width=96, height=64, seed=0):
    """(luma, chroma) of random tiles that jump by up to three pixels."""
    random = np.random.default_rng(seed)
    tiles = random.integers(30, 220, (3, height // 8 + 2, width // 8 + 2), np.uint8)
    world = tiles.repeat(8, axis=1).repeat(8, axis=2)
    views = np.stack(
        [world[:, y:y + height, x:x + width] for x, y in random.integers(0, 4, (frames, 2))]
    )
    return views[:, 0], views[:, 1:, ::2, ::2] // 4 + 96


def shake_of(luma):
    """The median acceleration of the picture, in pixels a frame squared."""
    import cv2  # It is slow to load, and few tests need it.
    window = cv2.createHanningWindow(luma.shape[:0:-1], cv2.CV_32F)
    steps = [cv2.phaseCorrelate(np.float32(a), np.float32(b), window)[0]
             for a, b in zip(luma, luma[1:])]
    return np.median(np.linalg.norm(np.diff(steps, axis=0), axis=1))
