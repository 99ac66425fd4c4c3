"""After an earthquake: from records, or from intensities alone, to maps of its shaking."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._estimate import meters, spectra
from .._estimate.cautions import CONTRADICTED, UNMEASURED, disclaimer
from .._estimate.extent import area_of, check_reach, judge_extent
from .._estimate.gains import Gains, Ground
from .._estimate.intensity import IntensityMaps
from .._estimate.observed import Observed, without_unrelated
from .._estimate.readings import Readings
from .._estimate.reports import earlier_estimate, facts_of, withdraw
from .._estimate.screening import drop_strays, screen_whole
from .._estimate.table import stations_table
from .._gis.area import Area
from .._job import Job
from .._language import shown, shown_mixed
from .._liquefaction.results import add_to_estimate
from .._results.draft import Draft
from .._results.ground import (
    RESTS_ON,
    bannered,
    ground_inputs_of,
    unbored_ground_of,
    unknown_ground_of,
)
from ..bands import Joined, Maps
from ..motion.record import Sensor
from ..report.page import Page
from ..shaking.reach import reach_of_m
from ..translation import tr


@dataclass(frozen=True)
class Options:
    boundary: Any = None  # in the CRS of what was observed
    cell_m: float | None = None
    reach_m: float | None = None
    keep_outliers: bool = False
    trend_degree: int | None = None  # asks for the published least-squares trend
    liquefaction: bool = False


@dataclass(frozen=True)
class Fitted:
    observed: Observed
    readings: Readings  # each station, with why it is left out
    area: Area
    reach_m: float
    measures: spectra.Measures | None
    intensity: IntensityMaps | None
    liquefaction: bool = False

    @property
    def maps(self) -> Maps:
        return Joined(self.measures.maps if self.measures else None, self.intensity)


def estimate(observed: Observed, ground: Ground, options: Options, draft: Draft) -> dict[str, str]:
    if observed.telegram and observed.telegram.is_cancelled:
        return withdraw(observed.telegram, draft)
    return write_estimate(fit_estimate(observed, ground, options, draft.run), ground, draft)


def fit_estimate(observed: Observed, ground: Ground, options: Options, job: Job) -> Fitted:
    """Each station less its ground; a trend and a kriged field through those; the ground again."""
    observed = without_unrelated(observed, job.notes)
    own, stored, is_strict = observed.own, ground.stored, not options.keep_outliers
    reduction = None
    if own and _has_more_than_intensity(own, options):
        reduction = screen_whole(job, own, stored, is_strict, options.trend_degree is None)
    if own and not reduction:
        drop_strays(job, own, is_strict and not observed.others, is_needed=not observed.others)

    readings = observed.joined()
    xy_m = readings.stations.xy_m[readings.is_sound]
    area = area_of(job, observed, xy_m, stored, options.boundary, options.cell_m)
    source = meters.usable_source(observed.source, area, len(xy_m) > 0)
    reach_m = options.reach_m or (math.inf if source else reach_of_m(xy_m))
    check_reach(xy_m, area, reach_m)

    measures = intensity = None
    if reduction:
        own_reach_m = options.reach_m or reach_of_m(reduction.stations.xy_m)
        measures = spectra.measures_of(
            job, reduction, stored, area, own_reach_m, options.trend_degree
        )
    if measures is None or _adds_to_intensity(observed, readings, ground, options):
        doubted = np.zeros(0, int)
        if own and is_strict:  # those that `screen_whole` has not judged
            doubted = np.flatnonzero(own.is_partial if measures else own.is_sound)
        intensity, readings = meters.fit_intensity(
            job, readings, Gains(ground, area), source, area, reach_m, doubted
        )
    elif source or ground.mesh or ground.terms:
        job.notes.skipped(_only_intensity())
    return Fitted(observed, readings, area, reach_m, measures, intensity, options.liquefaction)


def write_estimate(fitted: Fitted, ground: Ground, draft: Draft) -> dict[str, str]:
    """Rasters, tables and report."""
    job, observed, readings, area = draft.run, fitted.observed, fitted.readings, fitted.area
    used_m = readings.stations.xy_m[readings.is_sound]
    extent = judge_extent(draft, used_m, area, fitted.reach_m)
    draft.facts["remark"] = observed.remark(len(used_m))
    if not len(used_m):
        draft.facts[UNMEASURED] = True
    if observed.is_contradicted:
        draft.facts[CONTRADICTED] = True
    if observed.source:
        draft.facts["hypocentre"] = vars(observed.source)
    if telegram := observed.telegram:
        earlier_estimate(draft, telegram)
        draft.facts.update(facts_of(telegram))
        job.inputs["TELEGRAM"] = telegram.checksum
    if banner := observed.status.banner:
        draft.facts["banner"] = banner
        job.notes.doubt(shown(banner))
    draft.add_maps(fitted.maps, area, job.stage(tr("Writing the rasters"), 0.8))
    liquefied = []
    if fitted.liquefaction and ground.stored:
        progress = job.stage(tr("Checking each boring for liquefaction"), 0.9)
        liquefied = add_to_estimate(draft, ground.stored.database, area, progress)
    draft.tables["stations"] = stations_table(readings, banner)
    given = {"GROUND_MESH": ground.mesh, "STATION_TERMS": ground.terms} if fitted.intensity else {}
    draft.facts.update({"sensors": len(used_m), RESTS_ON: [name for name in given if given[name]]})
    if ground.stored and ground.stored.has_transfer:
        job.inputs["DATABASE"] = ground.stored.database.manifest.created
        database = ground.stored.database
        draft.facts["borings"] = database.manifest.facts.get("borings", 0)  # a sheet's source
        draft.facts[RESTS_ON] += ground_inputs_of(database.manifest)
        is_filled = bool(fitted.intensity and not fitted.intensity.gains.is_blank_beyond_database)
        draft.tables.update(unbored_ground_of(database, area.outline, draft.tables, is_filled))
        if not is_filled:
            draft.tables.update(unknown_ground_of(database))

    page = Page(bannered(tr("Estimated shaking"), banner))
    verdict = [shown_mixed(draft.facts["remark"])] * bool(telegram)
    if fitted.intensity:
        verdict += meters.describe(job, page, fitted.intensity, readings, area)
    if fitted.measures:
        sentences = fitted.measures.describe(page, with_stations=not fitted.intensity)
        verdict += [_only_intensity() + "."] if fitted.intensity else sentences
    verdict += [*extent, *liquefied, disclaimer()]
    for sentence in verdict:
        job.tell(sentence)
    page.verdict(verdict, first=True)
    return draft.finish(area, page, job.stage(tr("Writing the report"), 1))


def _has_more_than_intensity(own: Readings, options: Options) -> bool:
    is_plain = (
        set(own.stations.observed) == {"intensity"} and own.stations.has(Sensor.SURFACE).all()
    )
    return not is_plain or options.trend_degree is not None


def _adds_to_intensity(
    observed: Observed, readings: Readings, ground: Ground, options: Options
) -> bool:
    """Whether there is anything that the records' own chain cannot use."""
    low, high = readings.bounds[readings.is_sound & readings.stations.has(Sensor.SURFACE)].T
    has_more = (
        observed.source or observed.others or ground.mesh or ground.terms or (low < high).any()
    )
    has_more = has_more or (observed.own and observed.own.is_partial.any())
    return bool(has_more and options.trend_degree is None and not np.isnan(low).all())


def _only_intensity() -> str:
    return tr(
        "The telegram, the hypocentre, the ground mesh and the station terms serve only the "
        "intensity at the surface, by the default method"
    )
