"""The Gaussian likelihood, for many columns, error ratios and trends at once.

With C = R + ratio·I + extra (the covariance over the sill), everything follows from ln|C| and
the products XᵀC⁻¹X, XᵀC⁻¹Y and YᵀC⁻¹Y of the design X and the values Y.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Protocol

import numpy as np
from scipy import linalg

from ..matrices import product
from ._triangles import (
    Tridiagonal,
    eigenpairs,
    lower_factor,
    packed_distances_m,
    unpacked,
)
from .frame import Frame
from .model import Correlation
from .sites import Samples

EXACT_LIMIT = 2500
"""Up to this many samples, nothing is approximated."""


@dataclass(frozen=True)
class Products:
    """The first axis is the error ratio's."""

    count: int
    log_determinant: np.ndarray
    xx: np.ndarray
    xy: np.ndarray
    yy: np.ndarray

    @classmethod
    def of_whitened(cls, parts: Sequence[tuple[float, np.ndarray]], x_count: int) -> Products:
        """From ln|C| and C^−½·[X Y], for each ratio."""
        xs, ys = [data[:, :x_count] for _, data in parts], [data[:, x_count:] for _, data in parts]
        return cls(
            len(xs[0]),
            np.array([log_determinant for log_determinant, _ in parts]),
            np.array([product(x.T, x) for x in xs]),
            np.array([product(x.T, y) for x, y in zip(xs, ys)]),
            np.array([np.einsum("nc,nc->c", y, y) for y in ys]),
        )

    @classmethod
    def joined(cls, parts: Sequence[Products]) -> Products:
        arrays = zip(*((part.log_determinant, part.xx, part.xy, part.yy) for part in parts))
        return cls(parts[0].count, *map(np.concatenate, arrays))

    def sill(self, columns: list[int]) -> np.ndarray:
        """The most likely sill (ratio, column) once the trend of these columns is fitted."""
        xy = self.xy[:, columns]
        xx = self.xx[:, columns][:, :, columns] * (1 + 1e-13 * np.eye(len(columns)))
        explained = np.einsum("rpc,rpc->rc", xy, np.linalg.solve(xx, xy))
        return np.maximum(self.yy - explained, 1e-12 * self.yy + 1e-300) / self.count

    def log_likelihood(self, likeliest_sill: np.ndarray, sill: Any = None) -> np.ndarray:
        sill = likeliest_sill if sill is None else sill
        spread = np.log(2 * np.pi * sill) + likeliest_sill / sill
        return -(self.count * spread + self.log_determinant[:, None]) / 2


class Likelihood(Protocol):
    def products(
        self, correlation: Correlation, ratios: Sequence[float], extra: np.ndarray
    ) -> Products: ...


def stacked(samples: Samples, frame: Frame, degree: int) -> tuple[np.ndarray, int]:
    """[X Y] and the width of X. Y is centred, so that a large mean costs no digits."""
    design = frame.design(samples.sites, degree)
    return np.hstack([design, samples.values - samples.values.mean(axis=0)]), design.shape[1]


def eigen(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Only the upper triangle is read, as in `cholesky`."""
    values, vectors = np.linalg.eigh(matrix, "U") if matrix.ndim > 2 else eigenpairs(matrix)
    return np.maximum(values, 0), vectors


def cholesky(matrix: np.ndarray) -> np.ndarray:
    """The lower factor, with as little added to the diagonal as rounding demands."""
    for jitter in 10.0 ** np.arange(-7, 0):
        if (factor := lower_factor(matrix)) is not None:
            return factor
        matrix = with_diagonal(matrix, jitter)
    raise np.linalg.LinAlgError("dpotrf")


def with_diagonal(matrix: np.ndarray, added: Any) -> np.ndarray:
    np.einsum("...ii->...i", matrix)[...] += added
    return matrix


class Exact:
    """One tridiagonal form serves every ratio; a single ratio needs only a Cholesky factor."""

    def __init__(self, samples: Samples, frame: Frame, degree: int) -> None:
        self._data, self._x_count = stacked(samples, frame, degree)
        # A search varies one number at a time, so it often asks for the same again.
        distances_m = lru_cache(1)(
            lambda metric: packed_distances_m(frame.embed(samples.sites, metric))
        )
        self._packed = lru_cache(3)(lambda each: each.at(distances_m(each.metric)))

    def products(
        self, correlation: Correlation, ratios: Sequence[float], extra: np.ndarray
    ) -> Products:
        matrix = with_diagonal(unpacked(self._packed(correlation), len(self._data)), extra)
        if len(ratios) == 1:
            factor = cholesky(with_diagonal(matrix, ratios[0]))
            white = linalg.solve_triangular(factor, self._data, lower=True, check_finite=False)
            return Products.of_whitened(
                [(2 * np.log(factor.diagonal()).sum(), white)], self._x_count
            )
        tridiagonal = Tridiagonal(matrix)
        rotated = tridiagonal.rotated(self._data)
        x, y, parts = rotated[:, : self._x_count], rotated[:, self._x_count :], []
        for ratio in ratios:
            solved, log_determinant = tridiagonal.solved(ratio, rotated)
            xx, xy = np.split(product(x.T, solved), [self._x_count], axis=1)
            yy = np.einsum("nc,nc->c", y, solved[:, self._x_count :])
            parts.append((log_determinant, xx, xy, yy))
        return Products(len(rotated), *map(np.array, zip(*parts)))
