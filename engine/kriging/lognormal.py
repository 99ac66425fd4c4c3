"""From a logarithm's mean and variance back to the quantity itself. The median is exp(mean)."""

from __future__ import annotations

import numpy as np
from scipy import special


def coefficient_of_variation(ln_variance: np.ndarray) -> np.ndarray:
    return np.sqrt(np.expm1(np.minimum(ln_variance, 50)))


def standard_deviation(ln_mean: np.ndarray, ln_variance: np.ndarray) -> np.ndarray:
    return np.exp(ln_mean + np.minimum(ln_variance, 50) / 2) * coefficient_of_variation(ln_variance)


def normal_quantile(mean: np.ndarray, variance: np.ndarray, share: float) -> np.ndarray:
    return mean + np.sqrt(variance) * special.ndtri(share)


def chance_above(mean: np.ndarray, variance: np.ndarray, level: float) -> np.ndarray:
    return special.ndtr((mean - level) / np.sqrt(np.maximum(variance, 1e-30)))
