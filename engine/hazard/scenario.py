"""A scenario: one earthquake's waves on the bedrock under the town."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..motion.fsi import fsi_m
from ..motion.intensity import jma_intensity
from ..motion.spectrum import MAX_FREQUENCY_HZ, Spectrum

SINGLE_DIRECTION_INTENSITY = 0.17
"""Added for a missing second horizontal: two equal random motions exceed one by a factor 1.22."""


@dataclass(frozen=True)
class BedrockShaking:
    """At each mesh centre or, where `xy_m` is None, once for the whole town."""

    xy_m: np.ndarray | None
    fsi_m: np.ndarray  # (place, direction, house period)
    intensity: np.ndarray


class Scenario(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def directions(self) -> tuple[str, ...]: ...

    @property
    def shaking(self) -> BedrockShaking: ...

    def waves_at(self, xy_m: np.ndarray) -> Spectrum:
        """(place, direction, frequency)"""


def full_band(acceleration_m_s2: np.ndarray, time_step_s: float, duration_s: float) -> Spectrum:
    """Up to 25 Hz and nowhere zero, so that a spectral ratio exists even for a filtered wave."""
    values = Spectrum.of(acceleration_m_s2, time_step_s, duration_s=duration_s).values
    count = round(MAX_FREQUENCY_HZ * duration_s) + 1
    result = np.zeros((len(values), count), np.complex64)
    result[:, : values.shape[1]] = values[:, :count]
    floor = 1e-7 * np.abs(result).max()
    result[np.abs(result) < floor] = floor
    return Spectrum(result, 1 / duration_s)


def fsi_and_intensity(waves: Spectrum) -> tuple[np.ndarray, np.ndarray]:
    """Of horizontal waves (…, direction, frequency)."""
    missing = SINGLE_DIRECTION_INTENSITY * (waves.values.shape[-2] == 1)
    return fsi_m(np.abs(waves.values), waves.step_hz), jma_intensity(waves) + missing
