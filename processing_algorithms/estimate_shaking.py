"""`estimateshaking`: from a few seismometers to maps of an earthquake that has just happened."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from qgis.core import QgsProcessingOutputHtml
from scipy.spatial.distance import cdist
from shapely import geometry

from ..engine.errors import InputError
from ..engine.grid import Grid
from ..engine.ground.screening import strays
from ..engine.hazard.frequencies import FREQUENCIES_HZ
from ..engine.hazard.histories import through_ground
from ..engine.motion.record import Record, Sensor
from ..engine.report.curves import FIELD, Chart, Curve
from ..engine.report.page import Page
from ..engine.report.shaking import add_leave_one_out
from ..engine.shaking.estimate import Estimate, Reduced, reduced
from ..engine.shaking.field import LeastSquaresTrend
from ..engine.shaking.maps import ShakingMaps
from ..engine.shaking.quantities import LN_PER_INTENSITY, QUANTITIES
from ..engine.shaking.screening import out_of_line
from ..engine.translation import tr
from ..engine.units import GAL
from .cartography.layer_tree import load_row
from .gis.area import Area, area_rows, choose_area, read_boundary
from .gis.polygons import contains
from .gis.tables import Table
from .inputs.records import plain_rows
from .inputs.site_terms import (
    StoredTerms,
    boundary_of,
    database_row,
    read_database,
    unknown_ground_of,
)
from .inputs.stations import Readings, read_stations, station_rows
from .results.database import Draft
from .shared import parameters as p
from .shared.algorithm import Group
from .shared.folder_algorithm import FolderAlgorithm
from .shared.run import Run

_SAME_GROUND_M = 100.0
_FAR_M = 30_000.0
_CELLS_ACROSS = 300


class EstimateShaking(FolderAlgorithm):
    NAME, GROUP = "estimateshaking", Group.EARTHQUAKE

    def displayName(self) -> str:
        return tr("Estimate shaking")

    def help_paragraphs(self) -> list[str]:
        return [
            tr(
                "After an earthquake, turns the records of a few seismometers into maps of "
                "intensity, FSI, peak motion and spectra, each with its uncertainty. One station "
                "is enough to start."
            ),
            tr(
                "With a site database, each record is freed of its own ground's amplification, and "
                "every place gets its own. Without one, the map only fills in between the "
                "stations, "
                "and cannot show soft ground."
            ),
            tr(
                "A sensor that is dead, clipped, wrongly scaled or misplaced, or that recorded "
                "another earthquake, is named and left out. Check those: one may be right."
            ),
        ]

    def dialog(self) -> list[Any]:
        methods = [tr("Shrunk trend with Kriging"), tr("The papers' least-squares trend")]
        return [
            database_row(optional=True),
            *station_rows(),
            *area_rows(),
            *p.advanced(
                p.choice("METHOD", tr("Method"), methods),
                p.integer("DEGREE", tr("Degree of the least-squares trend"), 3, 0, 7),
                p.switch(
                    "PULL_BACK",
                    tr("Pull records back to bedrock by FDEL, where a boring is within 100 m"),
                ),
                p.switch("KEEP_OUTLIERS", tr("Keep sensors that seem wrongly scaled or misplaced")),
                *plain_rows(),
                load_row(),
            ),
            p.folder_out("OUTPUT_FOLDER", tr("Folder for the maps")),
            QgsProcessingOutputHtml("REPORT", tr("Report")),
        ]

    def make(self, run: Run, draft: Draft) -> dict[str, Any]:
        return _make(run, draft)


def _make(run: Run, draft: Draft) -> dict[str, Any]:
    database = read_database(run)
    terms = StoredTerms(database) if database else None
    progress = run.stage(tr("Reading the records"), 0.4)
    readings = read_stations(
        run, database.crs if database else None, partial(_prepared, run, terms), progress
    )
    has_transfer = bool(terms and terms.has_transfer)
    reduction = _screened(run, readings, terms, has_transfer)
    area, stations = _area(run, readings.crs, reduction, terms), reduction.stations
    estimate = Estimate(reduction)
    if run.choice("METHOD", (False, True)):
        estimate = Estimate(
            reduction, lambda r: LeastSquaresTrend(stations.xy_m, r.values, run.integer("DEGREE"))
        )
        run.notes.doubt(
            tr("The least-squares trend can swing wildly between and beyond the stations")
        )
    _note_limits(run, reduction, area, terms)

    at_surface = has_transfer or Sensor.SURFACE in stations.sensors
    maps = ShakingMaps(
        estimate, terms, on_bedrock=has_transfer or not at_surface, at_surface=at_surface
    )
    draft.facts["remark"] = tr("Estimated from {count} sensors", count=len(stations.names))
    draft.add_maps(maps, area, run.stage(tr("Writing the rasters"), 0.95))
    draft.tables["stations"] = _stations_table(readings)
    if database and has_transfer:
        run.inputs["DATABASE"] = database.manifest.created
        draft.tables.update(unknown_ground_of(database))
    page = Page(tr("Estimated shaking"))
    verdict = add_leave_one_out(page, reduction)
    for sentence in verdict:
        run.tell(sentence)
    page.verdict(verdict, first=True)
    return draft.finish(area, page, run.stage(tr("Writing the report"), 1))


def _prepared(run: Run, terms: StoredTerms | None, record: Record, xy_m: np.ndarray) -> Record:
    if not (run.switch("PULL_BACK") and record.sensor is Sensor.SURFACE):
        return record
    profile = terms.profile_near(xy_m, _SAME_GROUND_M) if terms else None
    pulled = through_ground(record, profile) if profile else None
    if pulled is None:
        run.notes.doubt(
            tr("A record cannot be pulled back, so its transfer function is used"), record.station
        )
    return pulled or record


def _screened(
    run: Run, readings: Readings, terms: StoredTerms | None, has_transfer: bool
) -> Reduced:
    """Fills in the faults that only the other stations can reveal."""
    stations, faults, is_strict = (
        readings.stations,
        readings.faults,
        not run.switch("KEEP_OUTLIERS"),
    )

    def sound() -> np.ndarray:
        rows = np.flatnonzero([not fault for fault in faults])
        for name, fault in zip(stations.names, faults):
            if fault:
                run.notes.skipped(fault, name)
        if not len(rows):
            raise InputError(
                tr("No sensor can be used.\n{causes}", causes=run.notes.first_problems())
            )
        return rows

    def reduce(rows: np.ndarray) -> Reduced:
        known = (terms(stations.xy_m[rows]), terms.typical) if terms else ()
        return reduced(stations[rows], *known)

    rows = sound()
    if not has_transfer and stations[rows].has(Sensor.SURFACE).any():
        for row in rows[~stations[rows].has(Sensor.SURFACE)]:
            faults[row] = tr("Without a site database, only the surface sensors are used")
    rows = sound()
    for row in rows[strays(stations.xy_m[rows]) & is_strict & (len(rows) > 3)]:
        faults[row] = tr("The sensor lies far from all others. Is it misplaced?")
    rows = sound()
    for index, factor in out_of_line(reduce(rows)).items() if is_strict else ():
        faults[rows[index]] = tr(
            "The sensor shows {factor:.2g} times what its neighbours suggest. Is it wrongly "
            "scaled or misplaced?",
            factor=factor,
        )
    return reduce(sound())


def _area(run: Run, crs: str, reduction: Reduced, terms: StoredTerms | None) -> Area:
    boundary, xy_m = read_boundary(run, crs), reduction.stations.xy_m
    if terms and boundary is None:
        grid, cell_m = terms.database.manifest.grid, run.optional_number("CELL_SIZE")
        return Area(
            crs,
            Grid.covering(grid.bounds_m, cell_m) if cell_m else grid,
            boundary_of(terms.database),
        )
    extent_m = max(float(np.ptp(xy_m, axis=0).max()), 10_000)
    finest_m = terms.database.manifest.grid.cell_m if terms else extent_m / _CELLS_ACROSS
    return choose_area(run, crs, boundary, xy_m, extent_m / 10, finest_m)


def _note_limits(run: Run, reduction: Reduced, area: Area, terms: StoredTerms | None) -> None:
    stations, notes = reduction.stations, run.notes
    probes_m = Grid.covering(
        area.grid.bounds_m, max(area.grid.width, area.grid.height) * area.grid.cell_m / 40
    ).centres_m()
    probes_m = probes_m[area.contains(probes_m)] if area.contains(probes_m).any() else probes_m
    outside = np.mean(~contains(geometry.MultiPoint(stations.xy_m).convex_hull.buffer(1), probes_m))
    if outside > 0.01:
        notes.doubt(
            tr(
                "{share:.0%} of the map lies outside the ring of stations, and is extrapolated",
                share=outside,
            )
        )
    if (nearest_m := cdist(probes_m, stations.xy_m).min()) > _FAR_M:
        notes.doubt(
            tr(
                "The nearest sensor is {km:.0f} km from the map, which may be far off",
                km=nearest_m / 1000,
            )
        )
    for index in np.flatnonzero(reduction.is_site_unknown):
        notes.doubt(
            tr("A sensor stands on unknown ground, so it takes the town's average and less weight"),
            stations.names[index],
        )
    for index in np.flatnonzero(reduction.is_borehole):
        notes.info(
            tr("A borehole record is raised by √2 to outcrop motion; other sensors correct that"),
            stations.names[index],
        )
    if not (terms and terms.has_transfer):
        notes.doubt(
            tr("Without a site database the map cannot show soft ground between the stations")
        )
    elif (
        np.median(reduction.bedrock_intensity)
        > np.nan_to_num(terms(probes_m).scenario_intensity, nan=0).max() + 0.3
    ):
        notes.doubt(
            tr(
                "The shaking is stronger than every scenario, so the strongest one's softening "
                "is used"
            )
        )


def _stations_table(readings: Readings) -> Table:
    stations, observed = readings.stations, readings.stations.observed
    columns: dict[str, Any] = {
        "station": stations.names,
        "sensor": [sensor.value for sensor in stations.sensors],
        "used": np.array([not fault for fault in readings.faults]),
        "reason": readings.faults,
    }
    for name, field in (("pga", "pga_gal"), ("pgv", "pgv_cm_s")):
        if name in observed:
            columns[field] = np.exp(observed[name][:, 0]) / QUANTITIES[name].unit
    if "intensity" in observed:
        columns["jma_intensity_raw"] = observed["intensity"][:, 0] / LN_PER_INTENSITY
    if "fourier" in observed:
        label = tr("Fourier amplitude") + " (gal·s)"
        columns[FIELD] = [
            None
            if np.isnan(row).all()
            else Chart(
                label, [Curve("", FREQUENCIES_HZ, np.exp(row) / GAL)], is_logarithmic=True
            ).to_json()
            for row in observed["fourier"]
        ]
    return Table(columns, stations.xy_m, readings.crs)
