"""The Japan Meteorological Agency's instrumental seismic intensity."""

from __future__ import annotations

import math
import re

import numpy as np
from scipy import fft

from ..units import GAL
from .spectrum import Spectrum

CLASS_STARTS = (0.5, 1.5, 2.5, 3.5, 4.5, 5.0, 5.5, 6.0, 6.5)
CLASS_NAMES = ("0", "1", "2", "3", "4", "5-", "5+", "6-", "6+", "7")
ROUNDING_UP = 0.005
"""A class begins this much early, since 5.495 is reported as 5.5."""
_CLASS = re.compile(
    r"(震度)? *(?P<level>[0-7]) *((?<=[56 ])((?P<lower>弱|-|lower)|(?P<upper>強|\+|upper)))?"
)
_HELD_S = 0.3
_HIGH_CUT = (0.000155, 0.00134, 0.009664, 0.0557, 0.241, 0.694, 1)


def jma_intensity(spectrum: Spectrum, time_step_s: float = 0.01) -> np.ndarray:
    """Unrounded I = 2·log10 a + 0.94, for spectra (…, component, frequency).

    a (gal) is the level that the filtered components' vector sum reaches for 0.3 s in all.
    """
    gain = filter_gain(spectrum.frequencies_hz)
    count = round(1 / (spectrum.step_hz * time_step_s))
    filtered = fft.irfft(spectrum.values * gain.astype(spectrum.values.real.dtype), count)
    squares = np.einsum("...ct,...ct->...t", filtered, filtered)
    rank = count - max(1, round(_HELD_S / time_step_s))
    level_gal = np.sqrt(np.partition(squares, rank)[..., rank], dtype=float) / time_step_s / GAL
    return 2 * np.log10(np.maximum(level_gal, 1e-9)) + 0.94


def filter_gain(f: np.ndarray) -> np.ndarray:
    """The period, high-cut and low-cut filters together, at frequencies in Hz."""
    return np.sqrt(
        -np.expm1(-((f / 0.5) ** 3)) / np.maximum(f, 1e-9) / np.polyval(_HIGH_CUT, (f / 10) ** 2)
    )


def reported(intensity: float) -> float:
    """Rounded to two decimals, then cut to one.

    >>> reported(4.994), reported(4.996)
    (4.9, 5.0)
    """
    return math.floor(intensity * 100 + 0.5) // 10 / 10


def class_name(intensity: float) -> str:
    return CLASS_NAMES[sum(reported(intensity) >= start for start in CLASS_STARTS)]


def class_middle(text: str) -> float | None:
    """
    >>> [class_middle(text) for text in ("4", "震度5弱", "5+", "6 upper", "7", "5.2")]
    [4.0, 4.75, 5.25, 6.25, 6.75, None]
    """
    match = _CLASS.fullmatch(text.lower())
    if not match:
        return None
    half = 0.25 * (bool(match["upper"]) - bool(match["lower"]) - (match["level"] == "7"))
    return int(match["level"]) + half
