"""For large data: compact groups of targets, each with the samples that matter to it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree

NEIGHBOURS = 60
_MAX_SAMPLES = 500
_PROBES = 200


def neighbourhoods(tree: cKDTree, targets_m: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Indices of targets and of samples. Groups are halved until their samples are few enough."""
    pending = [np.arange(len(targets_m))] if len(targets_m) else []
    while pending:
        group = pending.pop()
        points_m = targets_m[group]
        spread = np.random.default_rng(0).integers(len(group), size=_PROBES)
        probes = points_m if len(group) <= _PROBES else points_m[np.r_[spread, _corners(points_m)]]
        near = np.unique(tree.query(probes, min(NEIGHBOURS, tree.n))[1])
        if len(near) <= _MAX_SAMPLES:
            # The probes may have missed a small cluster: add each target's very nearest.
            near = np.union1d(near, tree.query(points_m[:: 1 + len(group) // 2000])[1])
        if len(near) <= _MAX_SAMPLES:
            yield group, near
        else:
            order = np.argsort(points_m[:, np.ptp(points_m, axis=0).argmax()], kind="stable")
            pending += np.array_split(group[order], 2)


def _corners(points_m: np.ndarray) -> np.ndarray:
    diagonals = points_m[:, :2] @ np.array([[1, 1], [1, -1]])
    return np.r_[diagonals.argmin(axis=0), diagonals.argmax(axis=0)]
