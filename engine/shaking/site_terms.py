"""What the site database knows of a place: its transfer functions and its compensation ratio."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..hazard.frequencies import FREQUENCIES_HZ
from ..matrices import product
from ..motion.fsi import PERIOD_STRETCH

WEAK_INTENSITY = 2.5
"""Up to about this intensity on bedrock, the soil does not soften."""


@dataclass(frozen=True)
class SiteTerms:
    """Rows are places; NaN is unknown. Level 0 is weak motion, and the others are the scenarios."""

    scenario_intensity: np.ndarray  # (place, scenario), on bedrock
    ln_transfer_of: Callable[[int], np.ndarray]  # (place, frequency), read only when needed
    transfer_variance: np.ndarray
    ln_ratio: np.ndarray  # (place, frequency); 0 where unknown

    def ln_transfer(self, bedrock_intensity: np.ndarray) -> np.ndarray:
        """Between the two levels that bracket this shaking, or the nearest one beyond them."""
        count = len(bedrock_intensity)
        levels = np.c_[
            np.full(count, WEAK_INTENSITY), np.nan_to_num(self.scenario_intensity, nan=np.inf)
        ]
        gap, rows = levels - bedrock_intensity[:, None], np.arange(count)
        below = np.where(gap <= 0, gap, -np.inf).argmax(axis=1)
        above = np.where(gap > 0, gap, np.inf).argmin(axis=1)
        under, over = -gap[rows, below], gap[rows, above]
        is_between = (under >= 0) & (over > 0)
        share = np.where(is_between, under / np.where(is_between, under + over, 1), under < 0)
        weights = np.zeros(levels.shape, np.float32)
        weights[rows, below] += 1 - share
        weights[rows, above] += share
        result = np.zeros((count, len(FREQUENCIES_HZ)), np.float32)
        for level in np.flatnonzero(weights.any(axis=0)).tolist():
            result += weights[:, [level]] * self.ln_transfer_of(level)
        return result


def ratio_by_frequency(ln_ratio: np.ndarray, periods_s: np.ndarray) -> np.ndarray:
    """From house periods to the frequencies in the middle of their bands; held beyond them."""
    knots = np.log(periods_s * np.sqrt(PERIOD_STRETCH))
    between = [np.interp(-np.log(FREQUENCIES_HZ), knots, row) for row in np.eye(len(knots))]
    return product(np.nan_to_num(ln_ratio), np.array(between, np.float32))
