"""How much peak periods vary: against distance, and around each place."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy import special
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..progress import SILENT, Progress

LEAST_LOCAL_POINTS = 5
LEAST_GROUP, _LEAST_CENTRES = 3, 5
_DISTANCES_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class CvCurve:
    """One value for each distance at which enough stations have neighbours."""

    distance_m: np.ndarray
    cv: np.ndarray  # the mean over the stations
    cv_sd: np.ndarray  # and the spread among them
    paper_cv: np.ndarray  # dividing by n, as published
    centres: np.ndarray
    semivariance: np.ndarray  # of the periods over their mean
    pairs: np.ndarray
    rms_cv: np.ndarray = field(default_factory=lambda: np.zeros(0))  # dividing by n − 1


def cv_of(count: np.ndarray, total: np.ndarray, squares: np.ndarray, unbiased: bool) -> np.ndarray:
    """Standard deviation over mean, from the sums of groups of two or more.

    Dividing by n, three values show only 72 % of their scatter, which would draw uneven ground
    as flat. `unbiased` removes that, exactly so for independent normal values.
    """
    mean = total / count
    cv = np.sqrt(np.maximum(squares / count - mean**2, 0)) / mean
    if not unbiased:
        return cv
    return (
        cv
        * np.sqrt(count / 2)
        * np.exp(special.gammaln((count - 1) / 2) - special.gammaln(count / 2))
    )


def cv_curve(
    xy_m: np.ndarray,
    periods_s: np.ndarray,
    step_m: float,
    max_m: float,
    unbiased: bool = True,
    progress: Progress = SILENT,
) -> tuple[CvCurve, np.ndarray]:
    """CV(h) of each station with its neighbours at h ± step/2, and γ(h) = ½·mean(ΔT²).

    Also gives each station's own CV (station, distance), NaN where it has too few neighbours.
    """
    values, lags = periods_s / periods_s.mean(), max(1, math.floor(max_m / step_m + 1e-9))
    sums = np.zeros((4, len(values), lags + 2))  # count, ΣT, ΣT², Σh; the end bins are spare
    rows = max(1, _DISTANCES_AT_ONCE // len(values))
    for first in progress.over(range(0, len(values), rows)):
        distance_m = cdist(xy_m[first : first + rows], xy_m)
        bins = np.minimum(distance_m / step_m + 0.5, lags + 1).astype(int)
        bins += np.arange(len(bins))[:, None] * (lags + 2)
        for total, weights in zip(sums, (1.0, values, values**2, distance_m)):
            flat = np.broadcast_to(weights, bins.shape).ravel()
            found = np.bincount(bins.ravel(), flat, len(bins) * (lags + 2))
            total[first : first + rows] = found.reshape(len(bins), -1)
    is_kept = (sums[0] + 1 >= LEAST_GROUP).sum(axis=0) >= _LEAST_CENTRES
    is_kept[[0, -1]] = False
    count, total, squares, lengths_m = sums[:, :, is_kept]
    own, is_group, pairs = values[:, None], count + 1 >= LEAST_GROUP, count.sum(axis=0)
    group = np.where(is_group, count + 1, np.nan), total + own, squares + own**2
    by_station, published = cv_of(*group, unbiased), cv_of(*group, False)
    differences = np.maximum((squares - 2 * own * total + count * own**2).sum(axis=0), 0)
    curve = CvCurve(
        lengths_m.sum(axis=0) / pairs,
        np.nanmean(by_station, axis=0),
        np.nanstd(by_station, axis=0),
        np.nanmean(published, axis=0),
        is_group.sum(axis=0),
        differences / pairs / 2,
        (pairs // 2).astype(int),
        np.sqrt(np.nanmean(published**2 * group[0] / (group[0] - 1), axis=0)),
    )
    return curve, by_station


class LocalCv:
    """The CV of the stations within a radius of any place."""

    def __init__(
        self, xy_m: np.ndarray, periods_s: np.ndarray, radius_m: float, unbiased: bool = True
    ) -> None:
        self.tree, self.radius_m = cKDTree(xy_m), radius_m
        self._values, self._unbiased = periods_s / periods_s.mean(), unbiased

    def at(self, xy_m: np.ndarray, progress: Progress = SILENT) -> np.ndarray:
        """NaN where the stations are too few."""
        result = np.full(len(xy_m), np.nan)
        for rows, place, station in self.neighbours(xy_m, progress):
            count, total, squares = (
                np.bincount(place, self._values[station] ** power, len(result[rows]))
                for power in range(3)
            )
            count = np.where(count >= LEAST_LOCAL_POINTS, count, np.nan)
            result[rows] = cv_of(count, total, squares, self._unbiased)
        return result

    def neighbours(
        self, xy_m: np.ndarray, progress: Progress = SILENT
    ) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
        """Some rows at a time, with their pairs: the place among those rows, and the station."""
        count = max(1, 4 * _DISTANCES_AT_ONCE // self.tree.n)
        for first in range(0, len(xy_m), count):
            progress.check()
            places = cKDTree(xy_m[first : first + count])
            near = places.sparse_distance_matrix(self.tree, self.radius_m, output_type="ndarray")
            yield slice(first, first + count), near["i"], near["j"]


def spacing_m(xy_m: np.ndarray, neighbour: int = 1) -> float:
    """The median distance to a station's n-th nearest neighbour."""
    return float(np.median(cKDTree(xy_m).query(xy_m, [min(neighbour + 1, len(xy_m))])[0]))
