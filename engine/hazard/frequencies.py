"""The frequencies at which transfer functions are kept, and the bands they are averaged over."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

_DECADE = (
    1,
    1.12,
    1.25,
    1.4,
    1.6,
    1.8,
    2,
    2.24,
    2.5,
    2.8,
    3.15,
    3.55,
    4,
    4.5,
    5,
    5.6,
    6.3,
    7.1,
    8,
    9,
)
FREQUENCIES_HZ = tuple(
    round(step * scale, 3) for scale in (0.1, 1.0, 10.0) for step in _DECADE if step * scale <= 20
)
"""Sixth-octave steps from 0.1 to 20 Hz, on round numbers."""

PERIOD_BANDS_S = ((0.1, 0.5), (0.5, 1.0))


def band_means(values: np.ndarray, frequencies_hz: Sequence[float] = FREQUENCIES_HZ) -> np.ndarray:
    """The mean over each band's frequencies: (…, frequency) to (…, band)."""
    periods_s = 1 / np.asarray(frequencies_hz)
    insides = [(periods_s > low - 1e-9) & (periods_s < high + 1e-9) for low, high in PERIOD_BANDS_S]
    return np.stack([values[..., inside].mean(axis=-1) for inside in insides], axis=-1)


def frequency_labels(frequencies_hz: Sequence[float] = FREQUENCIES_HZ) -> list[str]:
    return [f"{frequency_hz} Hz" for frequency_hz in frequencies_hz]


def band_labels() -> list[str]:
    return [f"{low}–{high} s" for low, high in PERIOD_BANDS_S]
