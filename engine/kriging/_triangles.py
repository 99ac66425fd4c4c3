"""Symmetric matrices by one triangle, which is all that LAPACK reads: half the exponentials."""

from __future__ import annotations

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal, lapack
from scipy.spatial.distance import cdist

from .._lapack import call, status_of


def packed_distances_m(points_m: np.ndarray) -> np.ndarray:
    return lapack.dtrttp(cdist(points_m, points_m).T, uplo="L")[0]


def unpacked(packed: np.ndarray, count: int) -> np.ndarray:
    """Below the diagonal are zeros."""
    return lapack.dtpttr(count, packed, uplo="L")[0].T


def _side(square: np.ndarray) -> int:
    """LAPACK would run past the end of any other shape."""
    if square.shape != (len(square), len(square)):
        raise ValueError(square.shape)
    return len(square)


def lower_factor(upper: np.ndarray) -> np.ndarray | None:
    """Cholesky's, if the matrix is positive. What lies below its diagonal is not read."""
    count = _side(upper)
    given, factor = np.ascontiguousarray(upper, float), np.zeros((count, count))
    call("dlacpy", b"L", count, count, given, count, factor, count)
    return None if status_of("dpotrf", b"L", count, factor, max(1, count)) else factor.T


def inverted_factor(factor: np.ndarray) -> np.ndarray:
    """In place."""
    factor = np.asfortranarray(factor, float)
    status_of("dtrtri", b"L", b"N", _side(factor), factor, len(factor))
    return factor


def quadratic_forms(forms: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """xᵀ·A·x as (form, vector), for symmetric A and the columns x of float `vectors`."""
    (size, count), kind = vectors.shape, vectors.dtype
    forms = np.array(forms, kind, order="C").reshape(len(forms), size, size)
    np.einsum("fii->fi", forms)[...] /= 2
    name = {"f": "strmm", "d": "dtrmm"}[kind.char]
    found, images = np.empty((len(forms), count), kind), np.empty((size, count), kind)
    for form, own in zip(forms, found):
        images[:] = vectors
        arrays = np.full(1, 2, kind), form, size, images, count
        call(name, b"R", b"L", b"N", b"N", count, size, *arrays)
        np.einsum("rv,rv->v", images, vectors, out=own)
    return found


def eigenpairs(upper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    vectors, count = np.array(upper.T, float, order="F"), _side(upper)
    values, work = np.empty(count), np.empty(1 + 134 * count + 2 * count**2)
    places = np.empty(3 + 5 * count, np.int64)
    arrays = vectors, max(1, count), values, work, len(work), places, len(places)
    if status_of("dsyevd", b"V", b"L", count, *arrays):
        raise np.linalg.LinAlgError("dsyevd")
    return values, vectors


class Tridiagonal:
    """A matrix as Q·T·Qᵀ, for a third of an eigendecomposition's work. It is overwritten."""

    def __init__(self, upper: np.ndarray) -> None:
        self._reflectors, count = np.asfortranarray(upper.T, float), _side(upper)
        self._diagonal, self._scales = np.empty((2, count))
        self._beside, work = np.empty(count - 1), np.empty(128 * count)
        arrays = self._diagonal, self._beside, self._scales, work, len(work)
        status_of("dsytrd", b"L", count, self._reflectors, count, *arrays)
        # Rounding can leave a singular matrix's least eigenvalue just below 0.
        first = {"select": "i", "select_range": (0, 0)}
        self._diagonal -= min(eigvalsh_tridiagonal(self._diagonal, self._beside, **first)[0], 0)

    def rotated(self, data: np.ndarray, back: bool = False) -> np.ndarray:
        """Qᵀ·data or, going back, Q·data."""
        count = len(self._diagonal)
        result, work = np.array(data, float, order="F"), np.empty(128 * data.shape[1] + 5000)
        shape = result.reshape(count, data.shape[1]).shape  # LAPACK would not notice a mismatch
        arrays = self._reflectors, count, self._scales, result, count, work, len(work)
        status_of("dormtr", b"L", b"L", b"N" if back else b"T", *shape, *arrays)
        return result

    def solved(self, added: float, data: np.ndarray) -> tuple[np.ndarray, float]:
        """(T + added·I)⁻¹·data, and ln of that matrix's determinant."""
        pivots, multipliers = self._factors(added)
        return lapack.dpttrs(pivots, multipliers, data)[0], float(np.log(pivots).sum())

    def whitened(self, added: float, data: np.ndarray) -> np.ndarray:
        """L⁻¹·data, where L·Lᵀ = T + added·I."""
        pivots, multipliers = self._factors(added)
        ones, zeros = np.ones(len(pivots)), np.zeros(len(multipliers))
        return lapack.dgtsv(multipliers, ones, zeros, data)[3] / np.sqrt(pivots)[:, None]

    def _factors(self, added: float) -> tuple[np.ndarray, np.ndarray]:
        """D and the entries below L's diagonal, where L·D·Lᵀ = T + added·I."""
        return lapack.dpttrf(self._diagonal + added, self._beside)[:2]
