"""The two products that a grid's Kriging spends its time on, through the far field."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import compress, islice
from typing import Any

import numpy as np
from scipy import linalg

from ..matrices import product
from ..progress import Progress
from ._far_field import factored
from ._triangles import quadratic_forms

FEW_POINTS = 200
"""So few are worked out exactly."""
_WEIGHT_ERROR = 2e-4  # relative, at the worst
_CORRELATION_WORK, _SQUARE_WORK = 300, 20  # in multiplications


@dataclass(frozen=True)
class Quick:
    """In the solver's terms: k are the correlations to the samples, and C⁻¹ = B·diag(w)·Bᵀ."""

    samples_m: np.ndarray
    correlations: Callable[..., np.ndarray]
    dtype: type
    forms_dtype: type
    dual: np.ndarray
    tolerances: np.ndarray  # of each column's mean
    trend_dual: np.ndarray
    basis: np.ndarray
    weights: np.ndarray

    def work(self, points: int, rank: float) -> float:
        """Of `explained`, in multiplications."""
        return min(self._work_each_way(points, rank))

    def explained(self, left: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """kᵀ·trend_dual and kᵀC⁻¹k as (…, point), where left·right is kᵀ·[B, trend_dual]."""
        (weights, mixture), count = self._few_weights, len(self.basis)
        trend, basis = product(right[:, count:].T, left.T), right[:, :count]
        by_point, by_forms = self._work_each_way(*left.shape)
        if by_point < by_forms:
            projected = product(left, basis)
            squares = np.square(projected, out=projected)
            explained = product(weights.astype(squares.dtype), squares.T)
        else:
            # Taken about one of the points, so that the form's terms cancel less.
            kind, middle = self.forms_dtype, left[len(left) // 2]
            steps: np.ndarray = np.empty((len(middle) + 1, len(left)), kind)
            steps[0] = 1
            np.subtract(left.T, middle[:, None], out=steps[1:])
            basis = np.vstack([product(middle[None], right)[:, :count], basis])
            basis = basis.astype(kind, copy=False)
            forms = product((weights.astype(kind)[:, None] * basis).reshape(-1, count), basis.T)
            explained = quadratic_forms(forms.reshape(len(weights), len(basis), -1), steps)
        return trend, product(mixture.T, explained)

    def _work_each_way(self, points: int, rank: float) -> tuple[float, float]:
        """Projecting each point, or through a quadratic form for each row of weights."""
        count, forms = len(self.basis), len(self._few_weights[0]) * rank
        precision = np.dtype(self.forms_dtype).itemsize / np.dtype(self.dtype).itemsize
        return (
            points * count * (rank + _SQUARE_WORK),
            precision * forms * (count + points) * (rank + _SQUARE_WORK),
        )

    @cached_property
    def _stacked(self) -> np.ndarray:
        return _cast(np.hstack([self.basis, self.trend_dual]), self.dtype)

    @cached_property
    def _few_weights(self) -> tuple[np.ndarray, np.ndarray]:
        """A few rows of weights, and the mixture of them that gives each column's."""
        scale = self.weights.min(axis=1, keepdims=True)
        left, singular, right = linalg.svd(self.weights / scale, full_matrices=False)
        errors = np.cumsum((np.abs(left).max(axis=0) * singular * np.abs(right).max(axis=1))[::-1])
        kept = int(np.sum(errors > _WEIGHT_ERROR))
        return (left[:, :kept] * singular[:kept] * scale).T.copy(), right[:kept]


def approximate(
    alike: Sequence[Quick], variances: Sequence[bool], points_m: np.ndarray, progress: Progress
) -> list[list[np.ndarray]]:
    """For each of several that share their samples, correlation and dtype: kᵀ·dual and, where
    its variance is wanted, what `Quick.explained` gives. All are (…, point).
    """
    first, uncertain = alike[0], list(compress(alike, variances))
    dual = _cast(np.hstack([each.dual for each in alike]), first.dtype)
    matrices = [dual, *(each._stacked for each in uncertain)]
    # The near samples screen the far ones, so only the means need a tolerance. A rough field with
    # a fair error, whose forms bear float32, needs even fewer terms for its variance.
    is_screened = all(each.forms_dtype is np.float32 for each in uncertain)
    tolerances = np.concatenate([each.tolerances for each in alike])
    correlations = partial(first.correlations, dtype=first.dtype)

    def work(points: int, rank: float, variance_rank: float) -> float:
        of_means = points * rank * (dual.shape[1] + _CORRELATION_WORK)
        return of_means + sum(each.work(points, variance_rank) for each in uncertain)

    order, pieces = [], []
    parts = factored(
        points_m, first.samples_m, matrices, correlations, tolerances, work, is_screened
    )
    for rows, left, rights in parts:
        progress.check()
        order.append(rows)
        pieces.append([product(next(rights).T, left.T)])
        for each, right in zip(uncertain, rights):
            pieces[-1] += each.explained(left[:, : len(right)], right)
    places = np.empty(len(points_m), np.intp)
    places[np.concatenate(order)] = np.arange(len(points_m))
    found = (np.hstack(own).take(places, axis=1, mode="clip") for own in zip(*pieces))
    means = np.split(next(found), np.cumsum([each.dual.shape[1] for each in alike]))
    return [[mean, *islice(found, 2 * wanted)] for mean, wanted in zip(means, variances)]


def _cast(array: np.ndarray, dtype: Any) -> np.ndarray:
    """Without tiny values, whose products would be denormal and many times slower."""
    result = array.astype(dtype, order="C")
    result[np.abs(result) < 1e-10 * np.abs(result).max(axis=0)] = 0
    return result
