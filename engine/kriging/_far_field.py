"""Correlations between many targets and many samples, without working out each pair.

Over a box of targets, the correlation to a distant sample is smooth, so a polynomial stands for
all distant samples at once. Boxes are halved, each handing its polynomial down, until few samples
are near. This is the downward pass of a fast multipole method.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import linalg

from ..matrices import product

_BOX_WORK = 24e6  # what numpy's calls for one box cost, in multiplications
_MOST_TARGETS, _SHRINKING = 4096, 0.35
# By the number of axes along which the targets differ: the polynomial's degree, and a far sample's
# least distance from the box, over the box's half diagonal.
_FINENESS = {1: (7, 1.15), 2: (10, 0.7), 3: (5, 1.7), 4: (4, 2), 5: (3, 3), 6: (3, 3)}
_ROUGH_DEGREE = 6


@dataclass(frozen=True)
class _Box:
    centre: np.ndarray
    half: np.ndarray
    axes: np.ndarray  # along which it has any extent
    degree: int  # 0 where a polynomial would need too many terms
    far: float

    @classmethod
    def around(cls, points: np.ndarray) -> _Box:
        low, high = points.min(axis=1), points.max(axis=1)
        half = (high - low) / 2
        [axes] = (half > 1e-9 * half.max()).nonzero()
        return cls(low + half, half, axes, *_FINENESS.get(len(axes), (0, 0)))

    @property
    def powers(self) -> np.ndarray:
        return _powers(len(self.axes), self.degree)

    @property
    def volume(self) -> float:
        return float(self.half[self.axes].prod())

    def is_far(self, points: np.ndarray) -> np.ndarray:
        gaps = np.maximum(np.abs(points - self.centre) - self.half, 0)
        return np.einsum("pa,pa->p", gaps, gaps) > self.far**2 * (self.half**2).sum()

    def is_within(self, coefficients: np.ndarray, tolerances: np.ndarray) -> bool:
        last = coefficients[self.powers.sum(axis=0) == self.degree]
        return bool((np.square(last).sum(axis=0) <= tolerances**2).all())

    def interpolation(self) -> tuple[np.ndarray, np.ndarray]:
        nodes, inverse = _interpolation(len(self.axes), self.degree)
        placed = np.repeat(self.centre[:, None], nodes.shape[1], axis=1)
        placed[self.axes] += nodes * self.half[self.axes, None]
        return placed, inverse

    def fill_terms(self, points: np.ndarray, out: np.ndarray) -> None:
        scaled = (points[self.axes] - self.centre[self.axes, None]) / self.half[self.axes, None]
        _fill_terms(scaled, self.degree, out)


def factored(
    targets: np.ndarray,
    samples: np.ndarray,
    matrices: Sequence[np.ndarray],
    correlations: Callable[[np.ndarray, np.ndarray], np.ndarray],
    tolerances: np.ndarray,
    work: Callable[[int, float, float], float],
    is_screened: bool,
) -> Iterator[tuple[np.ndarray, np.ndarray, Iterator[np.ndarray]]]:
    """Indices of targets, a narrow F, and for each matrix A such that F·A ≈ correlations·matrix.

    Points are (point, axis). `tolerances` bound a polynomial's last terms, for each column of the
    first matrix. If the others are screened, their A stops short of F's highest terms.
    `work` is what the caller will spend, given the rows of F, of the first A and of the others.
    """
    targets, dtype = np.ascontiguousarray(targets.T), matrices[0].dtype

    def term_counts(box: _Box | None) -> tuple[int, int]:
        if box is None:
            return 0, 0
        rough = min(box.degree, _ROUGH_DEGREE) if is_screened else box.degree
        return box.powers.shape[1], _powers(len(box.axes), rough).shape[1]

    def is_worth_halving(count: int, basis: _Box | None, near: int) -> bool:
        """Each half keeps about two thirds of the near samples."""
        terms, rough = term_counts(basis)
        half = work(count // 2, terms + 0.65 * near, rough + 0.65 * near)
        return count > _MOST_TARGETS or 2 * (half + _BOX_WORK) < work(
            count, terms + near, rough + near
        )

    def descend(
        own: np.ndarray, near: np.ndarray, basis: _Box | None, far_fields: list[np.ndarray]
    ) -> Iterator[tuple[np.ndarray, np.ndarray, Iterator[np.ndarray]]]:
        points = targets.take(own, axis=1)
        box = _Box.around(points)
        if box.degree:
            is_far, count = box.is_far(samples[near]), box.powers.shape[1]
            far = near[is_far]
            taken = len(far) + len(far_fields[0])
            # A box little smaller than its basis leaves the work to its halves.
            is_early = basis is not None and box.volume > _SHRINKING * basis.volume
            is_early = is_early and is_worth_halving(len(own), box, len(near) - len(far))
            if not is_early and len(own) * (taken - count) > count * taken:
                nodes, inverse = box.interpolation()
                left, rights = factors(nodes, far, basis, far_fields)
                left = product(inverse.astype(dtype), left)
                first = product(left, next(rights))
                if box.is_within(first, tolerances):
                    left = left[: term_counts(box)[1]]
                    far_fields = [first, *(product(left[:, : len(r)], r) for r in rights)]
                    basis, near = box, near[~is_far]
        # Without a polynomial, halving helps only if it parts two zones.
        if (box.degree or len(own) > _MOST_TARGETS // 4) and is_worth_halving(
            len(own), basis, len(near)
        ):
            axis = box.half.argmax()
            is_low = points[axis] < box.centre[axis] if len(box.axes) else own < np.median(own)
            for half in (own[is_low], own[~is_low]):
                yield from descend(half, near, basis, far_fields)
        else:
            yield own, *factors(points, near, basis, far_fields)

    def factors(
        points: np.ndarray, chosen: np.ndarray, basis: _Box | None, far_fields: list[np.ndarray]
    ) -> tuple[np.ndarray, Iterator[np.ndarray]]:
        exact, count = correlations(points.T, samples[chosen]).T, len(far_fields[0])
        if basis is None and 2 * len(chosen) > len(samples):  # saves copying most of the rows
            padded = np.zeros((len(samples), points.shape[1]), dtype)
            padded[chosen] = exact
            return padded.T, iter(matrices)
        left = np.empty((count + len(chosen), points.shape[1]), dtype)
        left[: len(chosen)] = exact
        if basis:
            basis.fill_terms(points, left[len(chosen) :])
        return left.T, (_joined(*each, chosen) for each in zip(far_fields, matrices))

    everything = np.arange(targets.shape[1]), np.arange(len(samples))
    return descend(*everything, None, [matrix[:0] for matrix in matrices])


def _joined(far_field: np.ndarray, matrix: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    rows = np.empty((len(far_field) + len(chosen), matrix.shape[1]), matrix.dtype)
    rows[len(chosen) :] = far_field
    matrix.take(chosen, axis=0, out=rows[: len(chosen)], mode="clip")
    return rows


def _fill_terms(points: np.ndarray, degree: int, out: np.ndarray) -> None:
    """(term, point): products of Chebyshev polynomials, for points (axis, point) within ±1."""
    each = np.empty((degree + 1, *points.shape), out.dtype)
    each[0], each[1] = 1, points
    doubled = 2 * each[1]
    for power in range(2, degree + 1):
        np.subtract(doubled * each[power - 1], each[power - 2], out=each[power])
    powers = _powers(len(points), degree)
    out[:] = each[powers[0], 0]
    for axis in range(1, len(points)):
        out *= each[powers[axis], axis]


@lru_cache
def _powers(axes: int, degree: int) -> np.ndarray:
    every = itertools.product(range(degree + 1), repeat=axes)
    return np.array(sorted((powers for powers in every if sum(powers) <= degree), key=sum)).T


@lru_cache
def _interpolation(axes: int, degree: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes (axis, node), and the matrix that turns values there into the terms' coefficients."""
    # Pivoting picks well-spread nodes. Random candidates have no ties for rounding to break.
    candidates = np.cos(np.random.default_rng(0).uniform(0, np.pi, (axes, 3000)))
    terms = np.empty((_powers(axes, degree).shape[1], candidates.shape[1]))
    _fill_terms(candidates, degree, terms)
    chosen = linalg.qr(terms, mode="r", pivoting=True)[1][: len(terms)]
    return candidates[:, chosen], linalg.inv(terms[:, chosen].T)
