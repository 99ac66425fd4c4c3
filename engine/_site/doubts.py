"""Inputs that read well, but that the borings or the other inputs speak against."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..ground.boring import Boring
from ..notes import Notes
from ..translation import tr
from .surroundings import Surroundings

_LEAST_BORINGS, _HEIGHT_MISFIT_M, _AVS30_FACTOR = 5, 20.0, 1.8


def note_doubts(
    given: Surroundings,
    logs: Sequence[Boring],
    ln_avs30: np.ndarray,
    has_mesh_waves: bool,
    notes: Notes,
) -> None:
    """A shaded relief passes for terrain, and a highland's heights pass for AVS30."""
    xy_m, collars_m = np.hsplit(np.array([(b.x, b.y, b.elevation_m) for b in logs], float), [2])
    sources = (
        (given.ln_avs30, tr("A boring lies outside the ground mesh")),
        (given.terrain and given.terrain.elevation_m, tr("A boring lies outside the terrain")),
    )
    for surface, reason in sources:
        for row in np.flatnonzero(np.isnan(surface.at(xy_m, given.crs))) if surface else ():
            notes.doubt(reason, logs[int(row)].id)
    if given.terrain:
        misfit_m = _typical(given.terrain.elevation_m.at(xy_m, given.crs) - collars_m[:, 0])
        if misfit_m > _HEIGHT_MISFIT_M:
            notes.doubt(
                tr(
                    "The terrain differs from the borings' own elevations by about {metres:.0f} m. "
                    "Check that it holds heights in metres, and its CRS",
                    metres=misfit_m,
                )
            )
    if given.ln_avs30:
        factor = np.exp(_typical(given.ln_avs30.at(xy_m, given.crs) - ln_avs30))
        if factor > _AVS30_FACTOR:
            notes.doubt(
                tr(
                    "The ground mesh differs from the borings' own AVS30 by a factor of about "
                    "{factor:.1f}. Check that it holds AVS30 in m/s, and its CRS",
                    factor=factor,
                )
            )
    if given.station_terms and has_mesh_waves:
        notes.doubt(counted_twice())


def counted_twice() -> str:
    return tr(
        "Both the mesh's waves and the station terms vary over the town. If the waves "
        "were computed with the deep ground, it counts twice: leave the terms out"
    )


def _typical(misfit: np.ndarray) -> float:
    known = np.abs(misfit[np.isfinite(misfit)])
    return float(np.median(known)) if len(known) >= _LEAST_BORINGS else 0.0
