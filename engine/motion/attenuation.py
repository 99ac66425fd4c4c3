"""Si and Midorikawa's (1999) attenuation relation for crustal earthquakes, as a yardstick."""

from __future__ import annotations

import numpy as np

from ..units import CM

_TO_ENGINEERING_BEDROCK = (600 / 400) ** 0.66  # peak velocity, from Vs 600 to 400 m/s


def peak_velocity_m_s(magnitude: float, depth_m: float, distance_m: np.ndarray) -> np.ndarray:
    """The larger horizontal's median on bedrock. Its scatter is a factor of about 1.7."""
    km = distance_m / 1000
    source = 0.58 * magnitude + 0.0038 * depth_m / 1000 - 1.29
    path = np.log10(km + 0.0028 * 10 ** (0.5 * magnitude)) + 0.002 * km
    return 10 ** (source - path) * CM * _TO_ENGINEERING_BEDROCK
