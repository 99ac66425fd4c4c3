"""The papers' experiment: some borings play seismometers, and the rest are estimated from them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..kriging.predict import Prediction
from ..kriging.siting import furthest_first
from ..motion.record import Sensor
from .estimate import Estimate, Reduced, Stations, reduced
from .field import Field, InverseDistance, LeastSquaresTrend
from .quantities import LN_PER_INTENSITY
from .site_terms import SiteTerms

PAPER_DEGREE = 3
METHODS: dict[str, Callable[[Reduced], Field]] = {
    "default": Reduced.shrunk_field,
    "least_squares": lambda r: LeastSquaresTrend(r.stations.xy_m, r.values, PAPER_DEGREE),
    "inverse_distance": lambda r: InverseDistance(r.stations.xy_m, r.values),
}


@dataclass(frozen=True)
class Computed:
    """What site response gave at every boring. Arrays begin (scenario, boring)."""

    scenarios: list[str]
    xy_m: np.ndarray
    ln_weak_transfer: np.ndarray  # (boring, frequency)
    ln_transfer: np.ndarray
    ln_bedrock: np.ndarray
    ln_ratio: np.ndarray  # NaN for a scenario without a mesh
    bedrock_intensity: np.ndarray
    intensity: np.ndarray

    def terms_without(self, scenario: int, rows: np.ndarray) -> SiteTerms:
        others = np.arange(len(self.scenarios)) != scenario
        levels = [self.ln_weak_transfer[rows], *self.ln_transfer[others][:, rows]]
        ratios = self.ln_ratio[others][:, rows]
        ln_ratio = np.nansum(ratios, axis=0) / np.maximum(np.isfinite(ratios).sum(axis=0), 1)
        return SiteTerms(
            self.bedrock_intensity[others][:, rows].T, levels.__getitem__, 0 * levels[0], ln_ratio
        )


@dataclass(frozen=True)
class Trial:
    """ln Fourier amplitudes (boring, frequency) at the borings that were not seismometers."""

    scenario: str
    truth: np.ndarray
    estimates: dict[str, Prediction]
    reduction: Reduced

    def rmse(self, method: str) -> np.ndarray:
        if method not in self.estimates:
            return np.full(self.truth.shape[1], np.nan)
        return np.sqrt(np.mean((self.estimates[method].mean - self.truth) ** 2, axis=0))

    @property
    def correlation(self) -> np.ndarray:
        """Of the amplitudes themselves, as in the paper. NaN where the truth hardly varies."""
        a, b = (
            np.exp(each) - np.exp(each).mean(axis=0)
            for each in (self.estimates["default"].mean.astype(float), self.truth)
        )
        scale = np.sqrt(np.sum(a**2, axis=0) * np.sum(b**2, axis=0))
        return np.sum(a * b, axis=0) / np.where(
            (self.truth.std(axis=0) > 1e-4) & (scale > 0), scale, np.nan
        )


def spread_out(xy_m: np.ndarray, count: int) -> np.ndarray:
    central = int(np.hypot(*(xy_m - xy_m.mean(axis=0)).T).argmin())
    return np.unique(furthest_first(xy_m, count, central))


def trial(computed: Computed, scenario: int, chosen: np.ndarray) -> Trial:
    """The tested scenario is left out of the transfer functions and the compensation ratios."""
    rest = np.setdiff1d(np.arange(len(computed.xy_m)), chosen)
    surface = computed.ln_bedrock[scenario] + computed.ln_transfer[scenario]
    observed = {
        "intensity": computed.intensity[scenario, chosen, None] * LN_PER_INTENSITY,
        "fourier": surface[chosen],
    }
    stations = Stations(
        list(map(str, chosen)), computed.xy_m[chosen], [Sensor.SURFACE] * len(chosen), observed
    )
    reduction, estimates = reduced(stations, computed.terms_without(scenario, chosen)), {}
    for method, make_field in METHODS.items():
        try:
            estimate = Estimate(reduction, make_field)
        except InputError:
            continue  # too few stations for the papers' trend
        estimates[method] = estimate.at(
            computed.xy_m[rest], computed.terms_without(scenario, rest)
        )[1]["fourier"]
    return Trial(computed.scenarios[scenario], surface[rest], estimates, reduction)
