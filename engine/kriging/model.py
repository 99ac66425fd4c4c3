"""The model, as plain values: z = trend + correlated field + observation error."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import Enum

import numpy as np

NO_ERROR = 1e-9
"""The error over sill that stands for none, and keeps the matrices solvable."""


class Shape(str, Enum):
    EXPONENTIAL = "exponential"
    MATERN_32 = "matern-3/2"
    MATERN_52 = "matern-5/2"
    TWO_SCALE = "two-scale"  # two exponentials of equal sill, one a tenth as long

    def at(self, h: np.ndarray) -> np.ndarray:
        """The correlation at distances over range. `h` is overwritten."""
        root = {Shape.MATERN_32: math.sqrt(3), Shape.MATERN_52: math.sqrt(5)}.get(self, 1.0)
        # Tiny correlations would go denormal, which slows every product many times over.
        if h.max(initial=0) > 18 / root:  # looking costs an eighth of clipping
            np.minimum(h, 18 / root, out=h)
        h *= -root
        if self is Shape.EXPONENTIAL:
            return np.exp(h, out=h)
        decay = np.exp(h)
        if self is Shape.TWO_SCALE:
            h *= 10
            decay += np.exp(np.maximum(h, -18, out=h), out=h)
            decay *= 0.5
        else:
            decay *= 1 - h if self is Shape.MATERN_32 else 1 + h * (h / 3 - 1)
        return decay


@dataclass(frozen=True)
class Metric:
    """What counts as distance. Unlike zones, or unlike drift, can put places further apart."""

    stretch: float = 1.0  # the range along the azimuth over the range across it
    azimuth_deg: float = 0.0  # clockwise from north
    zone_gap_m: float = 0.0
    drift_gap_m: float = 0.0  # for each standard deviation of a covariate

    @property
    def parameter_count(self) -> int:
        return 2 * (self.stretch != 1) + (self.zone_gap_m > 0) + (self.drift_gap_m > 0)


@dataclass(frozen=True)
class Correlation:
    """For the exponential shape, exp(−h/range). With a stretch, the range is the geometric mean."""

    range_m: float
    shape: Shape = Shape.EXPONENTIAL
    metric: Metric = Metric()

    def at(self, distance_m: np.ndarray) -> np.ndarray:
        return self.shape.at(distance_m * (1 / float(self.range_m)))


@dataclass(frozen=True)
class Terms:
    """The trend: a polynomial, some of the drift covariates, and a level for each zone."""

    degree: int = 0
    drift: tuple[int, ...] = ()
    zones: bool = False


@dataclass(frozen=True)
class Model:
    correlation: Correlation
    sill: float
    error_variance: float = 0.0
    terms: Terms = Terms()
    log_likelihood: float = math.nan
    aic: float = math.nan
    weight: float = 1.0  # its share, where several models are averaged

    @property
    def error_ratio(self) -> float:
        return max(self.error_variance / self.sill, NO_ERROR) if self.sill > 0 else 1.0


def aic_of(log_likelihood: float, trend_count: int, has_error: bool, metric: Metric) -> float:
    """−2·ln L + 2·m, where m counts the trend's terms, sill, range, error and the metric's."""
    return -2 * log_likelihood + 2 * (trend_count + 2 + has_error + metric.parameter_count)
