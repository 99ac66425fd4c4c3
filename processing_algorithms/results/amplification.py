"""What goes with the amplification maps, whichever algorithm makes them."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...engine.hazard.amplification_maps import BAND_MEANS, AmplificationMaps, Levels
from ...engine.progress import Progress
from ...engine.report.amplification import add_amplification, amplification_verdict, kriged_of
from ...engine.report.page import Page
from ...engine.translation import tr
from ..gis.area import Area
from ..gis.polygons import beyond, parts
from ..gis.tables import Table
from ..inputs.covariates import Covariates
from ..shared import parameters as p
from ..shared.run import Run
from .draft import Draft
from .kriging import new_sites_table, outliers_table

FINEST_CELL_M = 20.0


def map_rows() -> list[Any]:
    return [
        p.number(
            "REACH",
            tr("Ground further than this from any boring is unknown (m; automatic if not set)"),
            None,
            0,
        ),
        p.number("QUANTILE", tr("High quantile (%); the low one is its mirror"), 90, 50, 99.9),
        p.number("LEVEL", tr("Amplification whose chance of being exceeded is mapped"), 2, 0.01),
    ]


def read_levels(run: Run, intensity: float = Levels.intensity) -> Levels:
    return Levels(run.number("QUANTILE") / 100, run.number("LEVEL"), intensity)


def describe(
    draft: Draft,
    page: Page,
    maps: AmplificationMaps,
    ids: list[str],
    area: Area,
    covariates: Covariates,
    progress: Progress,
) -> None:
    """Adds the layers and the parts of the report that tell how far the maps can be trusted."""
    fields, kriged = maps.fields, kriged_of(maps, ids, covariates.names)
    unknown = parts(beyond(area.outline, fields.kriging.samples.sites.xy_m, maps.reach_m))
    column = fields.columns[BAND_MEANS].stop - 1

    draft.tables.update(
        unknown_ground=Table({"reach_m": np.full(len(unknown), maps.reach_m)}, unknown, area.crs),
        outliers=outliers_table(kriged, area.crs, draft.run.notes),
        new_borings=new_sites_table(
            fields.kriging, column, area, covariates, fields.assessment.spread
        ),
    )
    draft.facts.update(
        frequencies_hz=list(maps.frequencies_hz), reach_m=maps.reach_m, borings=len(ids)
    )
    verdict = amplification_verdict(
        maps, kriged, sum(part.area for part in unknown) / area.outline.area
    )
    verdict += filter(None, [draft.facts.get("remark")])
    for sentence in verdict:
        draft.run.tell(sentence)
    page.verdict(verdict)
    progress.update(0.3)
    add_amplification(page, maps, kriged)
