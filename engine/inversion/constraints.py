"""What is taken as known. Without it, any factor could move from the sources to the sites."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np

from ..errors import InputError
from ..translation import tr
from .smoothing import smoothed_power
from .spectra import Spectra, known_mean, parts_of, resampled

Curves = Mapping[str, tuple[np.ndarray, np.ndarray]]
"""For each station: frequencies (Hz) and ln amplification."""
LARGEST_POINT_SOURCE = 6.0
"""A larger earthquake ruptures for longer than the window lasts."""
IMPLAUSIBLE_FACTOR = 10.0
"""Over all frequencies, ground does not set a station this far from the typical one."""
_RADIATION = 0.63
_LEAST_RECORDS = 5
_STEP_HZ = 0.02


class Kind(str, Enum):
    ONE_SITE = "one_site"
    SITES = "sites"
    SOURCES = "sources"

    @property
    def label(self) -> str:
        return {
            Kind.ONE_SITE: tr("One reference station"),
            Kind.SITES: tr("Several reference stations"),
            Kind.SOURCES: tr("Known ω² sources"),
        }[self]


@dataclass(frozen=True)
class Constraint:
    """In each connected part of a data set, the first `count` candidates that it holds serve."""

    kind: Kind
    candidates: np.ndarray  # stations or earthquakes, best first
    ln_known: np.ndarray  # (candidate, frequency)
    count: int
    is_assumed: bool = False  # an amplification of 1, or a magnitude for a moment

    def serving(self, spectra: Spectra, records: np.ndarray) -> np.ndarray:
        """Positions in `candidates`, for the data set made of these records."""
        indices = spectra.event[records], spectra.station[records]
        side = int(self.kind is not Kind.SOURCES)
        parts = parts_of(*indices, (len(spectra.events), len(spectra.stations)))[side]
        present = np.flatnonzero(np.isin(self.candidates, indices[side]))
        part = parts[self.candidates[present]]
        chosen = [present[part == each][: self.count] for each in np.unique(part)]
        return np.concatenate([present[:0], *chosen])


@dataclass(frozen=True)
class SourceModel:
    """(2πf)²·Ω0/(1 + (f/fc)²), cut above fmax by 1/√(1 + (f/fmax)^2s)."""

    vs_m_s: float = 3400.0
    density_kg_m3: float = 2700.0
    stress_drop_pa: float = 31e6
    fmax_hz: float | None = None
    cut_power: float = 1.0

    def amplitude_m2_s(self, moment_n_m: np.ndarray, frequencies_hz: np.ndarray) -> np.ndarray:
        """Acceleration spectrum times distance, (earthquake, frequency)."""
        moment, f = moment_n_m[:, None], frequencies_hz
        level = _RADIATION * moment / (4 * np.pi * self.density_kg_m3 * self.vs_m_s**3)
        corner_hz = 0.4906 * self.vs_m_s * (self.stress_drop_pa / moment) ** (1 / 3)
        cut = np.hypot(1, (f / self.fmax_hz) ** self.cut_power) if self.fmax_hz else 1
        return (2 * np.pi * f) ** 2 * level / (1 + (f / corner_hz) ** 2) / cut

    def ln_as_observed(self, moment_n_m: np.ndarray, spectra: Spectra) -> np.ndarray:
        """Smoothed as the records were: on the f² slope that raises the level several times."""
        centres_hz = spectra.frequencies_hz
        if not spectra.smoothing_hz:
            return np.log(self.amplitude_m2_s(moment_n_m, centres_hz))
        grid_hz = np.arange(0, centres_hz[-1] + 2 * spectra.smoothing_hz, _STEP_HZ)
        power = self.amplitude_m2_s(moment_n_m, grid_hz) ** 2
        return np.log(smoothed_power(power, _STEP_HZ, tuple(centres_hz), spectra.smoothing_hz)) / 2


def moment_of(magnitude: np.ndarray | float) -> np.ndarray:
    return np.power(10, 1.5 * magnitude + 9.1)


def known_moments(spectra: Spectra) -> np.ndarray:
    """Of each earthquake; from its magnitude if none is given."""
    given, magnitude = np.array([(e.moment_n_m, e.magnitude) for e in spectra.events]).T
    return np.where(np.isnan(given), moment_of(magnitude), given)


def known_sites(
    spectra: Spectra, kind: Kind, count: int, named: Sequence[str], curves: Curves
) -> Constraint:
    """The named stations, or else those with a curve; the least amplified first."""
    names = list(named) or [name for name in curves if name in spectra.stations]
    _require(names or list(curves), spectra.stations)
    ln_known = np.zeros((len(names), len(spectra.frequencies_hz)))
    for row, name in enumerate(names if curves else ()):
        if name in curves:
            frequencies_hz, values = curves[name]
            ln_known[row] = resampled(values[None], frequencies_hz, spectra.frequencies_hz)
        if name not in curves or np.isnan(ln_known[row]).all():
            raise InputError(
                tr(
                    "The table of known amplification has no curve for {name} at the analysed "
                    "frequencies. Add it, or choose another reference.",
                    name=name,
                )
            )
    order = np.argsort(known_mean(ln_known, axis=1), kind="stable")
    stations = np.array([spectra.stations.index(name) for name in names])
    count = 1 if kind is Kind.ONE_SITE else len(named) or count
    return Constraint(kind, stations[order], ln_known[order], count, not curves)


def least_amplified(spectra: Spectra, ln_site: np.ndarray, count: int) -> list[str]:
    """By a first solution. A station with few records or frequencies may look low by chance."""
    level, known = station_levels(spectra, ln_site)
    records = np.bincount(spectra.station)
    is_doubtful = records < min(_LEAST_RECORDS, float(np.median(records)))
    # Hard rock is the first to sink below the noise, so a few gaps must not count against it.
    is_doubtful |= known < known.max() / 2
    is_doubtful |= level < -np.log(IMPLAUSIBLE_FACTOR)
    order = [index for index in np.lexsort((level, is_doubtful)) if known[index]]
    return [spectra.stations[index] for index in order[:count]]


def station_levels(spectra: Spectra, ln_site: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """ln of each station over the median one, and the number of frequencies that tell it."""
    ln_site = ln_site[:, spectra.is_resolved | (not spectra.is_resolved.any())]
    level = known_mean(ln_site - known_mean(ln_site), axis=1)
    known = (~np.isnan(ln_site)).sum(axis=1)
    return level - (np.median(level[known > 0]) if known.any() else 0), known


def known_sources(
    spectra: Spectra, count: int, named: Sequence[str], model: SourceModel
) -> Constraint:
    """The named earthquakes, or else the best recorded; those with a moment, if any has one."""
    if not spectra.has_unit:
        raise InputError(tr("Known sources need the unit of the spectra. Set the unit."))
    names = [event.name for event in spectra.events]
    _require(named, names)
    given, moment_n_m = np.array([e.moment_n_m for e in spectra.events]), known_moments(spectra)
    if named:
        chosen, count = np.array([names.index(name) for name in named]), len(named)
    else:
        chosen = np.flatnonzero(~np.isnan(moment_n_m if np.isnan(given).all() else given))
        is_small = moment_n_m[chosen] <= moment_of(LARGEST_POINT_SOURCE)
        chosen = chosen[is_small] if is_small.any() else chosen
        chosen = chosen[np.argsort(-np.bincount(spectra.event)[chosen], kind="stable")]
    lacking = [names[index] for index in chosen if np.isnan(moment_n_m[index])]
    if lacking or not len(chosen):
        raise InputError(
            tr(
                "The size of these earthquakes is not known: {names}. Give moment_nm or mw in "
                "the table of earthquakes.",
                names=", ".join((lacking or names)[:5]),
            )
        )
    ln_known = model.ln_as_observed(moment_n_m[chosen], spectra)
    return Constraint(Kind.SOURCES, chosen, ln_known, count, bool(np.isnan(given[chosen]).any()))


def _require(names: Sequence[str], present: Sequence[str]) -> None:
    missing = [name for name in names if name not in present]
    if missing:
        raise InputError(
            tr(
                "The reference {names} has no usable records. Check the spelling and the "
                "selection, or choose another, such as {example}.",
                names=", ".join(missing[:5]),
                example=present[0],
            )
        )
