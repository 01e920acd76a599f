"""What a viewer would notice, measured from pixels alone."""
from typing import Optional

import cv2
import numpy as np

from video import Array

SIDE = 640  # geometry is measured with the longer side at this length


def psnr(a: Array, b: Array, peak: float = 255.0) -> float:
    return float(10 * np.log10(peak**2 / np.mean((a.astype(np.float32) - b) ** 2)))


def small(frames: Array) -> Array:
    h, w = frames[0].shape
    scale = SIDE / max(w, h)
    size = (2 * round(w * scale / 2), 2 * round(h * scale / 2))
    return np.stack([cv2.resize(f, size, interpolation=cv2.INTER_AREA) for f in frames])


def _track(a: Array, b: Array, points: Array) -> tuple[Array, Array]:
    moved, found, _ = cv2.calcOpticalFlowPyrLK(a, b, points, None, maxLevel=4)
    back, returned, _ = cv2.calcOpticalFlowPyrLK(b, a, moved, None, maxLevel=4)
    came_back = np.linalg.norm(back - points, axis=2).ravel() < 1
    return moved, (found & returned).ravel().astype(bool) & came_back


def shake(clip: Array, fps: float) -> tuple[float, float]:
    """Returns (jitter, sway) in thousandths of the picture's longer side.

    Jitter: mean over frames of the median acceleration of tracked points, so wobble counts.
    Sway: mean distance of the picture's corners from their own path blurred over 0.25 s.
    """
    frames = small(clip)
    h, w = frames[0].shape
    corners = np.array([[x * w, y * h, 1] for x in (0.2, 0.8) for y in (0.2, 0.8)], np.float32)
    jitter = []
    steps: list[Array] = []
    for before, now, after in zip(frames, frames[1:], frames[2:]):
        step = steps[-1] if steps else np.zeros(8)
        points = cv2.goodFeaturesToTrack(now, 200, 0.003, 24)
        if points is not None:
            (p, ok_p), (n, ok_n) = _track(now, before, points), _track(now, after, points)
            ok = ok_p & ok_n
            if ok.sum() >= 8:
                jitter.append(np.median(np.linalg.norm((p + n - 2 * points)[ok], axis=2)))
                fit, _ = cv2.estimateAffinePartial2D(points[ok], n[ok], method=cv2.LMEDS)
                if fit is not None:
                    step = (corners @ fit.T - corners[:, :2]).ravel()
        steps.append(step)
    moves = np.array(steps, np.float64)
    smooth = cv2.GaussianBlur(moves, (1, 0), sigmaX=0, sigmaY=0.25 * fps)
    away = np.cumsum(moves - smooth, axis=0)
    away -= away.mean(axis=0)
    sway = np.linalg.norm(away.reshape(-1, 4, 2), axis=2).mean()
    return float(np.mean(jitter)) * 1000 / SIDE, float(sway) * 1000 / SIDE


def _matched(output: Array, source: Array) -> Optional[Array]:
    """The affine map from an output frame into the frame that it shows, if enough matches."""
    orb = cv2.ORB_create(1000, fastThreshold=7)
    matcher = cv2.BFMatcher(cv2.NORM_HAMMING, crossCheck=True)
    (ka, da), (kb, db) = orb.detectAndCompute(output, None), orb.detectAndCompute(source, None)
    pairs = matcher.match(da, db) if da is not None and db is not None else []
    if len(pairs) < 30:
        return None
    fit: Optional[Array] = cv2.estimateAffine2D(
        np.array([ka[m.queryIdx].pt for m in pairs], np.float32),
        np.array([kb[m.trainIdx].pt for m in pairs], np.float32))[0]
    return fit


def kept(source: Array, output: Array) -> float:
    """The share of the source's width that the output shows: the median over the clip."""
    fits = map(_matched, small(output[::6]), small(source[::6]))
    return float(np.median([np.sqrt(abs(np.linalg.det(fit[:, :2])))
                            for fit in fits if fit is not None]))


def placement(output: Array, source: Array) -> Optional[Array]:
    """Like _matched, but a homography, and to a fraction of a pixel."""
    if (affine := _matched(output, source)) is None:
        return None
    rough = np.vstack([affine, (0, 0, 1)])
    points = cv2.goodFeaturesToTrack(output, 300, 0.003, 12)
    moved, ok = _track(output, seen_through(source, rough, output.shape), points)
    fine = cv2.findHomography(points[ok], moved[ok], cv2.LMEDS)[0] if ok.sum() >= 30 else None
    return None if fine is None else np.asarray(rough @ fine)


def seen_through(image: Array, homography: Array, shape: tuple[int, ...]) -> Array:
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return np.asarray(cv2.warpPerspective(image, homography, shape[::-1], flags=flags))


def soft(image: Array) -> Array:
    """Forgives an error of about a pixel."""
    return np.asarray(cv2.GaussianBlur(image.astype(np.float32), (0, 0), 1.5))


def seams(frames: Array) -> Array:
    """For each frame, the mean small step across the columns of an 8x8 grid, by that elsewhere."""
    steps = np.abs(np.diff(frames.astype(np.float32), axis=2)).clip(0, 6).mean(axis=1) + 0.05
    on_grid = np.arange(steps.shape[1]) % 8 == 7
    return np.asarray(steps[:, on_grid].mean(axis=1) / steps[:, ~on_grid].mean(axis=1))
