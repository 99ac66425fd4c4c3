"""The proportional effect: soft ground amplifies more, and also varies more, than stiff ground.

One sill for the whole map would understate the uncertainty just where it matters. So the variance
is scaled by how large the cross-validation errors really are at each level of the estimate.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .predict import Prediction
from .validation import Z_90

_SAMPLES_A_LEVEL, _MAX_LEVELS = 60, 4
_LEAST_FACTOR, _PASSES = 0.02, 3
_PRIOR_SAMPLES = 10  # pulls each factor toward 1


@dataclass(frozen=True)
class Spread:
    """Arrays are (level, column)."""

    levels: np.ndarray
    factors: np.ndarray

    @classmethod
    def learnt(cls, values: np.ndarray, left_out: Prediction) -> Spread:
        count = min(_MAX_LEVELS, len(values) // _SAMPLES_A_LEVEL)
        if count < 2:
            return cls(np.zeros((1, values.shape[1])), np.ones((1, values.shape[1])))
        squares = (values - left_out.mean) ** 2 / np.maximum(left_out.variance, 1e-300)
        groups = np.array_split(np.argsort(left_out.mean, axis=0), count)
        levels = [np.take_along_axis(left_out.mean, group, 0).mean(axis=0) for group in groups]
        spread = cls(np.array(levels), np.ones((count, values.shape[1])))
        for _ in range(_PASSES):  # the factors are interpolated, so each pass leaves a little over
            scaled = squares / spread.factor(left_out.mean)
            # Matched at the 90 % point: a mean square would follow a few wild values.
            found = [np.quantile(np.take_along_axis(scaled, g, 0), 0.9, axis=0) for g in groups]
            factors = np.maximum(spread.factors * found / Z_90**2, _LEAST_FACTOR)
            spread = cls(spread.levels, factors)
        trust = len(groups[0]) / (len(groups[0]) + _PRIOR_SAMPLES)
        return cls(spread.levels, spread.factors**trust)

    def factor(self, estimate: np.ndarray) -> np.ndarray:
        """For estimates (site, column)."""
        logs = map(np.interp, estimate.T, self.levels.T, np.log(self.factors.T))
        return np.exp(list(logs)).T
