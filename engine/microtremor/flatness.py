"""The verdict on a survey of peak periods: flat, irregular, or too few points."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import Enum
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..notes import Notes
from ..progress import SILENT, Progress
from ..translation import tr
from .places import FLAT_CV, JudgedCv
from .rings import Rings, rings_of
from .slopes import PAPER_DEPTH_M
from .variation import CvCurve, LocalCv, cv_curve, spacing_m
from .von_karman import VonKarman, fit_von_karman

LEAST_POINTS = 10
SAME_PLACE_M = 1.0
USUAL_VS_M_S = 300.0  # the mean of the paper's sediments
_LEAST_RADIUS_M = 60.0  # the paper's CVs level off there
_RADIUS_IN_DEPTHS = 2.0  # half a wavelength at the peak period
_LEAST_REAL_CV = 0.005
_WIDEST_TESTED_M = 200.0
_LINE_WIDTH_SHARE = 0.05
_LOCAL_NEIGHBOURS, _MOST_LAGS, _LEAST_FITTED = 7, 60, 4


class Flatness(str, Enum):
    FLAT = "flat"
    IRREGULAR = "irregular"
    TOO_FEW = "too few points"


@dataclass(frozen=True)
class CvSettings:
    """What is None follows from the stations' spacing, or from their periods."""

    step_m: float | None = None
    max_m: float | None = None
    radius_m: float | None = None
    threshold: float = FLAT_CV
    unbiased: bool = True
    depth_m: float | None = None  # of the interface, at the median period


@dataclass(frozen=True)
class Site:
    periods_s: np.ndarray
    curve: CvCurve
    by_station: np.ndarray  # CV (station, distance)
    local: LocalCv
    threshold: float
    cv: float  # NaN if the points are too few, or span too little of a slope
    from_cv: VonKarman | None
    from_semivariogram: VonKarman | None
    rings: Rings | None = None  # through which `from_cv` was fitted
    depth_m: float = PAPER_DEPTH_M
    is_too_small: bool = False
    blanks: int = 0  # measured points without a usable peak

    @property
    def xy_m(self) -> np.ndarray:
        return self.local.tree.data

    @cached_property
    def station_cv(self) -> np.ndarray:
        """The local CV at each station."""
        return self.local.at(self.xy_m)

    def flatness(self, cv: float) -> Flatness:
        if math.isnan(cv):
            return Flatness.TOO_FEW
        return Flatness.FLAT if cv < self.threshold else Flatness.IRREGULAR


def flatness_name(flatness: Flatness) -> str:
    return {
        Flatness.FLAT: tr("flat"),
        Flatness.IRREGULAR: tr("irregular"),
        Flatness.TOO_FEW: tr("too few points"),
    }[flatness]


def merged(xy_m: np.ndarray, periods_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each place's first row and geometric mean period. Repeats would pass for flat ground."""
    pairs = cKDTree(xy_m).query_pairs(SAME_PLACE_M, output_type="ndarray")
    links = sparse.coo_matrix((np.ones(len(pairs)), tuple(pairs.T)), (len(xy_m),) * 2)
    place = connected_components(links, directed=False)[1]
    means = np.bincount(place, np.log(periods_s)) / np.bincount(place)
    return np.unique(place, return_index=True)[1], np.exp(means)


def interface_depth_m(periods_s: np.ndarray, vs_m_s: float = USUAL_VS_M_S) -> float:
    """A quarter of the wavelength at the median period."""
    return float(np.median(periods_s)) * vs_m_s / 4


def assess_site(
    xy_m: np.ndarray,
    periods_s: np.ndarray,
    settings: CvSettings,
    notes: Notes,
    progress: Progress = SILENT,
    blank_m: np.ndarray | None = None,
) -> Site:
    """The stations are at two or more distinct places. At `blank_m` no peak could be used."""
    max_m = settings.max_m or float(np.hypot(*np.ptp(xy_m, axis=0))) / 2
    step_m = settings.step_m or _two_digits(spacing_m(xy_m))
    if max_m / step_m > _MOST_LAGS * (10 if settings.step_m else 1):
        step_m = _two_digits(max_m / _MOST_LAGS)
        notes.info(tr("The step between distances is widened to {step:g} m", step=step_m))
    # The deeper the interface, the less a slope changes the period within a given distance.
    depth_m = settings.depth_m or interface_depth_m(periods_s)
    deep_m, sparse_m = _RADIUS_IN_DEPTHS * depth_m, 1.05 * spacing_m(xy_m, _LOCAL_NEIGHBOURS)
    radius_m = settings.radius_m or _two_digits(max(_LEAST_RADIUS_M, deep_m, sparse_m))
    blank_m = np.zeros((0, 2)) if blank_m is None else blank_m
    threshold, unbiased = settings.threshold, settings.unbiased
    local = JudgedCv(xy_m, periods_s, radius_m, unbiased, threshold, depth_m, blank_m)
    curve, by_station = cv_curve(xy_m, periods_s, step_m, max_m, unbiased, progress)
    cv, rings, from_cv, from_semivariogram = math.nan, None, None, None
    if len(xy_m) >= LEAST_POINTS and len(curve.cv):
        # The CV climbs to a plateau, which the distances that few stations have only blur.
        cv = float(curve.cv[curve.centres >= curve.centres.max() / 2].max())
        if len(curve.cv) >= _LEAST_FITTED:
            rings = rings_of(xy_m, curve, step_m) if unbiased else None
            from_cv = fit_von_karman(curve.distance_m, curve.cv, rings)
            from_semivariogram = fit_von_karman(curve.distance_m, np.sqrt(curve.semivariance))
    is_too_small = cv < threshold and local.is_tilted
    site = Site(
        periods_s,
        curve,
        by_station,
        local,
        threshold,
        math.nan if is_too_small else cv,
        from_cv,
        from_semivariogram,
        rings,
        depth_m,
        is_too_small,
        len(blank_m),
    )
    _note_doubts(site, notes)
    return site


def _note_doubts(site: Site, notes: Notes) -> None:
    if site.local.radius_m > max(_WIDEST_TESTED_M, 1.1 * _RADIUS_IN_DEPTHS * site.depth_m):
        notes.doubt(
            tr(
                "The points are far apart, so each place is judged over {radius:g} m. The "
                "threshold was set for tens of metres: a long gentle slope can count as "
                "irregular, and a small buried valley can be missed",
                radius=site.local.radius_m,
            )
        )
    across, along = np.linalg.eigvalsh(np.cov(site.xy_m.T))
    if across < _LINE_WIDTH_SHARE**2 * along:
        notes.doubt(tr("The points lie along a line, so a slope across it is not seen"))
    if math.isnan(site.cv):
        return
    longest_m = site.curve.distance_m[-1]
    if abs(site.cv - site.threshold) < 2 * site.cv / math.sqrt(2 * len(site.periods_s)):
        notes.doubt(tr("The site's CV is within its sampling error of the threshold. Add points"))
    if site.cv < site.threshold and longest_m < _LEAST_RADIUS_M / 2:
        notes.doubt(tr("The survey is too small to show a slope that is longer than itself"))
    overall = float(site.periods_s.std() / site.periods_s.mean())
    if site.cv < site.threshold < overall / 1.5:
        notes.doubt(tr("Distant parts of the survey differ in period. Measure between them"))
    if overall < _LEAST_REAL_CV:
        notes.doubt(tr("The periods are more alike than on any real ground. Check the field"))
    if site.from_cv is None:
        notes.doubt(tr("The distances are too few to fit the von Kármán model"))
    elif site.from_cv.length_m > longest_m:
        notes.doubt(tr("The CV does not level off within the survey, so ε and a are extrapolated"))


def _two_digits(value: float) -> float:
    return float(f"{value:.2g}")
