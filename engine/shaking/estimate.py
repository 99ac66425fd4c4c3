"""The papers' chain: each station ÷ its site terms, a field through those, × site terms again."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..hazard.frequencies import FREQUENCIES_HZ
from ..kriging.predict import Prediction
from ..motion.record import Sensor
from ..motion.stochastic import Earthquake
from .field import Field, ShrunkField
from .quantities import LN_PER_INTENSITY, QUANTITIES, Gains, rough_intensity
from .site_terms import SiteTerms

OUTCROP_OVER_WITHIN = math.sqrt(2)
"""2E over E+F, once the two waves no longer add in phase. Surface stations correct it."""
_LEAST_UNKNOWN_SITE_VARIANCE = 0.3**2


@dataclass(frozen=True)
class Stations:
    """`observed` holds logarithms (station, step) of some of the QUANTITIES; NaN is missing."""

    names: list[str]
    xy_m: np.ndarray
    sensors: list[Sensor]
    observed: dict[str, np.ndarray]

    def __getitem__(self, kept: np.ndarray) -> Stations:
        rows = np.arange(len(self.names))[kept]
        observed = {name: values[rows] for name, values in self.observed.items()}
        return Stations(
            [self.names[i] for i in rows],
            self.xy_m[rows],
            [self.sensors[i] for i in rows],
            observed,
        )

    def has(self, sensor: Sensor) -> np.ndarray:
        return np.array([each is sensor for each in self.sensors], bool)


@dataclass(frozen=True)
class TypicalSite:
    """For stations on ground that the database does not cover."""

    ln_transfer: np.ndarray
    variance: np.ndarray


@dataclass(frozen=True)
class Reduced:
    """The stations without their site terms: columns of all quantities, side by side."""

    stations: Stations
    values: np.ndarray
    error: np.ndarray
    columns: dict[str, slice]
    gains: Gains
    bedrock_intensity: np.ndarray
    is_site_unknown: np.ndarray

    @property
    def is_borehole(self) -> np.ndarray:
        return self.stations.has(Sensor.BOREHOLE)

    def shrunk_field(self, columns: np.ndarray | None = None) -> ShrunkField:
        values = self.values if columns is None else columns
        return ShrunkField(self.stations.xy_m, values, self.error, self.is_borehole)


def reduced(
    stations: Stations, terms: SiteTerms | None = None, typical: TypicalSite | None = None
) -> Reduced:
    count, at_surface = len(stations.names), stations.has(Sensor.SURFACE)[:, None]
    lift = np.where(stations.has(Sensor.BOREHOLE), math.log(OUTCROP_OVER_WITHIN), 0)[:, None]
    observed = {name: _filled(values) + lift for name, values in stations.observed.items()}
    ln_transfer, is_unknown = np.zeros((count, len(FREQUENCIES_HZ))), np.zeros(count, bool)
    measured = intensity = rough_intensity(observed)
    gains = _gains(observed, ln_transfer)
    for _ in range(3 if terms else 0):  # the level of softening depends on the answer
        ln_transfer = terms.ln_transfer(intensity)  # type: ignore[union-attr]
        is_unknown = np.isnan(ln_transfer[:, 0]) & at_surface[:, 0]
        ln_transfer[is_unknown] = typical.ln_transfer if typical else 0
        ln_transfer = np.where(at_surface, ln_transfer, 0)
        gains = _gains(observed, ln_transfer)
        intensity = measured - gains.of(ln_transfer)["intensity"][:, 0] / LN_PER_INTENSITY
    site = gains.of(ln_transfer + (terms.ln_ratio if terms else 0))
    edges = np.cumsum([0, *(QUANTITIES[name].width for name in observed)]).tolist()
    scatter = max(float(typical.variance.max()) if typical else 0, _LEAST_UNKNOWN_SITE_VARIANCE)
    return Reduced(
        replace(stations, observed=observed),
        np.hstack([values - site[name] for name, values in observed.items()]),
        is_unknown * scatter,
        {name: slice(*edges[index : index + 2]) for index, name in enumerate(observed)},
        gains,
        intensity,
        is_unknown,
    )


def _filled(values: np.ndarray) -> np.ndarray:
    """A step that a station lacks follows the others' shape, at that station's own level."""
    is_known = np.isfinite(values)
    if is_known.all():
        return values
    shape = np.where(is_known, values, 0).sum(axis=0) / np.maximum(is_known.sum(axis=0), 1)
    level = np.where(is_known, values - shape, 0).sum(axis=1) / np.maximum(is_known.sum(axis=1), 1)
    return np.where(is_known, values, shape + level[:, None])


def _gains(observed: dict[str, np.ndarray], ln_transfer: np.ndarray) -> Gains:
    if "fourier" in observed:
        return Gains(np.mean(observed["fourier"] - ln_transfer, axis=0))
    usual = Earthquake(((0, 0),), 7.0, 10e3).amplitude_m_s(
        np.array(FREQUENCIES_HZ), np.array([30e3])
    )
    return Gains(np.log(usual[0]))


class Estimate:
    def __init__(
        self, reduction: Reduced, make_field: Callable[[Reduced], Field] = Reduced.shrunk_field
    ) -> None:
        self.reduction, self.field = reduction, make_field(reduction)
        self._level = reduction.shrunk_field(reduction.bedrock_intensity[:, None])

    def at(
        self, xy_m: np.ndarray, terms: SiteTerms | None
    ) -> tuple[dict[str, Prediction], dict[str, Prediction]]:
        """On bedrock and at the surface. Without site terms, both are the stations' own field."""
        found, gains = self.field.predict(xy_m), self.reduction.gains
        plain = {
            name: Prediction(found.mean[:, at], found.variance[:, at])
            for name, at in self.reduction.columns.items()
        }
        if terms is None:
            return plain, plain
        ln_transfer = terms.ln_transfer(self._level.predict(xy_m).mean[:, 0])
        ratio, whole = gains.of(terms.ln_ratio), gains.of(terms.ln_ratio + ln_transfer)
        added = gains.variances(terms.transfer_variance)
        return (
            {
                name: Prediction(each.mean + ratio[name], each.variance)
                for name, each in plain.items()
            },
            {
                name: Prediction(each.mean + whole[name], each.variance + added[name])
                for name, each in plain.items()
            },
        )
