"""The scenarios of a run: from a mesh, from a few records, or built in."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ...engine.errors import InputError
from ...engine.hazard.bedrock import COVERED_CELLS, spacing_m
from ...engine.hazard.mesh_waves import CellReader, mesh_scenarios
from ...engine.hazard.scenario import SINGLE_DIRECTION_INTENSITY, Scenario
from ...engine.hazard.town_waves import built_in_scenarios, recorded_scenarios
from ...engine.progress import Progress
from ...engine.response.settings import Position
from ...engine.storage.manifest import checksum
from ...engine.translation import tr
from ..gis.features import required_features
from ..shared import parameters as p
from ..shared.run import Run
from .mesh import MESH_COLUMNS, cell_centres, wave_files
from .records import plain_rows, read_plain_format, records_of


def wave_rows() -> list[Any]:
    return [
        p.layer("MESH", tr("Mesh whose cells refer to scenario waves"), p.TABLE, optional=True),
        p.file("WAVES", tr("A wave for the whole town (a record, or an archive of a few)")),
    ]


def more_wave_rows(backward: bool = False) -> list[Any]:
    places = [
        tr("On outcropping bedrock (2E)"),
        tr("Inside the ground, at the bedrock's top (E+F)"),
    ]
    places += [tr("At the surface: run backward, to the bedrock")] * backward
    return [
        p.folder("WAVES_FOLDER", tr("A folder of waves for the whole town")),
        p.choice("WAVE_POSITION", tr("Where the waves were taken"), places),
        p.number("WAVE_SCALE", tr("Factor on every wave"), 1, 0.001, 1000),
        *plain_rows(),
    ]


def read_position(run: Run) -> Position:
    return run.choice("WAVE_POSITION", list(Position))


def read_mesh_scenarios(
    run: Run, crs: str | None, scale: float, progress: Progress
) -> tuple[list[Scenario], str]:
    mesh = required_features(run, "MESH", MESH_COLUMNS)
    xy_m, crs = cell_centres(mesh, run.notes, crs)
    reader = CellReader(read_plain_format(run), scale)
    scenarios = mesh_scenarios(
        wave_files(mesh, xy_m, run.notes), reader, run.notes, progress, run.workers
    )
    run.inputs["MESH"] = checksum(xy_m, *(scenario.checksum for scenario in scenarios))
    return list(scenarios), crs


def read_scenarios(
    run: Run, crs: str, borings_m: np.ndarray, ids: list[str], progress: Progress
) -> list[Scenario]:
    scale, scenarios = run.number("WAVE_SCALE"), []
    if run.is_set("MESH"):
        scenarios = read_mesh_scenarios(run, crs, scale, progress)[0]
        _check_cover(run, scenarios, borings_m, ids)
    if run.is_set("WAVES") or run.is_set("WAVES_FOLDER"):
        records = [
            replace(
                record,
                components={name: scale * values for name, values in record.components.items()},
            )
            for record in records_of(run, "WAVES", "WAVES_FOLDER", progress.muted())
        ]
        taken = [scenario.name for scenario in scenarios]
        scenarios += recorded_scenarios(
            records, read_position(run), run.notes, taken, progress.muted()
        )
    scenarios = scenarios or list(built_in_scenarios(run.notes, scale))
    for scenario in scenarios:
        if len(scenario.directions) == 1:
            reason = tr(
                "A scenario has one direction only, so {amount} is added to its intensity",
                amount=SINGLE_DIRECTION_INTENSITY,
            )
            run.notes.info(reason, scenario.name)
    return scenarios


def waves_remark(names: list[str]) -> str:
    return tr("Waves: {names}", names=", ".join(names))


def _check_cover(
    run: Run, scenarios: list[Scenario], borings_m: np.ndarray, ids: list[str]
) -> None:
    covered = False
    for scenario in scenarios:
        centres_m = scenario.shaking.xy_m
        if centres_m is None:
            continue
        is_outside = cKDTree(centres_m).query(borings_m)[0] > COVERED_CELLS * spacing_m(centres_m)
        covered |= not is_outside.all()
        for row in np.flatnonzero(is_outside):
            reason = tr("A boring lies outside the mesh, and takes the nearest cells' waves")
            run.notes.doubt(reason, ids[row], scenario.name)
    if not covered:
        raise InputError(tr("No boring lies on the mesh. Check both layers and their CRS."))
