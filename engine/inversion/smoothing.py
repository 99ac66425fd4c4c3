"""Smoothing that the slope of an earthquake's spectrum does not tilt."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from ..motion.spectrum import parzen_smooth

_RISE_HZ = (0.7, 3.0)


def smoothed_power(
    power: np.ndarray, step_hz: float, centres_hz: tuple[float, ...], bandwidth_hz: float
) -> np.ndarray:
    """The Parzen mean, weighted against the f² rise of a small earthquake.

    Unweighted, each window would tell mostly of its upper edge, which shifts a site's peaks down.
    """
    weights, total = _weights(power.shape[-1], step_hz, centres_hz, bandwidth_hz)
    return parzen_smooth(power * weights, step_hz, centres_hz, bandwidth_hz) / total


@lru_cache(maxsize=16)
def _weights(
    count: int, step_hz: float, centres_hz: tuple[float, ...], bandwidth_hz: float
) -> tuple[np.ndarray, np.ndarray]:
    f = np.arange(count) * step_hz
    weights = (np.hypot(f, _RISE_HZ[1]) / np.hypot(f, _RISE_HZ[0])) ** 4
    return weights, np.maximum(parzen_smooth(weights, step_hz, centres_hz, bandwidth_hz), 1)
