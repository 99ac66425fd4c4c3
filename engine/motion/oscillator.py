"""Response spectra: the peak motion of damped oscillators."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import fft

from .spectrum import Spectrum

_SI_PERIODS_S = np.linspace(0.1, 2.5, 25)
_SI_DAMPING = 0.2
_SAMPLES_PER_CYCLE = 20


def pseudo_acceleration_m_s2(
    spectrum: Spectrum, periods_s: np.ndarray, damping: float = 0.05
) -> np.ndarray:
    """(…, period). The spectrum's padding must outlast the oscillators' ringing."""
    peaks = np.stack(list(_peaks(spectrum, periods_s, damping, derivative=0)), axis=-1)
    return peaks * (2 * np.pi / periods_s) ** 2


def spectrum_intensity_m_s(spectrum: Spectrum) -> np.ndarray:
    """Housner's SI = (1/2.4)·∫ Sv(T, h = 20 %) dT from 0.1 to 2.5 s, by trapezoids."""
    velocity = np.array(list(_peaks(spectrum, _SI_PERIODS_S, _SI_DAMPING, derivative=1)))
    return (velocity[:-1] + velocity[1:]).mean(axis=0) / 2


def _peaks(
    spectrum: Spectrum, periods_s: np.ndarray, damping: float, derivative: int
) -> Iterator[np.ndarray]:
    angular = 2 * np.pi * spectrum.frequencies_hz
    top_hz = spectrum.frequencies_hz[-1]
    for period_s in periods_s:
        natural = 2 * np.pi / period_s
        gain = (1j * angular) ** derivative / (
            natural**2 - angular**2 + 2j * damping * natural * angular
        )
        rate_hz = max(2 * top_hz, _SAMPLES_PER_CYCLE * min(1 / period_s, top_hz / 2))
        count = fft.next_fast_len(round(rate_hz / spectrum.step_hz), real=True)
        history = fft.irfft((spectrum.values * gain).astype(np.complex64), count, norm="forward")
        yield np.abs(history).max(axis=-1).astype(float) * spectrum.step_hz
