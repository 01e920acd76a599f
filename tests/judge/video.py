"""Y4M files, ffmpeg, and a cache for what is slow to make."""
import json
import os
import subprocess
from pathlib import Path
from typing import Any, Callable, Optional

import cv2
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "steadyd-judge"


def ffmpeg(*args: object) -> None:
    subprocess.run(["ffmpeg", "-v", "error", "-y", "-nostdin", *map(str, args)], check=True)


def read(path: Path) -> tuple[Array, Array, float]:
    """Returns (luma[n, h, w], chroma[n, samples], fps) of an 8-bit mono or 4:2:0 file."""
    with open(path, "rb") as file:
        tags = {word[0]: word[1:] for word in file.readline().decode().split()[1:]}
        w, h = int(tags["W"]), int(tags["H"])
        size = w * h + (0 if tags.get("C") == "mono" else 2 * ((w + 1) // 2) * ((h + 1) // 2))
        rows = []
        while file.readline():
            rows.append(np.frombuffer(file.read(size), np.uint8))
    frames = np.stack(rows)
    top, bottom = tags["F"].split(":")
    return frames[:, : w * h].reshape(-1, h, w), frames[:, w * h:], int(top) / int(bottom)


def write(path: Path, luma: Array, chroma: Optional[Array] = None, fps: int = 30) -> None:
    """Writes full-range frames: mono, or 4:2:0 where there is chroma."""
    h, w = luma[0].shape
    colour = "mono" if chroma is None else "420jpeg"
    with open(path, "wb") as file:
        file.write(f"YUV4MPEG2 W{w} H{h} F{fps}:1 Ip A1:1 C{colour} XCOLORRANGE=FULL\n".encode())
        for k, plane in enumerate(luma):
            file.write(b"FRAME\n" + to_bytes(plane).tobytes())
            if chroma is not None:
                file.write(to_bytes(chroma[k]).tobytes())


def to_bytes(values: Array) -> Array:
    return np.asarray(np.clip(np.rint(values), 0, 255), np.uint8)


def cached_file(name: str, make: Callable[[Path], object]) -> Path:
    """Calls make(path) once; later calls return the same path."""
    path = CACHE / name
    if not path.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        partial = path.with_name("partial-" + name)
        make(partial)
        partial.rename(path)
    return path


def cached_value(name: str, compute: Callable[[], object]) -> Any:
    path = cached_file(name + ".json", lambda p: p.write_text(json.dumps(compute())))
    return json.loads(path.read_text())


def decoded(clip: Path, frames: int) -> Path:
    """The first frames of a clip, or of a folder of pictures, as 4:2:0 Y4M."""
    source: list[object] = ["-i", clip]
    if clip.is_dir():
        pattern = clip / f"*{min(clip.iterdir()).suffix}"
        source = ["-framerate", 24, "-pattern_type", "glob", "-i", pattern]
    options = ["-an", "-vsync", "passthrough", "-frames:v", frames, "-pix_fmt", "yuv420p"]
    return cached_file(f"{clip.stem}-{frames}.y4m", lambda p: ffmpeg(*source, *options, p))


def pictures(folder: Path, frames: int) -> Array:
    """The first pictures of a folder, as RGB."""
    paths = sorted(folder.iterdir())[:frames]
    return np.array([cv2.imread(str(path))[..., ::-1] for path in paths], np.float32)


def luma_and_chroma(rgb: Array) -> tuple[Array, Array]:
    """Of a clip in RGB, by full-range BT.601, and in the form that write() takes."""
    luma = rgb.astype(np.float32) @ np.array([0.299, 0.587, 0.114], np.float32)
    half = (luma.shape[2] // 2, luma.shape[1] // 2)
    planes = [128 + factor * (rgb[..., channel] - luma)
              for channel, factor in ((2, 0.564), (0, 0.713))]
    return luma, np.array([
        np.concatenate([cv2.resize(plane, half, interpolation=cv2.INTER_AREA).ravel()
                        for plane in pair]) for pair in zip(*planes)])
