"""`compare`: two scenarios against each other, the worst of several, and a table by district."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from shapely import geometry, ops

from ..engine._gis.area import Area
from ..engine._gis.polygons import moved, parts
from ..engine._gis.rasters import RasterReader
from ..engine._gis.tables import Table
from ..engine._language import (
    english,
    shown,
    shown_label,
    stored_name,
)
from ..engine._results.ground import (
    banner_column,
    banner_of,
    bannered,
    boundary_of,
    unknown_ground_of,
)
from ..engine._results.styles import class_labels
from ..engine.bands import Bands
from ..engine.errors import InputError
from ..engine.hazard.catalogue import Legend, measure_of
from ..engine.kriging.sites import Sites
from ..engine.progress import SILENT, Progress
from ..engine.report.page import Page
from ..engine.translation import tr
from ._folders.choice import read_database
from ._folders.database import Database
from ._folders.districts import district_rows, district_table
from ._folders.view import View, read_view, view_rows
from .cartography._folder_algorithm import drafting
from .cartography.layer_tree import load_on_completion, load_row
from .gis._positions import read_places
from .gis.features import read_features
from .gis.tables import write_output
from .shared import parameters as p
from .shared.algorithm import Algorithm, Group
from .shared.run import Run

_OPERATIONS: dict[str, Callable[[list[np.ndarray]], np.ndarray]] = {
    "_difference": lambda pair: pair[0] - pair[1],
    "_ratio": lambda pair: pair[0] / np.where(pair[1] == 0, np.nan, pair[1]),
    "_worst": lambda members: np.max(members, axis=0),
    "": lambda members: members[0],
}


@dataclass(frozen=True)
class _Combined:
    views: list[View]
    operation: str
    label: str

    @property
    def bands(self) -> dict[str, Bands]:
        first = self.views[0]
        return {
            first.name + self.operation: Bands.of(
                [self.label] * bool(self.label), first.entry.bands.steps
            )
        }

    @cached_property
    def _readers(self) -> list[RasterReader]:
        return [view.database.raster(view.name) for view in self.views]

    def at(self, sites: Sites, progress: Progress = SILENT) -> dict[str, np.ndarray]:
        crs = self.views[0].database.crs
        members = [
            reader.at(sites.xy_m, crs, view.database.band_numbers(view.name, view.case))
            for view, reader in zip(self.views, self._readers)
        ]
        return dict.fromkeys(self.bands, _OPERATIONS[self.operation](members))


class Compare(Algorithm):
    NAME, GROUP = "compare", Group.REVIEW

    def displayName(self) -> str:
        return tr("Compare scenarios")

    def help_paragraphs(self) -> list[str]:
        return [
            tr(
                "Maps the difference or the ratio of two scenarios, or the worst of several at "
                "each place. The second scenario may come from another folder, such as the "
                "estimate of a real earthquake."
            ),
            tr(
                "With districts, it also tells the area and the buildings in each class of the "
                "result."
            ),
        ]

    def dialog(self) -> list[Any]:
        operations = [tr("Difference"), tr("Ratio"), tr("Worst case"), tr("One scenario as it is")]
        return [
            *view_rows(),
            p.choice("OPERATION", tr("Comparison"), operations),
            p.text(
                "OTHER", tr("Other scenarios, separated by commas (the second, or all, if not set)")
            ),
            *district_rows(tr("Districts, for a table")),
            p.layer("BUILDINGS", tr("Buildings"), p.POINTS, p.POLYGONS, p.TABLE, optional=True),
            *p.advanced(
                p.folder("OTHER_DATABASE", tr("Folder of the other scenarios")), load_row()
            ),
            p.folder_out("OUTPUT_FOLDER", tr("Folder for the maps")),
            p.layer_out("OUTPUT_TABLE", tr("Table by district"), p.TABLE, optional=True),
        ]

    def execute(self, run: Run) -> dict[str, Any]:
        view, districts = read_view(run), read_features(run, "DISTRICTS")
        maps, database = _combined(run, view), view.database
        area, [name] = Area(database.crs, database.manifest.grid, boundary_of(database)), maps.bands
        legend, banner = measure_of(name).legend, banner_of(*(each.database for each in maps.views))
        page = Page(bannered(self.displayName(), banner))
        unknown = _unknown_ground(area, database, maps.views[-1].database)
        _note_unlike(run, view, maps.views[-1])
        with drafting(run) as draft:
            draft.facts["remark"] = _remark(maps.views, banner)
            if banner:
                draft.facts["banner"] = banner
            kept = {name: view.entry.breaks} if legend is view.measure.legend else None
            draft.add_maps(
                maps, area, run.stage(tr("Writing the rasters"), 0.6), breaks_by_name=kept
            )
            draft.tables.update(unknown)
            label = shown_label(maps.bands[name], view.step + 1)
            page.text(f"{measure_of(name).title_with_unit}: {label}")
            progress, breaks = run.stage(tr("Writing the report"), 1), draft.rasters[name].breaks
            if districts:
                table = district_table(
                    run,
                    districts,
                    read_places(run, "BUILDINGS"),
                    lambda xy_m: maps.at(Sites(xy_m))[name][:, view.step],
                    (breaks, class_labels(legend, breaks)),
                    area.grid,
                    area.crs,
                    progress,
                )
                headings = [tr("District"), tr("Class"), "km²", "%", tr("Buildings")]
                rows = ([a, shown(b), *rest] for a, b, *rest in table.rows() if any(rest))
                page.table(headings[: len(table.columns)], rows)
                marked = banner_column(banner, len(next(iter(table.columns.values()))))
                table = draft.tables["districts"] = Table({**table.columns, **marked})
            results = draft.finish(area, page, progress)
        load_on_completion(run, draft.folder)
        return {**results, **(write_output(run, "OUTPUT_TABLE", table) if districts else {})}


def _note_unlike(run: Run, *views: View) -> None:
    """Two rasters of one name need not be on one scale."""
    first, second = (each.database.manifest.facts.get("reference_vs_m_s") for each in views)
    if first and second and first != second:
        run.notes.doubt(
            tr(
                "The two folders take different bedrock as their reference, which alone makes "
                "their maps differ. Make both with the same Vs of the engineering bedrock"
            ),
            f"{first} m/s, {second} m/s",
        )
    levels = list(dict.fromkeys(each.entry.bands.steps for each in views))
    if views[0].name.endswith("exceedance") and len(levels) > 1:
        run.notes.doubt(
            tr("The two folders map the chances of different levels. Make both with the same"),
            ", ".join(step for steps in levels for step in steps),
        )


def _remark(views: list[View], banner: str) -> str:
    """The scenarios that were used, or else what their folder says of itself."""
    remarks = (
        each.entry.bands.cases[each.case]
        if len(each.entry.bands.cases) > 1
        else str(each.database.manifest.facts.get("remark", ""))
        for each in views
    )
    remark = "; ".join(dict.fromkeys(filter(None, remarks)))
    return remark if banner in remark else f"{banner}, {remark}"


def _unknown_ground(area: Area, database: Database, other: Database) -> dict[str, Table]:
    """Where either folder is blank."""
    tables = unknown_ground_of(database)
    if other.folder == database.folder:
        return tables
    outline = boundary_of(other) or geometry.box(*other.manifest.grid.bounds_m)
    covered = moved(outline, other.crs, area.crs)
    if not covered.intersects(area.outline):
        raise InputError(tr("{path} maps another area. Choose another folder.", path=other.folder))
    for table in unknown_ground_of(other).values():
        covered -= moved(ops.unary_union(table.shapes), other.crs, area.crs)
    # Slivers along a shared boundary are not ground.
    blank = [part for part in parts(area.outline - covered) if part.area > area.grid.cell_m**2]
    reach_m = np.full(len(blank), np.nan)
    return {**tables, "uncompared_ground": Table({"reach_m": reach_m}, blank, area.crs)}


def _combined(run: Run, view: View) -> _Combined:
    operation = run.choice("OPERATION", list(_OPERATIONS))
    other = read_database(run, "OTHER_DATABASE") or view.database
    other.raster_path(view.name)
    bands, text = other.manifest.rasters[view.name].bands, stored_name(run.text("OTHER").strip())
    if (
        bands.steps != view.entry.bands.steps
        and max(len(bands.steps), len(view.entry.bands.steps)) > 1
    ):
        raise InputError(
            tr("The two folders hold different frequencies or periods. Choose another measure.")
        )
    wanted = (
        [text]
        if text in bands.cases
        else [part for part in text.replace("、", ",").split(",") if part.strip()]
    )
    cases = [other.case(view.name, name) for name in wanted] or range(max(1, len(bands.cases)))
    others = [View(other, view.name, case, view.step) for case in cases]
    others = [
        each
        for each in others
        if (each.database.folder, each.case) != (view.database.folder, view.case)
    ]
    views = [view, *others[: {"_worst": None, "": 0}.get(operation, 1)]]
    if operation in ("_difference", "_ratio") and len(wanted) > 1:
        run.notes.skipped(tr("Only the first of the other scenarios is compared"))
    if operation and not others:
        raise InputError(
            tr("There is no second scenario to compare with. Choose another measure or folder.")
        )
    if operation == "_ratio" and view.measure.legend is Legend.INTENSITY:
        raise InputError(
            tr("Intensity is a logarithm, so its ratio means nothing. Take the difference.")
        )
    names = [(each.entry.bands.cases or (each.database.folder.name,))[each.case] for each in views]
    sign = {"_difference": " − ", "_ratio": " / "}.get(operation, ", ")
    return _Combined(
        views,
        operation,
        sign.join(names) if len(names) < 4 else english("{count} scenarios", count=len(names)),
    )
