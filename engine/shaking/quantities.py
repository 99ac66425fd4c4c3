"""The measures of shaking that are mapped, as logarithms in SI units.

JMA intensity is 2·log10 of an acceleration, so it is carried as that acceleration's logarithm.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..bands import period_labels
from ..hazard.frequencies import FREQUENCIES_HZ, frequency_labels
from ..hazard.scenario import SINGLE_DIRECTION_INTENSITY
from ..matrices import product
from ..motion.fsi import HOUSE_PERIODS_S, PERIOD_STRETCH, fsi_m
from ..motion.intensity import filter_gain, jma_intensity
from ..motion.measures import velocity
from ..motion.oscillator import pseudo_acceleration_m_s2
from ..motion.record import VERTICAL, Record
from ..motion.spectrum import Spectrum, parzen_smooth
from ..units import CM, GAL

LN_PER_INTENSITY = math.log(10) / 2
OSCILLATOR_PERIODS_S = (0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.7, 1.0, 1.5, 2.0, 3.0)
_DAMPING, _FINE_STEP_HZ = 0.05, 0.01


@dataclass(frozen=True)
class Quantity:
    unit: float  # the rasters' unit, in SI
    steps: tuple[str, ...] = ()

    @property
    def width(self) -> int:
        return max(1, len(self.steps))


QUANTITIES = {
    "intensity": Quantity(1),
    "fsi": Quantity(CM, tuple(period_labels())),
    "pga": Quantity(GAL),
    "pgv": Quantity(CM),
    "response_spectrum": Quantity(GAL, tuple(f"T = {period} s" for period in OSCILLATOR_PERIODS_S)),
    "fourier": Quantity(GAL, tuple(frequency_labels())),
}


def observe(record: Record) -> dict[str, np.ndarray]:
    """Peaks are the larger horizontal's; spectra and FSI are the horizontals' geometric mean."""
    acceleration = np.array(list(record.components.values()), np.float32)
    is_horizontal = [name != VERTICAL for name in record.components]
    spectrum = Spectrum.of(acceleration, record.time_step_s)
    horizontal = Spectrum(spectrum.values[is_horizontal], spectrum.step_hz)
    amplitude = np.abs(horizontal.values)
    intensity = jma_intensity(spectrum) + SINGLE_DIRECTION_INTENSITY * (len(amplitude) == 1)
    spectra = {
        "fsi": fsi_m(amplitude, spectrum.step_hz),
        "response_spectrum": pseudo_acceleration_m_s2(horizontal, np.array(OSCILLATOR_PERIODS_S)),
        "fourier": parzen_smooth(amplitude, spectrum.step_hz, FREQUENCIES_HZ),
    }
    return {
        "intensity": np.array([intensity * LN_PER_INTENSITY]),
        "pga": np.log([np.abs(acceleration[is_horizontal]).max()]),
        "pgv": np.log([np.abs(velocity(horizontal).history(0.01)).max()]),
        **{name: np.log(np.where(v > 0, v, np.nan)).mean(axis=0) for name, v in spectra.items()},
    }


def rough_intensity(observed: dict[str, np.ndarray]) -> np.ndarray:
    """For each station, from whatever was observed. It only chooses the level of softening."""
    if "intensity" in observed:
        return observed["intensity"][:, 0] / LN_PER_INTENSITY
    name, offset = next(
        pair for pair in (("pgv", 2.4), ("fsi", 2.2), ("pga", 0.4)) if pair[0] in observed
    )
    return (np.nanmean(observed[name], axis=1) - math.log(CM)) / LN_PER_INTENSITY + offset


class Gains:
    """How a transfer function changes each measure, for a bedrock spectrum of a given shape.

    By random vibration theory a peak goes as the root of the filtered spectrum's energy; the peak
    factor and the duration are taken to be the same on bedrock and at the surface.
    """

    def __init__(self, ln_shape: np.ndarray) -> None:
        f = np.arange(1, 2001) * _FINE_STEP_HZ
        ln_f, ln_knots = np.log(f), np.log(FREQUENCIES_HZ)
        shape = np.exp(np.interp(ln_f, ln_knots, ln_shape)) * (f >= FREQUENCIES_HZ[0])
        between = np.array([np.interp(ln_f, ln_knots, row) for row in np.eye(len(ln_knots))])
        tuning = f[:, None] * np.array(OSCILLATOR_PERIODS_S)
        cycles = f[:, None] * np.array(HOUSE_PERIODS_S)
        energies = {
            "intensity": filter_gain(f)[:, None] ** 2,
            "pga": np.ones((len(f), 1)),
            "pgv": f[:, None] ** -2.0,
            "response_spectrum": 1 / ((1 - tuning**2) ** 2 + (2 * _DAMPING * tuning) ** 2),
        }
        weights = {
            name: product(between, each * shape[:, None] ** 2) for name, each in energies.items()
        }
        in_band = (cycles <= 1) & (cycles * PERIOD_STRETCH >= 1)
        weights["fsi"] = product(between, in_band * (shape / f**2)[:, None])
        self._weights = {
            name: (w / w.sum(axis=0)).astype(np.float32) for name, w in weights.items()
        }

    def of(self, ln_transfer: np.ndarray) -> dict[str, np.ndarray]:
        """ln gain (site, step) of each quantity, for ln transfer functions (site, frequency)."""
        transfer = np.exp(ln_transfer)
        power = transfer**2
        gains = {
            name: np.log(product(power, w)) / 2
            for name, w in self._weights.items()
            if name != "fsi"
        }
        return {
            **gains,
            "fsi": np.log(product(transfer, self._weights["fsi"])),
            "fourier": ln_transfer,
        }

    def variances(self, variance: np.ndarray) -> dict[str, np.ndarray]:
        """Errors at neighbouring frequencies go together, so they are not averaged away."""
        return {
            **{name: product(variance, w) for name, w in self._weights.items()},
            "fourier": variance,
        }
