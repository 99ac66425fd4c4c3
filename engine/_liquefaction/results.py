"""Liquefaction in a folder of results: a folder of its own, or that of an estimate."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._gis.area import Area
from .._gis.polygons import part_where, parts
from .._gis.rasters import RasterReader
from .._gis.tables import Table
from .._language import shown_mixed
from .._results.database import SiteDatabase
from .._results.draft import Draft
from .._results.ground import (
    RESTS_ON,
    banner_column,
    bannered,
    boundary_of,
    ground_inputs_of,
    unbored_ground_of,
)
from ..errors import InputError
from ..progress import Progress
from ..report.page import Page
from ..storage.manifest import _SHEETS
from ..translation import tr
from ..units import CM, GAL
from .assessment import class_of
from .maps import Given, LiquefactionMaps
from .report import add_liquefaction, verdict
from .sheets import write_sheets
from .stored import Load, Stored
from .terrain import Surface, surface_of

POINTS, SLICES = "pl_borings", "fl"


def suffix_of(case: int) -> str:
    """Of a column: none for the first scenario, then _2, _3…"""
    return f"_{case + 1}" if case else ""


def write_folder(
    draft: Draft, stored: Stored, load: Load, given: Given, shaken: Surface | None = None
) -> dict[str, str]:
    """On the site database's own cells."""
    job, database = draft.run, stored.database
    progress = job.stage(tr("Checking each boring for liquefaction"), 0.5)
    maps = LiquefactionMaps(stored, load, given, job.notes, progress, shaken)
    area = Area(database.crs, database.manifest.grid, boundary_of(database))
    draft.facts["remark"] = "; ".join(filter(None, (given.settings.label, load.remark)))
    landforms = [name for name in ground_inputs_of(database.manifest) if name != "STATION_TERMS"]
    draft.facts.update({"borings": len(maps.found.logs), RESTS_ON: landforms})
    unknown = parts(part_where(area.outline, area.grid, maps.is_unknown))
    reach_m = np.full(len(unknown), maps.reach_m)
    draft.tables["unknown_ground"] = Table({"reach_m": reach_m}, unknown, area.crs)
    draft.tables.update(unbored_ground_of(database, area.outline, draft.tables))
    page = Page(bannered(tr("Liquefaction"), draft.facts.get("banner", "")))
    lines = _add(draft, maps, area, job.stage(tr("Writing the rasters"), 0.8))
    for line in lines:
        job.tell(line)
    page.verdict([*lines, shown_mixed(draft.facts["remark"])])
    progress = job.stage(tr("Writing the report"), 1)
    add_liquefaction(page, maps, area.grid.cell_m, progress.part(0, 0.5))
    return draft.finish(area, page, progress.part(0.5, 1))


def add_to_estimate(
    draft: Draft, database: SiteDatabase, area: Area, progress: Progress
) -> list[str]:
    """Once the estimate's rasters are in the draft. Gives the sentences for its report.

    The shaking is wanted even where no boring can be checked.
    """
    name, notes = "pga" if "pga" in draft.rasters else "intensity", draft.run.notes
    if name not in draft.rasters or "spt" not in database.manifest.tables:
        return []
    raster = RasterReader(str(draft.stage / f"{name}.tif"), area.crs, ["GTiff"])
    try:
        stored, given, shaken = Stored(database), Given(), surface_of(raster, area.crs)
        load = stored.estimated_load(name, raster, notes, draft.facts["remark"])
        maps = LiquefactionMaps(stored, load, given, notes, progress.part(0, 0.6), shaken)
    except InputError as error:
        notes.skipped(tr("Liquefaction is not estimated: {reason}", reason=error))
        return []
    else:
        lines = _add(draft, maps, area, progress.part(0.6, 1))
    finally:
        raster.dataset = None  # Windows cannot move a file that is open
    return [*lines, tr("Liquefaction is by: {label}.", label=shown_mixed(given.settings.label))]


def _add(draft: Draft, maps: LiquefactionMaps, area: Area, progress: Progress) -> list[str]:
    found, cases, notes = maps.found, maps.load.cases, draft.run.notes
    notes.info(tr("A log does not tell a soil's age, so all soil is checked as if it were young"))
    if not maps.knows_landform:
        notes.doubt(
            tr(
                "Without a terrain or a ground mesh, hills are known only where borings lie on "
                "them. A hill without one takes the liquefaction hazard of the plain beside it"
            )
        )
    draft.add_maps(maps, area, progress.part(0, 0.7))
    points = points_table(maps, area.crs, draft.facts.get("banner", ""))
    draft.tables.update({POINTS: points, SLICES: _slices_table(maps)})
    draft.facts.update(
        liquefaction_method=found.settings.method.value, liquefaction_by=found.settings.label
    )
    remark = "; ".join(filter(None, (found.settings.label, maps.load.remark)))
    write_sheets(draft.extra_file(_SHEETS), found, cases, shown_mixed(remark), progress.muted())
    return verdict(maps)


def points_table(maps: LiquefactionMaps, crs: str, banner: str = "") -> Table:
    found = maps.found
    columns: dict[str, Any] = {
        "id": [log.id for log in found.logs],
        "is_lower_bound": found.is_lower_bound,
        "known_m": found.known_m.round(2),
        "water_depth_m": found.water_m.round(2),
        "water_is_read": maps.water.is_read[maps.is_used],
        "is_on_hill": maps.is_on_hill,
        **banner_column(banner, len(found.logs)),
    }
    for case, name in enumerate(maps.load.cases):
        pl = found.pl[:, case]
        own = {
            "scenario": [name] * len(pl),
            "pga_gal": (found.pga_m_s2[:, case] / GAL).round(1),
            "pl": np.where(pl > 0, np.maximum(pl.round(2), 0.01), 0.0),
            "pl_class": class_of(pl),
            "crust_m": found.crust_m[:, case].round(2),
        }
        if found.dcy_m is not None:
            own["dcy_cm"] = (found.dcy_m[:, case] / CM).round(1)
        columns.update({key + suffix_of(case): values for key, values in own.items()})
    return Table(columns, np.array([(log.x, log.y) for log in found.logs]), crs)


def _slices_table(maps: LiquefactionMaps) -> Table:
    found = maps.found
    slices, points = found.slices, found.slices.points
    numbers = {
        "top_m": slices.top_m,
        "bottom_m": slices.bottom_m,
        "depth_m": points.depth_m,
        "n": points.n,
        "fines_pct": points.fines_pct,
        "total_kpa": points.total_kpa,
        "effective_kpa": points.effective_kpa,
        "corrected_n": found.balance.corrected_n,
        "resistance": found.balance.resistance,
        **{f"fl{suffix_of(case)}": fl for case, fl in enumerate(found.fl.T)},
    }
    return Table(
        {
            "id": [found.logs[row].id for row in slices.owner.tolist()],
            "soil": [stratum.soil.value for stratum in slices.strata],
            "name": [stratum.name for stratum in slices.strata],
            "status": slices.status.tolist(),
            "fines_is_measured": slices.is_tested,
            **{name: values.round(3) for name, values in numbers.items()},
        }
    )
