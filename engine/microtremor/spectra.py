"""The amplitude spectra of windows, their smoothing, and the lines that machines leave in them."""

from __future__ import annotations

from enum import Enum
from functools import lru_cache

import numpy as np
from scipy import fft, ndimage, sparse
from scipy.signal.windows import tukey

_TAPER = 0.1
_LINE_REACH, _LEAST_LINES = 0.06, 3
_HUM_FACTOR = 1.5


class Horizontals(Enum):
    SQUARED_MEAN = 0  # the only one that does not depend on how the sensor was turned
    GEOMETRIC_MEAN = 1
    VECTOR_SUM = 2


@lru_cache(maxsize=8)
def konno_ohmachi(
    step_hz: float, lines: int, centres_hz: tuple[float, ...], bandwidth: float
) -> sparse.csr_matrix:
    """(centre, line): weights [sin x / x]⁴ with x = b·log10(f/fc), over the main lobe."""
    centres, reach = np.array(centres_hz) / step_hz, 10 ** (np.pi / bandwidth)
    first = np.clip(np.minimum(np.ceil(centres / reach), np.floor(centres)), 1, lines).astype(int)
    last = np.clip(np.maximum(centres * reach, np.ceil(centres)), first, lines).astype(int)
    counts = last + 1 - first
    ends = np.r_[0, np.cumsum(counts)]
    columns = np.arange(ends[-1]) + np.repeat(first - ends[:-1], counts)
    weights = np.sinc(bandwidth / np.pi * np.log10(columns / np.repeat(centres, counts))) ** 4
    weights /= np.repeat(np.add.reduceat(weights, ends[:-1]), counts)
    return sparse.csr_matrix((weights.astype(np.float32), columns, ends))


@lru_cache(maxsize=8)
def _shapes(length: int) -> tuple[np.ndarray, np.ndarray]:
    """A ramp of unit norm, and the taper."""
    ramp = np.linspace(-1, 1, length)
    return (ramp / np.linalg.norm(ramp)).astype(np.float32), tukey(length, _TAPER).astype(
        np.float32
    )


def amplitudes(windows: np.ndarray, how: Horizontals) -> np.ndarray:
    """(component, window, sample) to (H and V, window, line). Line 0 is at 0 Hz."""
    ramp, taper = _shapes(windows.shape[2])
    windows = windows - windows.mean(axis=2, keepdims=True)
    # Any unit fits single precision once the largest value is 1.
    windows /= max(windows.max(), -windows.min())
    windows = windows.astype(np.float32, copy=False)
    windows -= (windows @ ramp)[..., None] * ramp
    windows *= taper
    spectra = fft.rfft(windows, overwrite_x=True)
    first, second, vertical = spectra.real**2 + spectra.imag**2
    if how is Horizontals.GEOMETRIC_MEAN:
        horizontal = np.sqrt(first) * np.sqrt(second)
    else:
        horizontal = (first + second) / (2 if how is Horizontals.SQUARED_MEAN else 1)
    return np.sqrt(np.stack([horizontal, vertical]))


def ln_ratios(spectra: np.ndarray, smoother: sparse.csr_matrix) -> np.ndarray:
    """`amplitudes` to ln H/V (window, frequency)."""
    smooth = smoother @ np.concatenate(spectra[..., : smoother.shape[1]]).T
    ln_h, ln_v = np.split(np.log(np.maximum(smooth.T, 1e-30), dtype=float), 2)
    return ln_h - ln_v


def is_hum(spectra: np.ndarray, step_hz: float, f0_hz: float, bandwidth: float) -> bool:
    """Whether H/V owes its peak to a line in the mean spectra (H and V, line).

    A machine's line is narrower than any resonance of the ground, so a running median over ±6 %
    removes it alone. False where the lines are too far apart to tell.
    """
    reach = _LINE_REACH * f0_hz / step_hz
    if not reach >= _LEAST_LINES:
        return False
    weights = konno_ohmachi(step_hz, spectra.shape[1] - 1, (f0_hz,), bandwidth)
    first = max(0, weights.indices[0] - round(reach))
    near = spectra[:, first : weights.indices[-1] + round(reach) + 1]
    bare = ndimage.median_filter(near, (1, 2 * round(reach) + 1))
    (h, v), (bare_h, bare_v) = (
        each[:, weights.indices - first] @ weights.data for each in (near, bare)
    )
    return bool(h * bare_v > _HUM_FACTOR * bare_h * v)
