"""Smoothing that the slope of an earthquake's spectrum does not tilt."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy import signal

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


def whitened(waves: np.ndarray, time_step_s: float) -> np.ndarray:
    """Through a causal filter that undoes that rise."""
    return signal.lfilter(*_whitening(time_step_s), waves)


@lru_cache(maxsize=16)
def whitening_power(count: int, time_step_s: float) -> np.ndarray:
    """That filter's squared gain, at the frequencies of a transform of `count` samples."""
    zeros, poles = (np.fft.rfft(each, count) for each in _whitening(time_step_s))
    return np.abs(zeros / poles) ** 2


def _whitening(time_step_s: float) -> list[np.ndarray]:
    return [np.poly([np.exp(-2 * np.pi * f * time_step_s)] * 2) for f in _RISE_HZ[::-1]]


@lru_cache(maxsize=16)
def _weights(
    count: int, step_hz: float, centres_hz: tuple[float, ...], bandwidth_hz: float
) -> tuple[np.ndarray, np.ndarray]:
    f = np.arange(count) * step_hz
    weights = (np.hypot(f, _RISE_HZ[1]) / np.hypot(f, _RISE_HZ[0])) ** 4
    return weights, np.maximum(parzen_smooth(weights, step_hz, centres_hz, bandwidth_hz), 1)
