"""The CV(h) that a semivariogram implies for a survey's own stations.

A station and its ring at h lie from 0 to 2h apart, so CV(h) is not √γ(h). The expected variance
of a group is exactly the mean of γ over its pairs.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .variation import LEAST_GROUP, CvCurve

_NODES, _STATIONS, _PAIRS = 48, 500, 32


@dataclass(frozen=True)
class Rings:
    distance_m: np.ndarray
    weights: np.ndarray  # (distance of the CV, `distance_m`)

    def cv(self, semivariance: np.ndarray) -> np.ndarray:
        """From γ at `distance_m`, along the last axis."""
        return np.sqrt(np.einsum("...d,hd->...h", semivariance, self.weights))


def rings_of(xy_m: np.ndarray, curve: CvCurve, step_m: float) -> Rings:
    """From a seeded sample of each group's pairs. `curve` is `cv_curve`'s for this step."""
    rng, lags = np.random.default_rng(0), (curve.distance_m / step_m + 0.5).astype(int)
    nodes_m = np.geomspace(step_m / 10, (2 * lags[-1] + 1) * step_m, _NODES)
    weights = np.zeros((len(lags), _NODES))
    for centre in xy_m[:: math.ceil(len(xy_m) / _STATIONS)]:
        bins = (np.hypot(*(xy_m - centre).T) / step_m + 0.5).astype(int)
        order = np.argsort(bins, kind="stable")
        starts, ends = (np.searchsorted(bins[order], lags + more) for more in (0, 1))
        rows = np.flatnonzero(ends - starts + 1 >= LEAST_GROUP)[:, None]
        count, shape = (ends - starts + 1)[rows], (len(rows), _PAIRS)
        first = rng.integers(0, count, shape)
        pair = np.array([first, (first + rng.integers(1, count, shape)) % count])
        # Member 0 is the station itself.
        a, b = np.where(pair[..., None] == 0, centre, xy_m[order[starts[rows] + pair - 1]])
        place = np.interp(np.linalg.norm(a - b, axis=-1), nodes_m, np.arange(_NODES))
        below = np.minimum(place.astype(int), _NODES - 2)
        np.add.at(weights, (rows, below), below + 1 - place)
        np.add.at(weights, (rows, below + 1), place - below)
    # A distance that the sample missed keeps the published approximation.
    missed = np.flatnonzero(~weights.any(axis=1))
    weights[missed, np.searchsorted(nodes_m, curve.distance_m[missed])] = 1
    # The variance gives the root mean square of the CVs, and their mean is a measured share of it.
    share = curve.cv / np.maximum(curve.rms_cv, 1e-12)
    return Rings(nodes_m, weights * (np.maximum(share, 0.1) ** 2 / weights.sum(axis=1))[:, None])
