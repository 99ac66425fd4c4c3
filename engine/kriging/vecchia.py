"""Vecchia's likelihood: each sample is conditioned on a few earlier neighbours alone.

On a mesh, cells with the same pattern of neighbours share one solve, so every cell is used at
little cost. Among many scattered points, a fixed number of the conditional terms is used.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from .frame import Frame
from .likelihood import Products, stacked
from .model import Correlation, Metric
from .sites import Samples, thinned

MAX_PATTERNS = 4000
_PATTERN_ROUNDING = 0.1  # of the mesh's spacing


class Vecchia:
    def __init__(self, samples: Samples, frame: Frame, degree: int, neighbours: int = 20) -> None:
        self._data, self._x_count = stacked(samples, frame, degree)
        xy_m = samples.sites.xy_m
        is_plain = samples.known_error is None and not (frame.drift_count or len(frame.zones))
        spacing_m = _mesh_spacing_m(xy_m) if is_plain and len(xy_m) > MAX_PATTERNS else None
        if spacing_m:
            self._blocks, self._pattern_of = _mesh_blocks(xy_m, spacing_m, neighbours)
        else:
            self._blocks = _scattered_blocks(xy_m, neighbours)
            self._pattern_of = np.arange(len(self._blocks))
        self._patterns = self._blocks[np.unique(self._pattern_of, return_index=True)[1]]
        rows, width = self._blocks.shape
        places = np.maximum(self._blocks, 0).ravel(), np.arange(rows + 1) * width
        self._places = tuple(each.astype(np.int32) for each in places)
        pairs, pair_of = _distinct_pairs(self._patterns, len(xy_m))

        # A search varies one number at a time, so it often asks for the same again.
        @lru_cache(1)
        def distances_m(metric: Metric) -> np.ndarray:
            ends = frame.embed(samples.sites, metric).T.take(pairs, axis=1)
            return np.sqrt(((ends[:, 0] - ends[:, 1]) ** 2).sum(axis=0))

        @lru_cache(3)
        def triangles(correlation: Correlation) -> np.ndarray:
            found = correlation.at(distances_m(correlation.metric))
            return np.r_[found, 0, 1].take(pair_of, mode="clip")

        self._triangles = triangles

    def products(
        self, correlation: Correlation, ratios: Sequence[float], extra: np.ndarray
    ) -> Products:
        matrices = self._triangles(correlation)
        parts = []
        for ratio in ratios:
            weights = _whitening_weights(matrices, ratio + extra[self._patterns.T]).T
            entries = (weights * (self._patterns >= 0))[self._pattern_of].ravel()
            whitener = sparse.csr_matrix(
                (entries, *self._places), (len(self._blocks), len(self._data))
            )
            log_determinant = -2 * np.log(weights[:, -1])[self._pattern_of].sum()
            whitened = log_determinant, whitener @ self._data
            parts.append(Products.of_whitened([whitened], self._x_count))
        return Products.joined(parts)


def _distinct_pairs(patterns: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Patterns share most of their pairs of samples, so each is worked out once.

    Gives the pairs (2, pair), and each pattern's lower triangle (entry, pattern), column by
    column, as places among them. Two more places follow: a missing neighbour, and the diagonal.
    """
    column, row = np.triu_indices(patterns.shape[1])
    ends = patterns.T[column].astype(np.int64), patterns.T[row]
    low, high = np.minimum(*ends), np.maximum(*ends)
    is_pair = (low >= 0) & (row != column)[:, None]
    keys, places = np.unique((low * count + high)[is_pair], return_inverse=True)
    place_of = np.repeat(len(keys) + (row == column)[:, None], len(patterns), axis=1)
    place_of[is_pair] = places
    return np.array(np.divmod(keys, count)), place_of


def _whitening_weights(triangles: np.ndarray, diagonal: np.ndarray) -> np.ndarray:
    """The last row of each inverse Cholesky factor. LAPACK is slow on so many small matrices."""
    size, start = len(diagonal), 0
    factor = np.empty((size, *diagonal.shape))
    for j in range(size):
        column = np.einsum("ikp,kp->ip", factor[j:, :j], factor[j, :j])
        np.subtract(triangles[start : start + size - j], column, out=column)
        column[0] = np.maximum(column[0] + diagonal[j], 1e-12)
        np.multiply(column, 1 / np.sqrt(column[0]), out=factor[j:, j])
        start += size - j
    weights = np.empty(diagonal.shape)
    for j in reversed(range(size)):
        rest = np.einsum("ip,ip->p", weights[j + 1 :], factor[j + 1 :, j])
        weights[j] = ((j == size - 1) - rest) / factor[j, j]
    return weights


def _mesh_spacing_m(xy_m: np.ndarray) -> float | None:
    nearest_m = cKDTree(xy_m).query(xy_m[thinned(len(xy_m), 500)], 2)[0][:, 1]
    low_m, high_m = np.percentile(nearest_m, [10, 90])
    return float(low_m) if 0 < high_m < 1.05 * low_m else None


def _earlier_neighbours(xy_m: np.ndarray, terms: np.ndarray, known: int, count: int) -> np.ndarray:
    """For each term, its nearest earlier points among the first `known`; −1 where there is none."""
    asked = min(known, int(2.6 * count) + 1)
    found = cKDTree(xy_m[:known]).query(xy_m[terms], asked)[1].reshape(len(terms), asked)
    is_earlier = found < terms[:, None]
    rank = np.cumsum(is_earlier, axis=1)
    row, column = np.nonzero(is_earlier & (rank <= count))
    result = np.full((len(terms), count), -1)
    result[row, rank[row, column] - 1] = found[row, column]
    return result


def _in_order(order: np.ndarray, neighbours: np.ndarray, terms: np.ndarray) -> np.ndarray:
    return np.column_stack([np.where(neighbours < 0, -1, order[neighbours]), order[terms]])


def _scattered_blocks(xy_m: np.ndarray, count: int) -> np.ndarray:
    """In random order, the early terms span long distances and the late ones short."""
    order = np.random.default_rng(0).permutation(len(xy_m))
    early = min(len(xy_m), MAX_PATTERNS // 3)
    terms = np.r_[:early, early + thinned(len(xy_m) - early, MAX_PATTERNS - early)]
    octave = np.log2(np.maximum(terms, 1)).astype(int)
    neighbours = [
        _earlier_neighbours(xy_m[order], terms[octave == each], min(2 << each, len(xy_m)), count)
        for each in np.unique(octave)
    ]
    return _in_order(order, np.vstack(neighbours), terms)


def _mesh_blocks(xy_m: np.ndarray, spacing_m: float, count: int) -> tuple[np.ndarray, np.ndarray]:
    # A slight shear breaks the ties in order and in distance the same way for every cell.
    sheared_m = xy_m @ np.array([[1, 0.07], [0, 1.03]])
    order = np.argsort(sheared_m[:, 1])
    terms = np.arange(len(xy_m))
    blocks = _in_order(order, _earlier_neighbours(sheared_m[order], terms, len(xy_m), count), terms)
    cells = (xy_m[:, 0] + 1j * xy_m[:, 1]) / (_PATTERN_ROUNDING * spacing_m)
    offsets = np.round((cells[blocks] - cells[blocks[:, -1:]]) * (blocks >= 0))
    fingerprint = offsets.view(float).astype(np.int64) @ np.random.default_rng(0).integers(
        1 << 40, size=2 * (count + 1)
    )
    _, pattern_of, uses = np.unique(fingerprint, return_inverse=True, return_counts=True)
    is_common = np.zeros(len(uses), bool)
    is_common[np.argsort(-uses, kind="stable")[:MAX_PATTERNS]] = True
    kept = is_common[pattern_of]
    return blocks[kept], np.unique(pattern_of[kept], return_inverse=True)[1]
