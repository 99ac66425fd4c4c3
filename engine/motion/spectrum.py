"""Fourier spectra. Amplitude is |DFT|·dt, which depends on neither sampling rate nor padding."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft, sparse

MAX_FREQUENCY_HZ = 25.0
PARZEN_BANDWIDTH_HZ = 0.4
QUIET_TAIL_S = 8.0
"""Zeros after a record, in which the ground's ringing dies away instead of wrapping round."""


@dataclass(frozen=True)
class Spectrum:
    """Complex spectra of acceleration (m/s) along the last axis, at 0, step_hz, 2·step_hz, …"""

    values: np.ndarray
    step_hz: float

    @classmethod
    def of(
        cls,
        acceleration_m_s2: np.ndarray,
        time_step_s: float,
        max_frequency_hz: float = MAX_FREQUENCY_HZ,
        duration_s: float | None = None,
    ) -> Spectrum:
        """Padded with zeros to `duration_s`, by default a quick length with a quiet tail."""
        if duration_s is None:
            duration_s = padded_duration_s(acceleration_m_s2.shape[-1] * time_step_s)
        count = round(duration_s / time_step_s)
        step_hz = 1 / (count * time_step_s)
        values = fft.rfft(acceleration_m_s2, count)[..., : round(max_frequency_hz / step_hz) + 1]
        return cls(values * time_step_s, step_hz)

    @property
    def frequencies_hz(self) -> np.ndarray:
        return np.arange(self.values.shape[-1]) * self.step_hz

    def history(self, time_step_s: float) -> np.ndarray:
        """Acceleration (m/s²) over the padded duration."""
        return fft.irfft(self.values, round(1 / (self.step_hz * time_step_s))) / time_step_s


def padded_duration_s(duration_s: float) -> float:
    """A duration for which the usual sampling rates all give quick transforms."""
    block_s = 1.28
    return fft.next_fast_len(math.ceil((duration_s + QUIET_TAIL_S) / block_s), real=True) * block_s


def parzen_smooth(
    amplitude: np.ndarray,
    step_hz: float,
    centres_hz: tuple[float, ...],
    bandwidth_hz: float = PARZEN_BANDWIDTH_HZ,
) -> np.ndarray:
    """Amplitudes (row, frequency) smoothed by W(f) = (3u/4)·[sin(πuf/2)/(πuf/2)]⁴, u = 280/(151b).

    The window ends at its first zero, as is customary, and is mirrored at 0 Hz.
    """
    weights = _parzen_weights(amplitude.shape[-1], step_hz, centres_hz, bandwidth_hz)
    return (weights @ amplitude.T).T


@lru_cache(maxsize=16)
def _parzen_weights(
    count: int, step_hz: float, centres_hz: tuple[float, ...], bandwidth_hz: float
) -> sparse.csr_matrix:
    u = 280 / (151 * bandwidth_hz)
    frequencies_hz = np.arange(count) * step_hz
    centres = np.array(centres_hz)[:, None]
    weights = np.zeros((len(centres_hz), count))
    for offset_hz in (frequencies_hz - centres, frequencies_hz + centres):
        weights += np.where(np.abs(offset_hz) < 2 / u, np.sinc(u * offset_hz / 2) ** 4, 0)
    weights[:, 0] /= 2
    # Above the spectrum's end there is nothing to smooth: an empty row gives zero.
    weights[centres[:, 0] > frequencies_hz[-1]] = 0
    return sparse.csr_matrix(weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300))
