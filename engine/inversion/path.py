"""What waves lose between source and station: spreading, and exp(−π·f·R/(Q·Vs))."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

LN_FREE_SURFACE = float(np.log(2))
"""Any surface doubles the motion. That belongs to neither the source nor the site."""
_UNIT_M = 1000.0


@dataclass(frozen=True)
class PathModel:
    """Amplitude falls as R^−exponent, with one exponent more than there are hinges."""

    vs_m_s: float = 3400.0
    exponents: tuple[float, ...] = (1.0,)
    hinges_m: tuple[float, ...] = ()
    fixed_q: tuple[float, float] | None = None  # Q0 and n of Q0·fⁿ, instead of solving for Q

    def ln_spreading(self, distance_m: np.ndarray) -> np.ndarray:
        """Of 1/m. Sources are thus referred to 1 km, whatever the first exponent.

        >>> path = PathModel(exponents=(1, 0.5), hinges_m=(100e3,))
        >>> (1e-3 / np.exp(path.ln_spreading(np.array([50e3, 400e3])))).round(6).tolist()
        [50.0, 200.0]
        """
        result = -np.log(_UNIT_M) - self.exponents[0] * np.log(distance_m / _UNIT_M)
        for hinge_m, change in zip(self.hinges_m, np.diff(self.exponents)):
            result -= change * np.log(np.maximum(distance_m / hinge_m, 1))
        return result

    def fixed_inverse_q(self, frequency_hz: float) -> float | None:
        return self.fixed_q and 1 / (self.fixed_q[0] * frequency_hz ** self.fixed_q[1])


def power_law(frequencies_hz: np.ndarray, inverse_q: np.ndarray) -> tuple[float, float]:
    """Q0 and n of Q0·fⁿ, through the frequencies at which Q is finite. NaN for too few."""
    usable = np.nan_to_num(inverse_q) > 0
    if usable.sum() < 3:
        return np.nan, np.nan
    exponent, level = np.polyfit(np.log(frequencies_hz[usable]), -np.log(inverse_q[usable]), 1)
    return float(np.exp(level)), float(exponent)
