"""Bedrock FSI over a mesh, as a polynomial trend times a compensation ratio.

The trend belongs to the earthquake. The ratio belongs to the place, and recurs in the next one.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ..errors import InputError
from ..kriging.choices import MAX_DEGREE, PAPER
from ..kriging.fit import Fit, fit
from ..kriging.frame import Frame
from ..kriging.model import Correlation, Model, Terms
from ..kriging.predict import Kriging
from ..kriging.sites import Samples, Sites, thinned
from ..matrices import product
from ..notes import Notes
from ..progress import SILENT, Progress
from ..translation import tr

_UNIVERSAL = replace(PAPER, observation_error=(False,), range_sharing=0)
_WINDOW_CELLS = 25
_LEAST_RANGE_CELLS = 4  # a shorter range would draw a pimple on every cell
COVERED_CELLS = 1.5
FILLED_CELLS = 5
"""A wave that some of the mesh lacks is carried this far beyond its own cells, and no further."""
EXTENT_A_DEGREE_M = 5000.0
"""An earthquake's own pattern is broad. Over a town, a higher degree would swallow the ratios."""


@dataclass(frozen=True)
class CellValues:
    """One wave's ln FSI (cell, house period), or any other measure that adds like a logarithm."""

    name: str
    xy_m: np.ndarray
    values: np.ndarray
    is_fsi: bool = True


@dataclass(frozen=True)
class HeldOut:
    """Estimate over truth in the cells that were not sampled, for each house period."""

    name: str
    sampled: int
    mean: np.ndarray
    cv: np.ndarray
    correlation: np.ndarray


class BedrockField:
    """All waves get one degree, that of least total AIC, so that their ratios are comparable."""

    def __init__(
        self,
        tables: Sequence[CellValues],
        degree: int | None = None,
        extrema_only: bool = False,
        progress: Progress = SILENT,
    ) -> None:
        self.tables = tables
        centres_m = np.unique(np.vstack([table.xy_m for table in tables]), axis=0)
        self._centres, self.spacing_m = cKDTree(centres_m), spacing_m(centres_m)
        self._gaps = {
            index: (cKDTree(table.xy_m), FILLED_CELLS * spacing_m(table.xy_m))
            for index, table in enumerate(tables)
            if len(table.xy_m) < len(centres_m)
        }
        self._sampled = [
            _extrema(table) if extrema_only else np.ones(len(table.xy_m), bool) for table in tables
        ]
        members: dict[bytes, list[int]] = {}
        for index, (table, sampled) in enumerate(zip(tables, self._sampled)):
            members.setdefault(table.xy_m[sampled].tobytes(), []).append(index)
        self._members = list(members.values())
        groups = list(map(self._samples, self._members))
        self.aic = np.full((len(tables), MAX_DEGREE + 1), np.nan)  # the mean over house periods
        ranges_m = [
            self._fit(indices, samples, part)
            for (indices, samples), part in progress.split(list(zip(self._members, groups)))
        ]
        self.degree = self._degree(degree, groups)
        self._parts = [self._part(*pair) for pair in zip(groups, ranges_m)]

    def covers(self, xy_m: np.ndarray) -> np.ndarray:
        return self._centres.query(xy_m)[0] <= COVERED_CELLS * self.spacing_m

    def predict(
        self, xy_m: np.ndarray, progress: Progress = SILENT
    ) -> tuple[list[np.ndarray], list[np.ndarray]]:
        """Each table's trend and ln ratio (site, column). Their sum is the value itself.

        Both are NaN deep inside a gap in the table.
        """
        trends: dict[int, np.ndarray] = {}
        ratios: dict[int, np.ndarray] = {}
        for indices, (frame, coefficients, kriging) in zip(self._members, self._parts):
            edges = np.cumsum([self.tables[index].values.shape[1] for index in indices])[:-1]
            trend = product(frame.design(Sites(xy_m), self.degree), coefficients)
            ratio = kriging.predict(Sites(xy_m), with_variance=False, progress=progress).mean
            trends.update(zip(indices, np.split(trend, edges, axis=1)))
            ratios.update(zip(indices, np.split(ratio, edges, axis=1)))
        for index, (cells, reach_m) in self._gaps.items():
            is_far = cells.query(xy_m, distance_upper_bound=reach_m)[0] > reach_m
            trends[index][is_far] = ratios[index][is_far] = np.nan
        return [trends[i] for i in sorted(trends)], [ratios[i] for i in sorted(ratios)]

    def held_out(self, progress: Progress = SILENT) -> list[HeldOut]:
        """Empty unless only the extrema were used."""
        results = []
        for index, (table, sampled) in enumerate(zip(self.tables, self._sampled)):
            if table.is_fsi and (~sampled).sum() > 2:
                group = next(i for i, indices in enumerate(self._members) if index in indices)
                frame, coefficients, kriging = self._parts[group]
                before = self._members[group][: self._members[group].index(index)]
                first = sum(self.tables[i].values.shape[1] for i in before)
                sites, truth = Sites(table.xy_m[~sampled]), np.exp(table.values[~sampled])
                ln_estimate = product(frame.design(sites, self.degree), coefficients)
                ln_estimate += kriging.predict(sites, with_variance=False, progress=progress).mean
                estimate = np.exp(ln_estimate[:, first : first + truth.shape[1]])
                ratio = estimate / truth
                correlation = np.array(
                    [np.corrcoef(*pair)[0, 1] for pair in zip(estimate.T, truth.T)]
                )
                mean = ratio.mean(axis=0)
                results.append(
                    HeldOut(table.name, sampled.sum(), mean, ratio.std(axis=0) / mean, correlation)
                )
        return results

    def _samples(self, indices: list[int]) -> Samples:
        sampled = self._sampled[indices[0]]
        values = np.hstack([self.tables[i].values[self._sampled[i]] for i in indices])
        return Samples(Sites(self.tables[indices[0]].xy_m[sampled]), values)

    def _fit(self, indices: list[int], samples: Samples, progress: Progress) -> float:
        """Fills in these tables' AIC, and gives their typical range."""
        fitted, column = fit(samples, _UNIVERSAL, progress), 0
        for index in indices:
            width = self.tables[index].values.shape[1]
            for degree in range(MAX_DEGREE + 1):
                tried = (m for models in fitted.tried[column : column + width] for m in models)
                values = [model.aic for model in tried if model.terms.degree == degree]
                self.aic[index, degree] = np.mean(values) if values else np.nan
            column += width
        return float(np.median([models[0].correlation.range_m for models in fitted.models]))

    def _degree(self, degree: int | None, groups: list[Samples]) -> int:
        if degree is None:
            counted = [table.is_fsi for table in self.tables] & np.isfinite(self.aic[:, 0])
            highest = max(1, int(Sites(self._centres.data).extent_m / EXTENT_A_DEGREE_M))
            totals = self.aic[counted, : highest + 1].sum(axis=0)
            return int(np.nan_to_num(totals, nan=np.inf).argmin())
        if not all(Frame(samples.sites).supports(Terms(degree)) for samples in groups):
            raise InputError(
                tr(
                    "The mesh has too few cells for a trend of degree {degree}. Lower it.",
                    degree=degree,
                )
            )
        return degree

    def _part(self, samples: Samples, range_m: float) -> tuple[Frame, np.ndarray, Kriging]:
        """Least squares, so that each wave's ratio has a geometric mean of 1 over the cells."""
        frame = Frame(samples.sites)
        design = frame.design(samples.sites, self.degree)
        coefficients = np.linalg.lstsq(design, samples.values, rcond=1e-9)[0]
        residual = Samples(samples.sites, samples.values - product(design, coefficients))
        model = Model(Correlation(max(range_m, _LEAST_RANGE_CELLS * self.spacing_m)), 1.0)
        return frame, coefficients, Kriging(residual, Fit.given(*[model] * samples.values.shape[1]))


def note_gaps(wave: str, count: int, notes: Notes) -> None:
    reason = tr(
        "Mesh cells without a wave are filled from their neighbours, or left blank if none is "
        "within {count} cells",
        count=FILLED_CELLS,
    )
    notes.doubt(reason, wave, str(count))


def spacing_m(centres_m: np.ndarray) -> float:
    if len(centres_m) < 2:
        return 1e9  # a single cell stands for everywhere
    some_m = centres_m[thinned(len(centres_m), 500)]
    return float(np.median(cKDTree(centres_m).query(some_m, 2)[0][:, 1]))


def _extrema(table: CellValues) -> np.ndarray:
    """The paper's sample: the largest and smallest of each 5 × 5 window, in the first column."""
    tree, values = cKDTree(table.xy_m), table.values[:, 0]
    window = values[
        tree.query(table.xy_m, min(_WINDOW_CELLS, tree.n), p=np.inf)[1].reshape(tree.n, -1)
    ]
    return (values == window.max(axis=1)) | (values == window.min(axis=1))
