"""For large data: compact groups of targets, each with the samples that matter to it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree

_GROUP_FACTOR = 8  # a group's samples over one target's neighbours
_PROBES, _FIRST_PROBES = 200, 30


def neighbourhoods(
    tree: cKDTree, targets_m: np.ndarray, neighbours: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Indices of targets and of samples. Groups are halved until their samples are few enough."""
    pending = [np.arange(len(targets_m))] if len(targets_m) else []
    # As `integers(len(group))` would draw them for each group, which keeps the maps as they are.
    shares = np.random.default_rng(0).integers(2**32, size=_PROBES) / 2**32
    while pending:
        group = pending.pop()
        points_m, spread = targets_m.take(group, axis=0), (shares * len(group)).astype(int)
        probes = points_m if len(group) <= _PROBES else points_m[np.r_[spread, _corners(points_m)]]
        near = np.zeros(0, np.intp)
        for some in (probes[-_FIRST_PROBES:], probes[:-_FIRST_PROBES]):  # a few may be proof enough
            if len(some) and len(near) <= _GROUP_FACTOR * neighbours:
                near = np.union1d(near, tree.query(some, min(neighbours, tree.n))[1])
        if len(near) <= _GROUP_FACTOR * neighbours:
            # The probes may have missed a small cluster: add each target's very nearest.
            near = np.union1d(near, tree.query(points_m[:: 1 + len(group) // 2000])[1])
        if len(near) <= _GROUP_FACTOR * neighbours:
            yield group, near
        else:
            order = np.argsort(max(points_m.T, key=np.ptp), kind="stable")
            pending += np.array_split(group[order], 2)


def _corners(points_m: np.ndarray) -> np.ndarray:
    x, y = points_m.T[:2]
    return np.array([end(each) for each in (x + y, x - y) for end in (np.argmin, np.argmax)])
