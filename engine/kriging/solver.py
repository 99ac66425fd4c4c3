"""The Kriging equations, solved exactly for columns that share one correlation.

With k the correlations to the samples and u = x − XᵀC⁻¹k:
mean = xᵀβ + kᵀC⁻¹(y − Xβ), variance = sill·(1 − kᵀC⁻¹k + uᵀ(XᵀC⁻¹X)⁻¹u).
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

from .._threads import map_large
from ..matrices import product
from ..progress import SILENT, Progress
from ._quick import FEW_POINTS, Quick, approximate
from ._triangles import Tridiagonal, inverted_factor, packed_distances_m, unpacked
from .likelihood import cholesky, eigen, with_diagonal
from .model import Correlation, Model, Shape

_BLOCK_ENTRIES, _BLOCK_POINTS = 300_000, 256
# With less error over the sill than these, float32 loses too many digits.
_SINGLE_PRECISION_RATIO, _SINGLE_PRECISION_FORMS = 2e-3, 0.03
_QUICK_ERROR = 1e-3  # of the values' standard deviation


@dataclass(frozen=True)
class System:
    """Samples in the terms of one metric. `extra` is their known error over the sill."""

    points_m: np.ndarray
    design: np.ndarray
    values: np.ndarray
    extra: np.ndarray

    def __getitem__(self, index: np.ndarray) -> System:
        return System(
            self.points_m[index], self.design[index], self.values[index], self.extra[index]
        )


@dataclass(frozen=True)
class Trend:
    """β for each column, and side by side each column's W, with W·Wᵀ = (XᵀC⁻¹X)⁻¹."""

    coefficients: np.ndarray
    roots: np.ndarray


class Solver:
    def __init__(
        self,
        system: System,
        models: list[Model],
        terms: list[list[int]],
        trend: Trend | None = None,
        means_only: bool = False,
    ) -> None:
        """`terms` are each column's places in the design. A given `trend` is taken as it is."""
        self._points_m, self._correlation = system.points_m, models[0].correlation
        self._sills = np.array([model.sill for model in models])
        self._starts = np.cumsum([0, *map(len, terms)])[:-1]
        self._members = np.repeat(np.eye(len(terms)), list(map(len, terms)), axis=1)
        ratios = np.array([model.error_ratio for model in models])
        packed = self._correlation.at(packed_distances_m(system.points_m))
        matrix = with_diagonal(unpacked(packed, len(system.points_m)), system.extra)
        self._is_triangular, self._fits_trend = np.ptp(ratios) == 0, trend is None
        if means_only and self._fits_trend and not self._is_triangular and len(matrix) > 1:
            self.trend, self._dual = _means_alone(Tridiagonal(matrix), system, ratios, terms)
            self._trend_dual = self._weights = np.zeros((0, 0))
        else:
            self._solve(matrix, system, ratios, terms, trend)
        if means_only:  # the basis is nearly all of a solver's memory
            self._basis = np.zeros((0, 0))
        self._is_rough = self._correlation.shape in (Shape.EXPONENTIAL, Shape.TWO_SCALE)
        self._quick = Quick(
            self._points_m,
            partial(_correlations, self._correlation),
            np.float32 if ratios.min() >= _SINGLE_PRECISION_RATIO else np.float64,
            np.float32 if ratios.min() * self._is_rough >= _SINGLE_PRECISION_FORMS else np.float64,
            self._dual,
            _QUICK_ERROR * np.minimum(self._sills**0.5, system.values.std(axis=0)),
            self._trend_dual,
            self._basis,
            self._weights,
        )

    def _solve(
        self,
        matrix: np.ndarray,
        system: System,
        ratios: np.ndarray,
        terms: list[list[int]],
        trend: Trend | None,
    ) -> None:
        """For each column, C⁻¹ = basis·diag(weights)·basisᵀ."""
        if self._is_triangular:
            self._basis = inverted_factor(cholesky(with_diagonal(matrix, ratios[0]))).T
            self._weights = np.ones((len(matrix), len(ratios)))
        else:
            values, self._basis = eigen(matrix)
            self._weights = 1 / np.add.outer(values, ratios)
        x, y = product(self._basis.T, system.design), product(self._basis.T, system.values)
        scales = np.sqrt(self._weights.T)[..., None]
        whitened = (scale * np.c_[x, own] for scale, own in zip(scales, y.T))
        self.trend = trend or _generalised_least_squares(whitened, terms)
        self._dual = product(self._basis, self._weights * (y - product(x, self.trend.coefficients)))
        each_weights = product(self._weights, self._members)
        self._trend_dual = product(self._basis, each_weights * (product(x, self.trend.roots)))

    def predict(
        self,
        points_m: np.ndarray,
        design: np.ndarray,
        with_variance: bool,
        quick: bool,
        progress: Progress,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Mean and variance (point, column). `quick` allows approximations where they are safe."""
        if quick and self._may_approximate(len(points_m), with_variance):
            return _approximated([self], [design], [with_variance], points_m, progress)[0]
        mean = product(design, self.trend.coefficients)
        variance = np.zeros(mean.shape)
        step = max(256, _BLOCK_ENTRIES // len(self._dual))
        for start in range(0, len(points_m), step):
            progress.check()
            rows = slice(start, start + step)
            k = _correlations(self._correlation, points_m[rows], self._points_m)
            mean[rows] += product(k, self._dual)
            if with_variance:
                trend, projected = product(k, self._trend_dual), self._times_basis(k)
                explained = product(np.square(projected, out=projected), self._weights)
                variance[rows] = self._variance(design[rows], trend.T, explained.T)
        return mean, variance

    def _may_approximate(self, count: int, with_variance: bool) -> bool:
        """A smooth field without error leaves a variance too small to be approximated."""
        is_safe = self._quick.dtype is np.float32 or self._is_rough or not with_variance
        return is_safe and count > FEW_POINTS

    def _variance(self, design: np.ndarray, trend: np.ndarray, explained: np.ndarray) -> np.ndarray:
        """From kᵀ·trend_dual and kᵀC⁻¹k, both (…, point)."""
        u = product(self.trend.roots.T, design.T)
        u -= trend
        left = product(self._members, np.square(u, out=u))
        left += 1 - explained
        return (np.maximum(left, 0, out=left) * self._sills[:, None]).T

    def covariance(
        self, points_m: np.ndarray, design: np.ndarray, progress: Progress = SILENT
    ) -> np.ndarray:
        """Of the first column's field at these points, given the samples."""
        count, scale = len(points_m), np.sqrt(self._weights[:, 0])
        blocks = [slice(at, at + _BLOCK_POINTS) for at in range(0, count, _BLOCK_POINTS)]
        terms = self._members[0] > 0
        u, projected = product(design, self.trend.roots[:, terms]), np.empty((count, len(scale)))
        result = np.empty((count, count))

        def project(rows: slice) -> None:
            progress.check()
            k = _correlations(self._correlation, points_m[rows], self._points_m)
            u[rows] -= product(k, self._trend_dual[:, terms])
            projected[rows] = product(k, self._basis) * scale

        def fill(rows: slice) -> None:
            progress.check()
            before = slice(rows.stop)
            block = self._correlation.at(cdist(points_m[rows], points_m[before]))
            block += product(u[rows], u[before].T) - product(projected[rows], projected[before].T)
            block *= self._sills[0]
            result[rows, before], result[before, rows] = block, block.T

        for step in (project, fill):
            list(map_large(step, blocks))
        return result

    def leave_out(self, clusters: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        """Each sample less its estimate from outside its cluster, and that difference's variance.

        With Q the precision matrix, these are Q⁻¹·(Qy) and Q⁻¹ on the cluster's own block.
        """
        trend_dual = self._trend_dual * self._fits_trend
        precision = product(self._basis**2, self._weights)
        precision -= np.add.reduceat(trend_dual**2, self._starts, axis=1)
        variance = 1 / np.maximum(precision, 1e-12)
        residual = self._dual * variance
        for members in _larger_clusters(clusters):
            basis, duals = self._basis[members], trend_dual[members]
            step = max(1, _BLOCK_ENTRIES // basis.size)
            some = (
                self._weights.T[at : at + step, None] for at in range(0, len(self._sills), step)
            )
            blocks = np.concatenate([product(basis * weights, basis.T) for weights in some])
            blocks -= np.add.reduceat(duals.T[..., None] * duals.T[:, None], self._starts)
            inverse = np.linalg.inv(with_diagonal(blocks, 1e-10))
            residual[members] = np.einsum("cij,jc->ic", inverse, self._dual[members])
            variance[members] = np.abs(np.einsum("cii->ic", inverse))
        return residual, variance * self._sills

    def _times_basis(self, k: np.ndarray) -> np.ndarray:
        if not self._is_triangular:
            return product(k, self._basis)
        multiply = linalg.get_blas_funcs("trmm", (k,))
        return multiply(1.0, self._basis.T, k.T, lower=True, overwrite_b=True).T


def _approximated(
    alike: Sequence[Solver],
    designs: Sequence[np.ndarray],
    variances: Sequence[bool],
    points_m: np.ndarray,
    progress: Progress,
) -> list[tuple[np.ndarray, np.ndarray]]:
    """The predictions of solvers that differ only in their errors, and so share much work."""
    found = approximate([each._quick for each in alike], variances, points_m, progress)
    return [
        (
            (product(each.trend.coefficients.T, design.T) + field).T,
            each._variance(design, *parts) if parts else np.zeros(field.shape).T,
        )
        for each, design, (field, *parts) in zip(alike, designs, found)
    ]


def _correlations(
    correlation: Correlation, points_m: np.ndarray, samples_m: np.ndarray, dtype: Any = np.float64
) -> np.ndarray:
    origin_m, scale = points_m[0], 1 / correlation.range_m
    here, there = (
        ((p - origin_m) * scale).T.astype(dtype, order="C") for p in (points_m, samples_m)
    )
    # numpy is quick along the last axis, so that is the longer one.
    is_turned = len(points_m) > len(samples_m)
    pairs = zip(there, here) if is_turned else zip(here, there)
    squares, *others = (np.subtract.outer(a, b) for a, b in pairs)
    np.square(squares, out=squares)
    for difference in others:
        squares += np.square(difference, out=difference)
    found = correlation.shape.at(np.sqrt(squares, out=squares))
    return found.T if is_turned else found


def _larger_clusters(clusters: np.ndarray | None) -> list[np.ndarray]:
    if clusters is None:
        return []
    order = np.argsort(clusters, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(clusters[order])) + 1)
    return [members for members in groups if len(members) > 1]


def _means_alone(
    matrix: Tridiagonal, system: System, ratios: np.ndarray, terms: list[list[int]]
) -> tuple[Trend, np.ndarray]:
    """The trend and C⁻¹(y − Xβ), which need no eigenvectors."""
    x, y = matrix.rotated(system.design), matrix.rotated(system.values)
    whitened = (matrix.whitened(ratio, np.c_[x, own]) for ratio, own in zip(ratios, y.T))
    trend = _generalised_least_squares(whitened, terms)
    left = y - product(x, trend.coefficients)
    solved = [matrix.solved(ratio, own[:, None])[0] for ratio, own in zip(ratios, left.T)]
    return trend, matrix.rotated(np.hstack(solved), back=True)


def _generalised_least_squares(whitened: Iterable[np.ndarray], terms: list[list[int]]) -> Trend:
    """From each column's C^−½·[X y]."""
    coefficients, roots = [], []
    for data, places in zip(whitened, terms):
        left, singular, right = np.linalg.svd(data[:, places], full_matrices=False)
        # A term that these samples cannot fix is left at 0.
        inverse = np.where(singular > 1e-9 * singular[0], 1 / np.maximum(singular, 1e-300), 0)
        root = np.zeros((data.shape[1] - 1, len(places)))
        root[places, : len(singular)] = right.T * inverse
        coefficients.append(product(root[:, : len(singular)], product(left.T, data[:, -1])))
        roots.append(root)
    return Trend(np.column_stack(coefficients), np.hstack(roots))
