"""A few frequencies that stand for all, where a spectrum is a sum of echoes.

Echoes of up to τ seconds vary no faster than exp(−iωτ). So over a block of frequencies, a
polynomial through Chebyshev's nodes gives their sum to the precision of a float32.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from ..matrices import product

_PLACES = chebyshev.chebpts1(12)
_WIDEST_RAD = 5.0  # the longest echo's turn across a block
_NARROWEST = 24  # frequencies in a block


class Nodes:
    """`angular_rad_s` are evenly spaced from 0. Where they are few, they are their own nodes."""

    def __init__(self, angular_rad_s: np.ndarray, longest_s: float) -> None:
        self._count, step = len(angular_rad_s), float(angular_rad_s[-1]) / (len(angular_rad_s) - 1)
        blocks = 1 + angular_rad_s[-1] * longest_s // _WIDEST_RAD
        self._width, self.angular_rad_s = 0, angular_rad_s
        if self._count >= _NARROWEST * blocks:
            self._width = -(-self._count // int(blocks))
            within = (_PLACES + 1) / 2 * (self._width - 1)
            places = np.add.outer(np.arange(0, self._count, self._width), within)
            self.angular_rad_s = (step * places.ravel()).astype(np.float32)

    def spread(self, values: np.ndarray) -> np.ndarray:
        """From complex64 values (…, node) to (…, frequency)."""
        if not self._width or not values.size:
            return values
        pairs = product(
            values.view(np.float32).reshape(-1, 2 * len(_PLACES)), _weights(self._width)
        )
        pairs = np.ascontiguousarray(pairs).reshape(*values.shape[:-1], -1)
        return pairs.view(np.complex64)[..., : self._count]


@lru_cache(maxsize=64)
def _weights(width: int) -> np.ndarray:
    """For real and imaginary parts side by side."""
    at_nodes, at_all = (
        chebyshev.chebvander(places, len(_PLACES) - 1)
        for places in (_PLACES, np.linspace(-1, 1, width))
    )
    return np.kron(np.linalg.solve(at_nodes.T, at_all.T), np.eye(2)).astype(np.float32)
