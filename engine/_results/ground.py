"""What maps that derive from a folder of results take over from it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from shapely import geometry, ops

from .._gis.polygons import parts
from .._gis.tables import Table
from .._language import shown
from ..storage.manifest import Manifest
from .database import SiteDatabase, unknown_titles

UNBORED = "unbored_ground"
RESTS_ON = "rests_on"  # among a folder's facts
_GROUND_INPUTS = ("GROUND_MESH", "TERRAIN", "STATION_TERMS")


def boundary_of(database: SiteDatabase) -> Any:
    if "boundary" not in database.manifest.tables:
        return None
    shapes = database.read("boundary").shapes
    return shapes[0] if len(shapes) == 1 else ops.unary_union(shapes)


def banner_of(*databases: SiteDatabase) -> str:
    """Such as "Drill", as it is stored."""
    return next(filter(None, (each.manifest.facts.get("banner") for each in databases)), "")


def bannered(title: str, banner: str) -> str:
    return f"{shown(banner)}. {title}" if banner else title


def banner_column(banner: str, count: int) -> dict[str, list[str]]:
    return {"banner": [banner] * count} if banner else {}


def ground_inputs_of(manifest: Manifest) -> list[str]:
    """Which of them the folder's maps rest on, at first hand or through a site database."""
    inherited = manifest.facts.get(RESTS_ON, ())
    return [name for name in _GROUND_INPUTS if manifest.settings.get(name) or name in inherited]


def unknown_ground_of(database: SiteDatabase) -> dict[str, Table]:
    names = sorted(unknown_titles().keys() & database.manifest.tables)
    return {name: database.read(name) for name in names}


def unbored_ground_of(
    database: SiteDatabase, outline: Any, tables: Mapping[str, Table], is_filled: bool = False
) -> dict[str, Table]:
    """What a derived map shows with no boring in reach, less what its `tables` call unknown.

    `is_filled` if a ground mesh fills in where the database is blank or ends.
    """
    far = list(database.read(UNBORED).shapes) if UNBORED in database.manifest.tables else []
    if is_filled:
        far += [shape for table in unknown_ground_of(database).values() for shape in table.shapes]
    covered = boundary_of(database) or geometry.box(*database.manifest.grid.bounds_m)
    if not outline.equals_exact(covered, 0):  # clipping to a real coastline is slow
        far = [shape.intersection(outline) for shape in far]
        if is_filled:
            far.append(outline.difference(covered))
    shapes = [part for shape in far for part in parts(shape)]
    for name in sorted(unknown_titles().keys() & tables.keys()):
        blank = ops.unary_union(list(tables[name].shapes))
        shapes = [part for shape in shapes for part in parts(shape.difference(blank))]
    reach_m = np.full(len(shapes), database.manifest.facts.get("reach_m", np.nan))
    return {UNBORED: Table({"reach_m": reach_m}, shapes, database.crs)} if shapes else {}
