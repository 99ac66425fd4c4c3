"""Estimates and their variances from fitted models, for any number of samples."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.spatial import cKDTree

from .._threads import map_large, unless_cancelled
from ..progress import SILENT, Progress
from .fit import Fit
from .frame import Frame
from .likelihood import EXACT_LIMIT
from .model import Correlation, Model, Shape
from .neighbourhoods import neighbourhoods
from .sites import Samples, Sites, thinned
from .solver import Solver, System, _approximated

_TREND_SAMPLES = 1500
_LONG_SAMPLES = 1200  # whose decomposition would keep Cancel waiting


@dataclass(frozen=True)
class Prediction:
    """Arrays are (site, column). The variance includes the trend's."""

    mean: np.ndarray
    variance: np.ndarray


class _Group:
    """Columns that share a correlation. Beyond the limit, only nearby samples are used."""

    def __init__(
        self,
        samples: Samples,
        extra: np.ndarray,
        models: list[Model],
        frame: Frame,
        limit: int,
        means_only: bool,
    ) -> None:
        self.models, self._frame = models, frame
        self._degree = max(model.terms.degree for model in models)
        self._terms = [frame.columns(model.terms) for model in models]
        self._system = System(*self.placed(samples.sites), samples.values, extra)
        self._tree = cKDTree(self._system.points_m) if len(samples) > limit else None
        # Exact samples of a rough field hide those behind them, so few are needed.
        is_exact = max(model.error_ratio for model in models) < 1e-3 and not extra.any()
        if is_exact and models[0].correlation.shape is Shape.EXPONENTIAL:
            self._neighbours = 20
        else:  # several columns need an eigendecomposition, which costs ten Cholesky factors
            self._neighbours = 60 if len(models) == 1 else 30
        self._thinned = self._system[thinned(len(samples), _TREND_SAMPLES if self._tree else limit)]
        is_light = means_only or self._tree is not None  # local solvers need only its trend
        self.solver = Solver(self._thinned, models, self._terms, means_only=is_light)

    def placed(self, sites: Sites) -> tuple[np.ndarray, np.ndarray]:
        metric = self.models[0].correlation.metric
        return self._frame.embed(sites, metric), self._frame.design(sites, self._degree)

    def predict(
        self, sites: Sites, with_variance: bool, quick: bool, progress: Progress
    ) -> tuple[np.ndarray, np.ndarray]:
        points_m, design = self.placed(sites)
        if self._tree is None:
            return self.solver.predict(points_m, design, with_variance, quick, progress)
        mean, variance = np.empty((2, len(sites), len(self.models)))
        for targets, near in neighbourhoods(self._tree, points_m, self._neighbours):
            mean[targets], variance[targets] = self._local(near).predict(
                points_m[targets], design[targets], with_variance, quick, progress
            )
        return mean, variance

    def leave_out(self, ways: Sequence[np.ndarray | None], progress: Progress) -> np.ndarray:
        """(way, mean and variance, sample, column). The ways share each local solver."""
        progress.check()
        values = self._system.values
        if self._tree is None:
            found = np.array([self.solver.leave_out(clusters) for clusters in ways])
        else:
            found = np.empty((len(ways), 2, *values.shape))
            for targets, near in neighbourhoods(
                self._tree, self._system.points_m, self._neighbours
            ):
                progress.check()
                near = np.union1d(near, targets)
                local, rows = self._local(near), np.searchsorted(near, targets)
                parts = [
                    local.leave_out(None if each is None else _only_of(each[near], rows))
                    for each in ways
                ]
                found[:, :, targets] = np.array(parts)[:, :, rows]
        found[:, 0] = values - found[:, 0]
        return found

    def covariance(self, sites: Sites, progress: Progress) -> np.ndarray:
        solver = Solver(self._thinned, self.models, self._terms) if self._tree else self.solver
        return solver.covariance(*self.placed(sites), progress)

    def _local(self, near: np.ndarray) -> Solver:
        return Solver(self._system[near], self.models, self._terms, self.solver.trend)


def _only_of(clusters: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Samples that share no cluster with these rows stand alone, which is less work."""
    apart = clusters.max() + 1 + np.arange(len(clusters))
    return np.where(np.isin(clusters, clusters[rows]), clusters, apart)


def _predicted(
    groups: list[_Group], variances: list[bool], sites: Sites, quick: bool, progress: Progress
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Groups that differ only in their errors are approximated together."""
    found, members = {}, defaultdict(list)
    for index, (group, with_variance) in enumerate(zip(groups, variances)):
        if quick and not group._tree and group.solver._may_approximate(len(sites), with_variance):
            members[group.models[0].correlation, group.solver._quick.dtype].append(index)
        else:
            found[index] = group.predict(sites, with_variance, quick, progress)
    for indices in members.values():
        deepest = max((groups[index] for index in indices), key=lambda group: group._degree)
        points_m, design = deepest.placed(sites)
        solvers, wanted = [groups[i].solver for i in indices], [variances[i] for i in indices]
        designs = [design[:, : len(solver.trend.coefficients)] for solver in solvers]
        found.update(zip(indices, _approximated(solvers, designs, wanted, points_m, progress)))
    return [found[index] for index in range(len(groups))]


class Kriging:
    """The map is of the field without the observation error, so it need not pass through samples.

    >>> samples = Samples(Sites(np.array([[0.0, 0], [100, 0]])), np.array([[1.0], [3.0]]))
    >>> kriging = Kriging(samples, Fit.given(Model(Correlation(range_m=50), sill=1)))
    >>> round(float(kriging.predict(Sites(np.array([[50.0, 0]]))).mean[0, 0]), 6)
    2.0
    """

    def __init__(
        self,
        samples: Samples,
        fit: Fit,
        progress: Progress = SILENT,
        exact_limit: int = EXACT_LIMIT,
        means_only: bool = False,
    ) -> None:
        """`means_only` saves the memory of all that variances and cross-validation need."""
        self.samples, self.fit = samples, fit
        self._means = samples.values.mean(axis=0)
        centred = Samples(samples.sites, samples.values - self._means, samples.known_error)
        members: dict[tuple[Correlation, int], list[tuple[int, Model]]] = {}
        for column, models in enumerate(fit.models):
            for rank, model in enumerate(models):
                members.setdefault((model.correlation, rank), []).append((column, model))
        frame, classes = Frame(samples.sites), []
        for entries in members.values():
            columns = np.array([column for column, _ in entries])
            sills = np.array([model.sill for _, model in entries])
            for chosen, extra in centred.columns(columns).error_classes(sills):
                classes.append((columns[chosen], extra, [entries[index][1] for index in chosen]))

        def solved(each: tuple[np.ndarray, np.ndarray, list[Model]]) -> tuple[np.ndarray, _Group]:
            progress.check()
            own = centred.columns(each[0])
            solve = partial(_Group, own, *each[1:], frame, exact_limit, means_only)
            is_long = len(samples) > _LONG_SAMPLES
            return each[0], unless_cancelled(solve, progress) if is_long else solve()

        with closing(map_large(solved, classes)) as groups:
            self._groups = [next(groups) for _ in progress.over(classes)]

    @property
    def error_variance(self) -> np.ndarray:
        """What predicting a measurement, rather than the field, adds to each column's variance."""
        return np.array([sum(m.weight * m.error_variance for m in ms) for ms in self.fit.models])

    def predict(
        self,
        sites: Sites,
        with_variance: bool = True,
        quick: bool = False,
        progress: Progress = SILENT,
        beside: Kriging | None = None,
    ) -> Prediction:
        """`quick` may err by a few thousandths of the values' spread, as suits a raster.

        `beside` has more columns at the same samples. Their means follow, without variances.
        """
        own, more = (
            [group for _, group in each._groups] if each else [] for each in (self, beside)
        )
        variances = [with_variance] * len(own) + [False] * len(more)
        parts = _predicted(own + more, variances, sites, quick, progress)
        found = self._blended(parts[: len(own)], len(sites))
        if beside is None:
            return found
        means = found.mean.T, beside._blended(parts[len(own) :], len(sites)).mean.T
        return Prediction(np.vstack(means).T, found.variance)

    def leave_out(
        self, clusters: np.ndarray | None = None, progress: Progress = SILENT
    ) -> Prediction:
        """Each sample from those outside its cluster. The variance is a measurement's."""
        return self.leave_out_each([clusters], progress)[0]

    def leave_out_each(
        self, ways: Sequence[np.ndarray | None], progress: Progress = SILENT
    ) -> list[Prediction]:
        """`leave_out` for several ways of clustering, at little more than the cost of one."""
        found = list(map_large(lambda each: each[1].leave_out(ways, progress), self._groups))
        return [
            self._blended(((each[way, 0], each[way, 1]) for each in found), len(self.samples))
            for way in range(len(ways))
        ]

    def covariance(self, sites: Sites, progress: Progress = SILENT) -> np.ndarray:
        """Of the first column's field, under its best model. Large data are thinned for this."""
        group = next(group for columns, group in self._groups if columns[0] == 0)
        return group.covariance(sites, progress)

    def _blended(self, parts: Iterable[tuple[np.ndarray, np.ndarray]], count: int) -> Prediction:
        """Models that disagree add their disagreement to the variance."""
        mean, variance = (np.zeros((len(self._means), count)) for _ in range(2))
        is_blend = any(len(models) > 1 for models in self.fit.models)
        for (columns, group), (part_mean, part_variance) in zip(self._groups, parts):
            if is_blend:
                weights = np.array([model.weight for model in group.models])
                mean[columns] += (part_mean * weights).T
                variance[columns] += ((part_variance + part_mean**2) * weights).T
            else:
                mean[columns], variance[columns] = part_mean.T, part_variance.T
        if is_blend:
            variance = np.maximum(variance - mean**2, 0)
        mean += self._means[:, None]
        return Prediction(mean.T, variance.T)
