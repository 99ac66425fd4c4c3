"""Which logs can be mapped: not those that repeat another, say too little, or are misplaced."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..errors import InputError
from ..notes import Notes
from ..progress import SILENT, Progress
from ..translation import tr
from .boring import Boring
from .profiles import Ground, GroundSettings, ground_of

_REPEAT_DISTANCE_M = 1.0
_LEAST_GAP_M = 3000.0
_LARGEST_STRAY_SHARE = 0.05


def screen(
    borings: Sequence[Boring],
    xy_m: np.ndarray,
    settings: GroundSettings,
    notes: Notes,
    progress: Progress = SILENT,
) -> list[Ground | str]:
    """For each boring its ground, or the reason why it has none."""
    results: list[Ground | str] = []
    seen: dict[object, list[int]] = {}
    for index, boring in enumerate(progress.over(borings)):
        twins = seen.setdefault((boring.strata, boring.spt, boring.measured_vs), [])
        try:
            if twins and np.hypot(*(xy_m[twins] - xy_m[index]).T).min() <= _REPEAT_DISTANCE_M:
                raise InputError(tr("The log repeats another at the same place"))
            results.append(ground_of(boring, settings, notes))
            twins.append(index)
        except InputError as error:
            notes.skipped(tr("Not used for maps: {reason}", reason=error), boring.id)
            results.append(str(error))
    return results


def strays(xy_m: np.ndarray) -> np.ndarray:
    """Points that lie alone or in a small group, far from the rest."""
    radius_m = np.hypot(*(xy_m - np.median(xy_m, axis=0)).T)
    gap_m = max(_LEAST_GAP_M, 2 * np.sort(radius_m)[int(0.75 * (len(xy_m) - 1))])
    cells, cell_of = np.unique(np.round(xy_m / (gap_m / 4)), axis=0, return_inverse=True)
    pairs = cKDTree(cells).query_pairs(4, output_type="ndarray")
    links = sparse.coo_matrix((np.ones(len(pairs)), tuple(pairs.T)), (len(cells),) * 2)
    group = connected_components(links, directed=False)[1][cell_of.ravel()]
    sizes = np.bincount(group)
    is_small = sizes[group] <= max(1, _LARGEST_STRAY_SHARE * len(xy_m))
    return is_small & (sizes[group] < sizes.max())
