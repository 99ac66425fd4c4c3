"""The usual measures of how hard a record shook."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .fsi import fsi_m
from .intensity import jma_intensity
from .oscillator import spectrum_intensity_m_s
from .record import VERTICAL, Record
from .spectrum import Spectrum

VELOCITY_LOW_CUT_HZ = 0.1
"""Below this, integration mostly magnifies the sensor's drift."""


@dataclass(frozen=True)
class Measures:
    """PGA, PGV and SI are the larger horizontal's; FSI is the horizontals' geometric mean."""

    pga_m_s2: float
    pgv_m_s: float
    si_m_s: float
    fsi_m: np.ndarray
    intensity: float
    peaks_m_s2: dict[str, float]


def measure(record: Record) -> Measures:
    acceleration = np.array(list(record.components.values()))
    is_horizontal = [name != VERTICAL for name in record.components]
    spectrum = Spectrum.of(acceleration, record.time_step_s, 0.5 / record.time_step_s)
    horizontal = Spectrum(spectrum.values[is_horizontal], spectrum.step_hz)
    peaks = np.abs(acceleration).max(axis=1)
    each_fsi_m = fsi_m(np.abs(horizontal.values), spectrum.step_hz)
    return Measures(
        pga_m_s2=float(peaks[is_horizontal].max()),
        pgv_m_s=float(np.abs(velocity(horizontal).history(record.time_step_s)).max()),
        si_m_s=float(spectrum_intensity_m_s(horizontal).max()),
        fsi_m=each_fsi_m.prod(axis=0) ** (1 / len(each_fsi_m)),
        intensity=float(jma_intensity(spectrum, record.time_step_s)),
        peaks_m_s2=dict(zip(record.components, peaks.tolist())),
    )


def velocity(spectrum: Spectrum) -> Spectrum:
    """Integrated under a fourth-order Butterworth low cut without phase."""
    f = np.maximum(spectrum.frequencies_hz, 1e-9)
    gain = 1 / (2j * np.pi * f) / np.sqrt(1 + (VELOCITY_LOW_CUT_HZ / f) ** 8)
    return Spectrum(spectrum.values * gain, spectrum.step_hz)
