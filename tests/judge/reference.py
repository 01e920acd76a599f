"""The paper's two methods in plain double-precision NumPy."""
from typing import Iterator

import numpy as np

from video import Array

NORM_D_SQUARED = 8.0


def gradient(x: Array) -> Array:
    g = np.zeros((2, *x.shape))
    g[0, :, :-1] = x[:, 1:] - x[:, :-1]
    g[1, :-1] = x[1:] - x[:-1]
    return g


def gradient_adjoint(y: Array) -> Array:
    out = np.zeros(y.shape[1:])
    out[:, :-1] -= y[0, :, :-1]
    out[:, 1:] += y[0, :, :-1]
    out[:-1] -= y[1, :-1]
    out[1:] += y[1, :-1]
    return out


def project(y: Array, radius: float) -> Array:
    return np.asarray(y / np.maximum(1, np.sqrt(y[0] ** 2 + y[1] ** 2) / radius))


def window(image: Array, left: float, top: float, h: int, w: int) -> Array:
    """The h x w window at a fractional position: bilinear, edges repeated."""
    i, j = int(np.floor(top)), int(np.floor(left))
    fy, fx = top - i, left - j
    rows = np.clip(np.arange(h + 1) + i, 0, image.shape[-2] - 1)
    cols = np.clip(np.arange(w + 1) + j, 0, image.shape[-1] - 1)
    p = image[..., rows, :][..., cols]
    p = (1 - fx) * p[..., :-1] + fx * p[..., 1:]
    return (1 - fy) * p[..., :-1, :] + fy * p[..., 1:, :]


def predict(field: Array, d: Array) -> Array:
    """Moves the content by d = (dx, dy), right and down positive."""
    return window(field, -d[0], -d[1], field.shape[-2], field.shape[-1])


def step_lengths(tau: float, rho: float, kappa: float = 0.9, gamma: float = 1.0,
                 big_lambda: float = 1.0, theta: float = 1.0) -> tuple[float, float, float]:
    """Returns (largest sigma, sigma~, smallest rho~) of the constant step rule."""
    metric = tau * NORM_D_SQUARED / ((1 + gamma * tau - big_lambda) * (1 - kappa)) - rho
    sigma = 1 / max(tau * NORM_D_SQUARED, metric)
    q = kappa * (1 + sigma * rho) / theta
    return sigma, sigma / q, max(0.0, (1 - q) / (2 * sigma))


def popd(frames: Array, displacements: Array, alpha: float = 1.0, tau: float = 0.01,
         rho: float = 0.0) -> Iterator[Array]:
    sigma, sigma_tilde, rho_tilde = step_lengths(tau, rho)
    x = np.zeros(frames[0].shape)
    y = gradient(x)
    for b, d in zip(frames, displacements):
        xi = predict(x, d)
        predicted = predict(y, d) + sigma_tilde * gradient(xi)
        upsilon = project(predicted / (1 + sigma_tilde * rho_tilde), alpha)
        x = (xi - tau * gradient_adjoint(upsilon) + tau * b) / (1 + tau)
        y = project(upsilon + sigma * gradient(2 * x - xi), alpha)
        yield x


def pofb(frames: Array, displacements: Array, alpha: float = 1.0, tau: float = 0.01,
         iterations: int = 10) -> Iterator[Array]:
    x = np.zeros(frames[0].shape)
    for b, d in zip(frames, displacements):
        xi = predict(x, d)
        z = xi - tau * (xi - b)
        p = q = np.zeros((2, *x.shape))
        t = 1.0
        for _ in range(iterations):
            p_next = project(q + gradient(z - gradient_adjoint(q)) / NORM_D_SQUARED, tau * alpha)
            t_next = (1 + np.sqrt(1 + 4 * t * t)) / 2
            q = p_next + (t - 1) / t_next * (p_next - p)
            p, t = p_next, t_next
        x = z - gradient_adjoint(p)
        yield x
