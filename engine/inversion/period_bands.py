"""Which frequencies make up each band of periods, and how much each counts in the band's mean."""

from __future__ import annotations

import numpy as np

from ..hazard.frequencies import PERIOD_BANDS_S

LEAST_SHARE = 0.5 - 1e-9
"""Of a band: with less of it there is no mean."""
_ROUNDING = 1.25  # even steps differ this much once they are put on round numbers


def band_masks(frequencies_hz: np.ndarray) -> np.ndarray:
    """(band, frequency)"""
    low_s, high_s = np.array(PERIOD_BANDS_S).T[..., None]
    return (1 / frequencies_hz > low_s - 1e-9) & (1 / frequencies_hz < high_s + 1e-9)


def band_shares(frequencies_hz: np.ndarray) -> np.ndarray:
    """How much of each band lies between the lowest and the highest frequency, over ln f.

    >>> band_shares(np.array([1.0, 2.0, 20**0.5])).round(2).tolist()
    [0.5, 1.0]
    """
    edges = -np.log(PERIOD_BANDS_S)
    covered = np.ptp(np.clip(edges, *np.log(frequencies_hz[[0, -1]])), axis=1)
    return covered / np.ptp(edges, axis=1) * band_masks(frequencies_hz).any(axis=1)


def band_weights(frequencies_hz: np.ndarray) -> np.ndarray:
    """(band, frequency), adding up to each band's share.

    They are even over ln f, so that a mean does not depend on how a table spaces its frequencies.
    """
    steps = np.gradient(np.log(frequencies_hz)) if len(frequencies_hz) > 1 else np.ones(1)
    is_even = steps.max() < _ROUNDING * steps.min()
    weights = band_masks(frequencies_hz) * (1.0 if is_even else steps)
    totals = np.maximum(weights.sum(axis=1), 1e-300)
    return weights / totals[:, None] * band_shares(frequencies_hz)[:, None]
