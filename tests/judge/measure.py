"""What a viewer would notice, measured from pixels alone."""
import cv2
import numpy as np

from video import Array

WIDTH = 640  # geometry is measured at this width


def psnr(a: Array, b: Array, peak: float = 255.0) -> float:
    return float(10 * np.log10(peak**2 / np.mean((a.astype(np.float32) - b) ** 2)))


def _small(frames: Array) -> list[Array]:
    h, w = frames[0].shape
    size = (WIDTH, round(h * WIDTH / w))
    return [cv2.resize(f, size, interpolation=cv2.INTER_AREA) for f in frames]


def _track(a: Array, b: Array, points: Array) -> tuple[Array, Array]:
    moved, found, _ = cv2.calcOpticalFlowPyrLK(a, b, points, None, maxLevel=4)
    back, returned, _ = cv2.calcOpticalFlowPyrLK(b, a, moved, None, maxLevel=4)
    came_back = np.linalg.norm(back - points, axis=2).ravel() < 1
    return moved, (found & returned).ravel().astype(bool) & came_back


def shake(clip: Array, fps: float) -> tuple[float, float]:
    """Returns (jitter, sway) in thousandths of the picture's width.

    Jitter: mean over frames of the median acceleration of tracked points, so wobble counts.
    Sway: mean distance of the picture's corners from their own path blurred over 0.25 s.
    """
    frames = _small(clip)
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
    return float(np.mean(jitter)) * 1000 / WIDTH, float(sway) * 1000 / WIDTH


def framing(source: Array, output: Array) -> tuple[float, float]:
    """Returns (share of the source's width shown, share of frames over 1% outside it)."""
    before, after = _small(source[::6]), _small(output[::6])
    h, w = before[0].shape
    corners = np.array([[x * w, y * h, 1] for x in (0, 1) for y in (0, 1)], np.float32)
    orb = cv2.ORB_create(1000, fastThreshold=7)
    matcher = cv2.BFMatcher(cv2.NORM_HAMMING, crossCheck=True)
    kept, outside = [], []
    for a, b in zip(after, before):
        (ka, da), (kb, db) = orb.detectAndCompute(a, None), orb.detectAndCompute(b, None)
        pairs = matcher.match(da, db) if da is not None and db is not None else []
        if len(pairs) < 30:
            continue
        fit, _ = cv2.estimateAffine2D(
            np.array([ka[m.queryIdx].pt for m in pairs], np.float32),
            np.array([kb[m.trainIdx].pt for m in pairs], np.float32),
        )
        if fit is not None:
            kept.append(np.sqrt(abs(np.linalg.det(fit[:, :2]))))
            outside.append(np.abs(corners @ fit.T / (w, h) - 0.5).max() > 0.51)
    return float(np.median(kept)), float(np.mean(outside))
