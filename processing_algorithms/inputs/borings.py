"""Borings from a point layer and its related tables, as ground that is ready for analysis."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsVectorLayer

from ...engine.errors import InputError
from ...engine.formats.boring_table import COLUMNS, UNITS
from ...engine.formats.related_tables import RELATED_COLUMNS, Rows, boring_from_rows
from ...engine.formats.text import as_text, normalise, parse_number
from ...engine.ground.boring import Boring
from ...engine.ground.completion import Completion, complete
from ...engine.ground.profiles import Ground
from ...engine.ground.screening import screen, strays
from ...engine.hazard.survey import Borings
from ...engine.notes import Level, Note, Notes
from ...engine.progress import Progress
from ...engine.storage.manifest import checksum
from ...engine.translation import tr
from ..gis.area import read_boundary
from ..gis.features import Features, read_features, required_features
from ..gis.polygons import within
from ..shared import parameters as p
from ..shared.run import Run
from .covariates import Covariates
from .ground import read_ground_settings
from .kriging import read_choices

_USEFUL_BEYOND_BOUNDARY_M = 5000.0
_POINT_COLUMNS = {"id": COLUMNS["id"], "inclination_deg": (), "elevation_m": COLUMNS["elevation_m"]}


@dataclass(frozen=True)
class Logs:
    """The usable logs, in the working CRS."""

    logs: list[Boring]
    grounds: list[Ground]
    crs: str
    boundary: Any
    covariates: Covariates

    @property
    def xy_m(self) -> np.ndarray:
        return np.array([(log.x, log.y) for log in self.logs])


def borings_row() -> Any:
    return p.layer("BORINGS", tr("Borings (from Import boring logs)"), p.POINTS)


def related_rows() -> list[Any]:
    return [
        p.layer("LAYERS", tr("Soil layers (if not beside the borings)"), p.TABLE, optional=True),
        p.layer("SPT", tr("N values (if not beside the borings)"), p.TABLE, optional=True),
        p.layer(
            "MEASURED_VS", tr("Measured Vs (if not beside the borings)"), p.TABLE, optional=True
        ),
    ]


def read_logs(run: Run, progress: Progress) -> Logs:
    points = required_features(run, "BORINGS")
    crs = points.working_crs()
    _refuse_unsaved_edits(run, points)
    _repeat_import_notes(run, points)
    logs = list(_logs(run, points, crs, progress))
    run.inputs["BORINGS"] = checksum(logs)
    xy_m = np.array([(log.x, log.y) for log in logs]).reshape(-1, 2)
    results = screen(logs, xy_m, read_ground_settings(run), run.notes, progress)
    usable = np.array([isinstance(result, Ground) for result in results], bool)
    if not usable.any():
        raise InputError(
            tr(
                "{layer} holds no usable boring.\n{causes}",
                layer=points.label,
                causes=run.notes.first_problems(),
            )
        )
    boundary, covariates = read_boundary(run, crs), Covariates(run, crs)
    ids = np.array([log.id for log in logs], object)
    usable[usable] = belonging(run, xy_m[usable], list(ids[usable]), boundary)
    usable[usable] = covariates.of_samples(xy_m[usable], list(ids[usable])).has_drift
    grounds = [
        result for result, kept in zip(results, usable) if kept and isinstance(result, Ground)
    ]
    return Logs(
        [log for log, kept in zip(logs, usable) if kept], grounds, crs, boundary, covariates
    )


def belonging(run: Run, xy_m: np.ndarray, ids: list[str], boundary: Any) -> np.ndarray:
    """Which points are part of the town, so that a misplaced one does not stretch the map."""
    if boundary is None:
        is_kept = ~strays(xy_m)
        reason = tr(
            "A boring lies far from all others, and is left out. If it is right, give a boundary"
        )
    else:
        is_kept = within(boundary, xy_m, _USEFUL_BEYOND_BOUNDARY_M)
        reason = tr("A boring lies over 5 km outside the boundary, and is left out")
        if not is_kept.any():
            raise InputError(
                tr("No boring lies in or near the boundary. Check both layers and their CRS.")
            )
    for row in np.flatnonzero(~is_kept):
        run.notes.skipped(reason, ids[row])
    return is_kept


def completed(run: Run, logs: Logs, progress: Progress) -> tuple[Borings, Completion]:
    ids, sites = [log.id for log in logs.logs], logs.covariates(logs.xy_m)
    completion = complete(logs.grounds, ids, sites, read_choices(run), run.notes, progress)
    is_completing = run.choice("SHORT_HOLES", (True, False))
    note_short_holes(run, ids, logs.grounds, is_completing)
    profiles = (
        completion.profiles if is_completing else [(ground.profile,) for ground in logs.grounds]
    )
    return Borings(ids, sites, logs.grounds, profiles), completion


def note_short_holes(
    run: Run, ids: list[str], grounds: list[Ground], is_completing: bool = True
) -> None:
    for name, ground in zip(ids, grounds):
        if not ground.reached_bedrock and is_completing:
            run.notes.info(
                tr("A hole stops above bedrock, and is completed from deeper ones"), name
            )
        elif not ground.reached_bedrock:
            run.notes.doubt(
                tr("Bedrock is put at the bottom of a short hole, which understates its shaking"),
                name,
            )


def _refuse_unsaved_edits(run: Run, points: Features) -> None:
    """The tables beside the borings are read from their file, which lacks such edits."""
    project = run.context.project()
    wanted = {t for t in RELATED_COLUMNS if not run.is_set(t.upper())}
    for layer in project.mapLayers().values() if project and points.path else ():
        path, _, table = layer.source().partition("|layername=")
        is_beside = table.split("|")[0] in wanted and Path(path) == points.path
        if is_beside and layer.isModified():
            raise InputError(tr("{layer} has unsaved edits. Save them first.", layer=layer.name()))


def _repeat_import_notes(run: Run, points: Features) -> None:
    """What was left out of the files is missing from the maps too, so their report must say so."""
    table = _in_same_file(points, "notes")
    if table and {"level", "reason", "subject", "detail", "about"} <= set(table.names):
        levels = {level.value: level for level in Level}
        columns = map(table.column, ("about", "level", "reason", "subject", "detail"))
        for about, level, *texts in zip(*columns):
            if about == "files" and level in levels:
                run.notes.add(Note(levels[level], *map(as_text, texts)))


def _logs(run: Run, points: Features, crs: str, progress: Progress) -> Iterator[Boring]:
    related = {name: _related(run, points, name) for name in RELATED_COLUMNS}
    if not related["layers"]:
        raise InputError(
            tr(
                "No table of soil layers was found beside {layer}. Use the layer that Import "
                "boring logs makes, or give the tables under Advanced.",
                layer=points.label,
            )
        )
    found = points.find(_POINT_COLUMNS, ["id"])
    ids = [_key(value) for value in points.column(found["id"])]
    counts = Counter(ids)
    for name in sorted({name for rows in related.values() for name in rows} - set(ids)):
        reason = tr("Layers or tests whose id is not among the borings are not used")
        run.notes.skipped(reason, name or "?")
    for name, (x, y), row in zip(ids, points.points(crs).tolist(), points.rows):
        progress.check()
        cells = {key: parse_number(row[points.names.index(field)]) for key, field in found.items()}
        try:
            if not name or counts[name] > 1 or not np.isfinite(x):
                raise InputError(tr("It needs a position, and an id of its own"))
            place = Boring(
                name,
                x,
                y,
                "",
                (),
                (),
                (),
                cells.get("elevation_m"),
                cells.get("inclination_deg") or 0,
            )
            yield boring_from_rows(
                place, {table: rows.get(name, []) for table, rows in related.items()}, run.notes
            )
        except InputError as error:
            run.notes.skipped(tr("Not used for maps: {reason}", reason=error), name or "?")


def _related(run: Run, points: Features, table: str) -> dict[str, Rows]:
    aliases = RELATED_COLUMNS[table]
    features = read_features(run, table.upper(), aliases) or _beside(points, table, run.notes)
    if features is None:
        return {}
    found = features.find(aliases, [key for key in aliases if key != "name"])
    for key in found.keys() & UNITS:
        features.check_unit(found[key], UNITS[key])
    grouped = defaultdict(list)
    for row in zip(*(features.column(field) for field in found.values())):
        cells = dict(zip(found, row))
        grouped[_key(cells["id"])].append(cells)
    return grouped


def _in_same_file(points: Features, table: str) -> Features | None:
    if not points.path or points.path.suffix.lower() not in (".gpkg", ".sqlite"):
        return None
    options = QgsVectorLayer.LayerOptions()
    options.loadDefaultStyle = False
    layer = QgsVectorLayer(f"{points.path}|layername={table}", table, "ogr", options)
    return Features.of(layer) if layer.isValid() else None


def _beside(points: Features, table: str, notes: Notes) -> Features | None:
    path = points.path
    if inside := _in_same_file(points, table):
        return inside
    for name in (f"{path.stem}_{table}", table) if path else ():
        for suffix in (".csv", ".xlsx"):
            if path and (twin := path.with_name(name + suffix)).is_file():
                return Features.typed(twin, RELATED_COLUMNS[table], "", notes)
    return None


def _key(value: Any) -> str:
    return normalise(as_text(value))
