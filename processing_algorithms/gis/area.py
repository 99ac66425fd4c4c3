"""The area of a map: its CRS, its cells, and the boundary that clips it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from shapely import geometry, ops

from ...engine.grid import Grid, bounds_of, round_cell_m
from ...engine.kriging.sites import thinned
from ...engine.storage.manifest import checksum
from ...engine.translation import tr
from ..shared import parameters as p
from ..shared.run import Run
from .features import read_features
from .polygons import contains, polygons_of

_AUTOMATIC_CELLS, _PROBES_ACROSS = 500_000, 40


@dataclass(frozen=True)
class Area:
    crs: str
    grid: Grid
    boundary: Any = None

    @property
    def outline(self) -> Any:
        return geometry.box(*self.grid.bounds_m) if self.boundary is None else self.boundary

    def contains(self, xy_m: np.ndarray) -> np.ndarray:
        return np.ones(len(xy_m), bool) if self.boundary is None else contains(self.boundary, xy_m)

    def probes_m(self) -> np.ndarray:
        """Some hundreds of places, spread evenly over the area."""
        cell_m = max(self.grid.width, self.grid.height) * self.grid.cell_m / _PROBES_ACROSS
        probes_m = Grid.covering(self.grid.bounds_m, cell_m).centres_m()
        is_inside = self.contains(probes_m)
        return probes_m[is_inside] if is_inside.any() else probes_m

    def share_outside(self, xy_m: np.ndarray) -> float:
        """Of the area, beyond the convex hull of these points."""
        hull = geometry.MultiPoint(xy_m[thinned(len(xy_m), 20_000)]).convex_hull
        return 1 - self.outline.intersection(hull).area / self.outline.area


def area_rows() -> list[Any]:
    return [
        p.layer("BOUNDARY", tr("Boundary of the map"), p.POLYGONS, optional=True),
        p.number("CELL_SIZE", tr("Cell size in metres (automatic if not set)"), None, 0),
    ]


def read_boundary(run: Run, crs: str) -> Any:
    features = read_features(run, "BOUNDARY")
    if features is None:
        return None
    boundary = ops.unary_union(polygons_of(features, crs))
    run.inputs["BOUNDARY"] = checksum(boundary.wkb)
    return boundary


def choose_area(
    run: Run,
    crs: str,
    boundary: Any,
    xy_m: np.ndarray,
    margin_m: float,
    finest_m: float = 0,
    announce: bool = True,
) -> Area:
    bounds_m = bounds_of(xy_m, margin_m) if boundary is None else boundary.bounds
    cell_m = run.optional_number("CELL_SIZE") or round_cell_m(bounds_m, _AUTOMATIC_CELLS, finest_m)
    area = Area(crs, Grid.covering(bounds_m, cell_m), boundary)
    if not announce:
        return area
    run.tell(
        tr(
            "The map has {width} × {height} cells of {size:g} m, in {crs}.",
            width=area.grid.width,
            height=area.grid.height,
            size=cell_m,
            crs=crs if crs.startswith("EPSG:") else tr("the layer's own coordinates"),
        )
    )
    return area
